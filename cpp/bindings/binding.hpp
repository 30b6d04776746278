// What every method's binding shares: registration, array conversion, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::bindings {

namespace py = pybind11;

// Each file defines one, which becomes the submodule `name`.
struct Submodule {
  using Bind = void (*)(py::module_&);

  Submodule(const char* name, Bind bind) { all().emplace_back(name, bind); }

  static std::vector<std::pair<const char*, Bind>>& all() {
    static std::vector<std::pair<const char*, Bind>> submodules;
    return submodules;
  }
};

// Arguments of another type or order are copied on the way in.
template <class T>
using Array = py::array_t<T, py::array::f_style | py::array::forcecast>;

inline Data as_data(const Array<double>& array) {
  require(array.ndim() == 2 && array.size() > 0, "data must be a non-empty (positions, sequences) array");
  return {array.data(), array.shape(0), array.shape(1)};
}

template <class T>
Span<const T> as_span(const Array<T>& array) {
  return {array.data(), static_cast<Index>(array.size())};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

// A zeroed (T, J) result, and the view through which the engine fills it.
template <class T>
std::pair<Array<T>, Matrix<T>> new_matrix(Index positions, Index sequences) {
  Array<T> array({positions, sequences});
  std::fill_n(array.mutable_data(), array.size(), T{});
  const Matrix<T> view{array.mutable_data(), positions, sequences};
  return {std::move(array), view};
}

// Returns work(pool), run without the GIL. Ctrl-C stops it, and so does an exception from `advance`, which
// is None or takes the units of work just done.
template <class Work>
auto run(Index threads, const py::object& advance, const Work& work) {
  const py::gil_scoped_release released;
  ThreadPool pool(threads, [&advance](Index done) {
    const py::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!advance.is_none()) advance(done);
  });
  if constexpr (std::is_void_v<decltype(work(pool))>) {
    work(pool);
    pool.report();
  } else {
    auto result = work(pool);
    pool.report();
    return result;
  }
}

}  // namespace pybasic::bindings
