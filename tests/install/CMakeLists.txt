# A user's project. ./dev test-install copies the README's program here as main.cc.
cmake_minimum_required(VERSION 3.20)
project(user LANGUAGES CXX)

find_package(tryst REQUIRED)
add_executable(main main.cc)
target_link_libraries(main PRIVATE tryst::tryst)
