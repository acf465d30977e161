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

# Every build takes the parts of Abseil that we use from this one line.
file(STRINGS cmake/tryst.pc.in requires REGEX "^Requires:")
string(REGEX MATCHALL "absl_[a-z_]+" abseil "${requires}")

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
  if(folder MATCHES "^(sched/.*|sync/core|sync/search)$")
    string(REGEX REPLACE "/.*" "" folder ${folder})
  endif()
  string(MAKE_C_IDENTIFIER ${folder} folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
target_compile_options(tryst PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# For std::stop_token in libc++ 19. It is all in headers, so users need not follow.
target_compile_definitions(tryst PRIVATE _LIBCPP_ENABLE_EXPERIMENTAL)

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

# A large frame then touches each page in turn, and cannot step over a stack's guard.
target_compile_options(tryst PUBLIC $<$<COMPILE_LANGUAGE:CXX>:-fstack-clash-protection>)
target_compile_features(tryst PUBLIC cxx_std_20)
target_include_directories(tryst SYSTEM PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
list(TRANSFORM abseil REPLACE "^absl_" "absl::" OUTPUT_VARIABLE abseil_targets)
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
# oneTBB's allocator has no .pc file.
get_target_property(tbb_library TBB::tbbmalloc LOCATION)
cmake_path(GET tbb_library PARENT_PATH tbb_folder)
if(NOT tbb_folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
  set(pc_tbb_folder "-L${tbb_folder} ")
endif()
configure_file(cmake/tryst.pc.in tryst.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tryst.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
