// What a likelihood with a conjugate prior provides. V is a double or lanes.
//
//   kName, kParameters       the name and the number of arguments of the constructor
//   Segment<V>               a segment's sufficient statistics, which do not depend on the parameters
//   with_sums(cells, use)    returns use(sums), where the sums give any Segment in O(1); see sums/cells.hpp
//   log_marginal(segment)    the log marginal likelihood, less log_shared
//   log_shared(segment)      the part that adds over the cells; it is the same for every segmentation
//   signal(segment)          the posterior mean of what changes, or its mode where the mean is infinite
//   tabulate(cells, table)   optional: works out ahead what depends only on a segment's number of cells
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/sums/cells.hpp"

namespace pybasic::models {

using std::log;
using std::max;

// The value at a segment's middle, and the change in one unit of time.
struct Signal {
  double level = 0;
  double slope = 0;
};

}  // namespace pybasic::models
