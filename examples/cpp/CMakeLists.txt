cmake_minimum_required(VERSION 3.22)
project(evaluate LANGUAGES CXX)

find_package(fuchsian REQUIRED)
add_executable(evaluate evaluate.cpp)
target_link_libraries(evaluate PRIVATE fuchsian::fuchsian)
