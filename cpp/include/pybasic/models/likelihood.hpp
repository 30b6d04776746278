// What a likelihood with a conjugate prior provides, and the defaults that it may inherit.
//
// A segment's log marginal likelihood is log_marginal + log_shared. The second part is a sum over cells, so
// it is the same for every segmentation and only MCEM needs it. `centre` is any value near the data: sums
// are taken about it, which keeps them accurate under a large offset. V is a double or lanes.
//
//   kName, kParameters             the name and the number of arguments of the constructor
//   kSums, kTerms                  the sizes of the arrays below
//   sums(moments, centre)          a segment's sufficient statistics, which add over its cells
//   length_terms(n)                whatever depends on the length alone; it gets tabulated
//   log_marginal<V>(terms, sums, offsets)
//   log_shared(moments, centre)
//   log_best<V>(n, sums)           the likelihood's maximum less log_shared, with which the MAP prunes
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/moments.hpp"
#include "pybasic/core/quick_math.hpp"

namespace pybasic::models {

using std::log;
using std::max;

inline constexpr double kTiny = 1e-300;

template <class V>
using Offsets = std::array<V, 2>;

struct Likelihood {
  // If true, the model also has magnitude(moments, centre): a bound on the numbers that log_marginal
  // handles within such a stretch.
  static constexpr bool kSinglePrecision = false;

  // The function of a cell whose moments are taken.
  static double transform(double x) { return x; }

  // Whatever log_marginal needs to know of the centre.
  static Offsets<double> offsets(double /*centre*/) { return {}; }
};

}  // namespace pybasic::models
