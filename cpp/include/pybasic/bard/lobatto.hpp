// Gauss–Legendre–Lobatto quadrature on [−1, 1]. Its nodes include both ends, so no peak hides at an edge.
#pragma once

#include <array>
#include <cmath>
#include <utility>

#include "pybasic/core/view.hpp"

namespace pybasic::bard {

inline constexpr Index kNodes = 16;

template <class T>
using AtNodes = std::array<T, kNodes>;

class Lobatto {
 public:
  static const Lobatto& rule() {
    static const Lobatto instance;
    return instance;
  }

  AtNodes<float> node{};    // increasing
  AtNodes<float> weight{};  // sums to 1
  // Weights that give the two highest Legendre coefficients of the polynomial through the nodes.
  std::array<AtNodes<float>, 2> highest{};

 private:
  static constexpr double kDegree = kNodes - 1;

  Lobatto() {
    for (Index k = 0; k < kNodes; ++k) {
      const double x = extremum(-std::cos(3.141592653589793 * static_cast<double>(k) / kDegree));
      const auto [lower, top] = legendre(x);
      const double share = 1 / (kDegree * (kDegree + 1) * top * top);
      node[k] = static_cast<float>(x);
      weight[k] = static_cast<float>(share);
      highest[0][k] = static_cast<float>(share * lower * ((2 * kDegree) - 1));
      highest[1][k] = static_cast<float>(share * top * kDegree);
    }
  }

  // (P_14(x), P_15(x))
  static std::pair<double, double> legendre(double x) {
    double lower = 1;
    double top = x;
    for (Index degree = 2; degree < kNodes; ++degree) {
      const auto n = static_cast<double>(degree);
      lower = std::exchange(top, ((((2 * n) - 1) * x * top) - ((n - 1) * lower)) / n);
    }
    return {lower, top};
  }

  // Newton's method on (1 − x²) P′_15(x), whose roots are the nodes.
  static double extremum(double x) {
    for (int step = 0; step < 10; ++step) {
      const auto [lower, top] = legendre(x);
      x -= ((x * top) - lower) / ((kDegree + 1) * top);
    }
    return x;
  }
};

}  // namespace pybasic::bard
