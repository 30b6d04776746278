cmake_minimum_required(VERSION 3.20) project(pybasic VERSION 0.1.0 LANGUAGES CXX)

    option(PYBASIC_PYTHON "Build the Python extension modules" OFF) option(
        PYBASIC_TESTS "Build the C++ tests" OFF) option(PYBASIC_BENCHMARKS "Build the benchmark binaries" OFF)
        set(PYBASIC_SANITIZE "" CACHE STRING "Sanitizers for the C++ tests, such as address;undefined")

            if (PROJECT_SOURCE_DIR STREQUAL CMAKE_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
                set(CMAKE_BUILD_TYPE Release) endif() set(CMAKE_CXX_EXTENSIONS OFF)

                    include(GNUInstallDirs) include(third_party / eigen.cmake) find_package(Threads REQUIRED)

                        add_library(pybasic INTERFACE) add_library(pybasic::pybasic ALIAS pybasic)
                            target_include_directories(
                                pybasic INTERFACE $<BUILD_INTERFACE : ${PROJECT_SOURCE_DIR} / cpp / include>
                                    $<INSTALL_INTERFACE : ${CMAKE_INSTALL_INCLUDEDIR}>)
                                target_compile_features(pybasic INTERFACE cxx_std_17)
                                    target_link_libraries(pybasic INTERFACE Eigen3::Eigen Threads::Threads)

                                        if (PYBASIC_PYTHON OR PYBASIC_TESTS OR PYBASIC_BENCHMARKS)
                                            include(cmake / builds.cmake) pybasic_builds(builds)
                                                message(STATUS "Instruction sets: ${builds}") endif()

                                                    if (PYBASIC_PYTHON)
                                                        add_subdirectory(cpp / bindings) else()
                                                            include(cmake / install.cmake)
                                                                endif() if (PYBASIC_TESTS) enable_testing()
                                                                    add_subdirectory(tests / cpp)
                                                                        endif() if (PYBASIC_BENCHMARKS)
                                                                            add_subdirectory(bench / kernels)
                                                                                endif()
