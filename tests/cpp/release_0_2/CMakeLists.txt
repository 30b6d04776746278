# The example of version 0.2, which must build against every later one. Never edit it to follow a change.
cmake_minimum_required(VERSION 3.20)
project(example LANGUAGES CXX)

find_package(pybasic 0.2 REQUIRED)
add_executable(example main.cpp)
target_link_libraries(example PRIVATE pybasic::pybasic)
