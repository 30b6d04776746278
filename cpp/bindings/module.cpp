#include "binding.hpp"

PYBIND11_MODULE(PYBASIC_MODULE, module) {
  for (const auto& [name, bind] : pybasic::bindings::Submodule::all()) {
    auto submodule = module.def_submodule(name);
    bind(submodule);
  }
}
