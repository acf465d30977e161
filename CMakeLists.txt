# Builds and installs the library alone. Tests, examples and benchmarks use ./dev.
cmake_minimum_required(VERSION 3.20)
project(tryst VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Work-stealing fibers with Concurrent ML events")

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(TRYST_MPI "Build tryst::mpi too" OFF)
option(TRYST_INSTALL "Install Tryst along with the project that includes it" ${top_level})

if(top_level AND NOT CMAKE_BUILD_TYPE)
  # Optimize unless the user's flags say otherwise: a build type's own flags would override them.
  if(NOT CMAKE_CXX_FLAGS MATCHES "(^| )-O")
    set(CMAKE_BUILD_TYPE Release)
  endif()
endif()

find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(TBB REQUIRED COMPONENTS tbbmalloc)

set(layers runtime sched gc sync)
set(abseil flat_hash_map str_format strings symbolize)

list(TRANSFORM layers APPEND "/*.cc" OUTPUT_VARIABLE patterns)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${patterns})
list(FILTER sources EXCLUDE REGEX "^sync/mpi/")

# Headers are included as "tryst/...", whatever the checkout is called.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include/tryst)
foreach(entry tryst.h ${layers})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${entry} ${PROJECT_BINARY_DIR}/include/tryst/${entry}
       SYMBOLIC)
endforeach()

add_library(tryst ${sources})
add_library(tryst::tryst ALIAS tryst)
set_target_properties(tryst PROPERTIES POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# One translation unit for each folder: most of the compiler's time goes to the headers.
set_target_properties(tryst PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  cmake_path(GET source PARENT_PATH folder)
  # These go with their layer's own files, so that hot paths inline across them.
  string(REGEX REPLACE "^(sched)/.*|^(sync)/(core|search)$" "\\1\\2" folder ${folder})
  string(MAKE_C_IDENTIFIER ${folder} folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
target_compile_options(tryst PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

# The switch keeps no shadow stack. A program gets one only if all its objects claim support, so
# ours must not, whatever the compiler's default. LTO would mark the switch by the link's flags.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(no_shadow_stack -mbranch-protection=bti+pac-ret)
else()
  set(no_shadow_stack -fcf-protection=none)
endif()
target_compile_options(tryst PRIVATE ${no_shadow_stack})
set_source_files_properties(runtime/context.cc PROPERTIES COMPILE_OPTIONS -fno-lto
                            SKIP_UNITY_BUILD_INCLUSION ON)

target_compile_features(tryst PUBLIC cxx_std_20)
target_include_directories(tryst SYSTEM PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
list(TRANSFORM abseil PREPEND "absl::" OUTPUT_VARIABLE abseil_targets)
target_link_libraries(tryst PUBLIC Threads::Threads TBB::tbbmalloc
                            PRIVATE ${abseil_targets} ${CMAKE_DL_LIBS})

if(TRYST_MPI)
  include(cmake/mpi.cmake)
endif()
if(NOT TRYST_INSTALL)
  return()
endif()

install(FILES tools/gdb/tryst.py DESTINATION ${CMAKE_INSTALL_DATADIR}/tryst)
install(TARGETS tryst EXPORT tryst-targets)
install(FILES tryst.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tryst)
install(DIRECTORY ${layers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tryst
        FILES_MATCHING PATTERN "*.h" PATTERN mpi EXCLUDE)

write_basic_package_version_file(tryst-config-version.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT tryst-targets NAMESPACE tryst:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tryst)
install(FILES cmake/tryst-config.cmake ${PROJECT_BINARY_DIR}/tryst-config-version.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tryst)

# tryst.pc finds the headers from its own place, so the install can be moved.
file(RELATIVE_PATH pc_to_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/tryst.pc.in tryst.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tryst.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
