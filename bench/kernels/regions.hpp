#pragma once

#include <vector>

#include "pybasic/core/random.hpp"
#include "pybasic/core/row_sums.hpp"

// Unit noise. In the last 35 of every 125 positions, one sequence in 25 is raised by 0.5.
inline pybasic::RowSums weak_regions(pybasic::Index positions, pybasic::Index sequences) {
  std::vector<double> cells;
  pybasic::Random random(0);
  for (pybasic::Index j = 0; j < sequences; ++j) {
    for (pybasic::Index t = 0; t < positions; ++t) {
      cells.push_back(random.normal() + (t % 125 >= 90 && (j + (t / 125)) % 25 == 0 ? 0.5 : 0));
    }
  }
  return pybasic::RowSums(pybasic::Data{cells.data(), positions, sequences});
}
