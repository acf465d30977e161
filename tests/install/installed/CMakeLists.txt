# A user's project. The checks copy the README's program here as main.cc, and that of docs/mpi.md
# as mpi_main.cc.
cmake_minimum_required(VERSION 3.20)
project(user LANGUAGES CXX)

if(WITH_MPI)
  find_package(tryst REQUIRED COMPONENTS mpi)
  add_executable(mpi_main mpi_main.cc)
  target_link_libraries(mpi_main PRIVATE tryst::mpi)
else()
  find_package(tryst REQUIRED)
endif()
add_executable(main main.cc)
target_link_libraries(main PRIVATE tryst::tryst)

add_library(plugin MODULE plugin.cc)
set_target_properties(plugin PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_libraries(plugin PRIVATE tryst::tryst)
add_executable(plugin_host plugin_host.cc)
target_link_libraries(plugin_host PRIVATE ${CMAKE_DL_LIBS})
