find_package(pybind11 CONFIG REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)

# One module an instruction set, so that the linker never merges inline functions of different builds.
foreach(build IN LISTS builds)
  pybind11_add_module(_${build} NO_EXTRAS ${sources})
  pybasic_compile_for(_${build} ${build})
  pybasic_precompile(_${build} <pybind11/numpy.h> <pybind11/stl.h>)
  target_compile_definitions(_${build} PRIVATE PYBASIC_MODULE=_${build})
  install(TARGETS _${build} DESTINATION pybasic/_engine)
endforeach()
