# The optional component. It has an export of its own, so that other users need no MPI.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

file(GLOB mpi_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/sync/mpi/*.cc)
add_library(tryst_mpi ${mpi_sources})
add_library(tryst::mpi ALIAS tryst_mpi)
set_target_properties(tryst_mpi PROPERTIES EXPORT_NAME mpi POSITION_INDEPENDENT_CODE ON
                      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 INSTALL_RPATH $ORIGIN
                      VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_options(tryst_mpi PRIVATE ${no_shadow_stack})
target_link_libraries(tryst_mpi PUBLIC tryst MPI::MPI_CXX)

if(TRYST_INSTALL)
  install(TARGETS tryst_mpi EXPORT tryst-mpi-targets)
  install(EXPORT tryst-mpi-targets NAMESPACE tryst::
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tryst)
  install(DIRECTORY sync/mpi DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tryst/sync
          FILES_MATCHING PATTERN "*.h")
endif()
