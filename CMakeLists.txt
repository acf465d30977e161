# Builds and installs the library alone. Tests, examples and benchmarks use ./dev.
cmake_minimum_required(VERSION 3.20)
project(tryst VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Work-stealing fibers with Concurrent ML events")

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
  # Optimize unless the user's flags say otherwise: a build type's own flags would override them.
  if(NOT CMAKE_CXX_FLAGS MATCHES "(^| )-O")
    set(CMAKE_BUILD_TYPE Release)
  endif()
endif()

find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(TBB REQUIRED COMPONENTS tbbmalloc)

set(layers runtime sched gc sync)
set(abseil flat_hash_map flat_hash_set stacktrace str_format strings symbolize)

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
target_compile_features(tryst PUBLIC cxx_std_20)
target_include_directories(tryst PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
list(TRANSFORM abseil PREPEND "absl::" OUTPUT_VARIABLE abseil_targets)
target_link_libraries(tryst PUBLIC Threads::Threads TBB::tbbmalloc
                            PRIVATE ${abseil_targets} ${CMAKE_DL_LIBS})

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
list(TRANSFORM abseil PREPEND "absl_" OUTPUT_VARIABLE pc_requires)
list(JOIN pc_requires " " pc_requires)
configure_file(cmake/tryst.pc.in tryst.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tryst.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
