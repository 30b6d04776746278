// Numbers for a few of the cells.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic::basic {

// Cells are j × T + t, in increasing order. All others have the value 0.
struct CellValues {
  std::vector<Index> cells;
  std::vector<double> values;

  void append(Index cell, double value) {
    cells.push_back(cell);
    values.push_back(value);
  }
};

// a × x + b × y, without the values below `least`
inline CellValues blend(double a, const CellValues& x, double b, const CellValues& y, double least) {
  CellValues sum;
  sum.cells.reserve(x.cells.size() + y.cells.size());
  sum.values.reserve(sum.cells.capacity());
  for (Index i = 0, k = 0; i < length(x.cells) || k < length(y.cells);) {
    const bool in_x = k == length(y.cells) || (i < length(x.cells) && x.cells[i] <= y.cells[k]);
    const bool in_y = i == length(x.cells) || (k < length(y.cells) && y.cells[k] <= x.cells[i]);
    const Index cell = in_x ? x.cells[i] : y.cells[k];
    const double value = (in_x ? a * x.values[i++] : 0) + (in_y ? b * y.values[k++] : 0);
    if (value >= least) sum.append(cell, value);
  }
  return sum;
}

}  // namespace pybasic::basic
