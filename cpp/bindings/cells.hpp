// From arrays to the sequences that the likelihoods and the noise models take.
#pragma once

#include <optional>

#include "binding.hpp"
#include "pybasic/sums/cells.hpp"

namespace pybasic::bindings {

using Optional = std::optional<Array<double>>;

// `values`, `weights` and `companions` are (T, J), and `times` is (T,). They must outlive the result.
inline std::vector<sums::Cells> as_cells(const Array<double>& values, const Optional& weights,
                                         const Optional& times, const Optional& companions = {}) {
  const Data data = as_data(values);
  require(!weights || (weights->size() == values.size() && weights->shape(0) == data.positions),
          "each cell needs a weight");
  require(!times || times->size() == data.positions, "each position needs a time");
  require(!companions || (companions->size() == values.size() && companions->shape(0) == data.positions),
          "each cell needs a companion");
  std::vector<sums::Cells> cells;
  for (Index j = 0; j < data.sequences; ++j) {
    cells.push_back({data.sequence(j)});
    if (weights) cells.back().weights = as_data(*weights).sequence(j);
    if (companions) cells.back().companion = as_data(*companions).sequence(j);
    if (times) cells.back().times = as_span(*times);
  }
  return cells;
}

// Runs work(j) for each sequence, without the GIL.
template <class Work>
void for_each_sequence(Index count, Index threads, const Work& work) {
  run(threads, py::none(), [&](ThreadPool& pool) {
    pool.for_each(count, [&](Index j, Index /*worker*/) {
      work(j);
      pool.advance();
    });
  });
}

}  // namespace pybasic::bindings
