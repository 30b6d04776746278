find_package(benchmark REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)

foreach(build IN LISTS builds)
  add_executable(kernels_${build} ${sources})
  pybasic_compile_for(kernels_${build} ${build})
  target_link_libraries(kernels_${build} PRIVATE benchmark::benchmark benchmark::benchmark_main)
endforeach()
