// The statistics of a segment in which each cell is regressed on up to two before it, and on other columns.
//
// A cell has v = (1, the columns, lag 1, lag 2, x). A is the sum of weight × v vᵀ, plus λ on the diagonal but
// for x's entry. Eliminating A's columns in order leaves the residual of each order of autoregression in
// turn, and the pivots multiply to the determinant. Lags pass over missing cells, and never leave the
// segment. So with any lag its first cell stands alone, and its second has the first as both lags.
#pragma once

#include <algorithm>

#include "pybasic/core/interleaved.hpp"
#include "pybasic/sums/cells.hpp"

namespace pybasic::sums {

inline constexpr std::size_t kOrders = 3;  // 0, 1 and 2 lags
inline constexpr std::size_t kMostColumns = 4;

template <class V>
struct Regression {
  V count;
  V first;  // that cell's log density under N(0, 1), less what its weight and 2π add to that of any cell
  V mean;
  std::array<V, kOrders> residual, determinant;  // the latter of A / λ
};

// The entries in the upper triangle of a square matrix.
constexpr std::size_t triangle(std::size_t size) { return size * (size + 1) / 2; }

// Columns that the cells lack are 0, which alters nothing.
template <std::size_t kColumns>
class Lagged : public CutTable<(2 * triangle(kColumns + 4)) + 2> {
  static constexpr std::size_t kSize = kColumns + 4;
  static constexpr std::size_t kEntries = triangle(kSize);  // of A, row by row
  using Table = CutTable<(2 * kEntries) + 2>;
  using Table::cut;

 public:
  template <class V>
  using Cut = typename Table::template Cut<V>;

  // The sums are those expected if white noise of variance `floor` were added to the values.
  Lagged(const Cells& cells, double lambda, double floor)
      : Table(cells.size()), lambda_(lambda), floor_(floor + cells.rounding_variance()) {
    require(cells.regressors.size() <= kColumns, "too many regressors");
    sum_ends(cells);
    sum_starts(cells);
  }

  template <class V>
  Regression<V> between(const Cut<V>& start, const Cut<V>& end) const {
    using std::max;
    using std::min;
    Regression<V> segment;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    segment.count = end[kObserved] - start[kObserved];
    segment.first = start[kFirstDensity] * min(segment.count, V(1.0));

    static constexpr auto kPlaces = places_without_lags();
    auto whole = array_of<kPlaces.size()>([&](std::size_t f) { return end[kPlaces[f]] - start[kPlaces[f]]; });
    segment.mean = whole[kColumns + 1] / max(whole[0], V(1e-300));
    eliminate<kSize - 2>(whole, kColumns, &segment.residual[0], &segment.determinant[0]);

    const V several = min(max(segment.count - 1.0, V(0.0)), V(1.0));
    auto later = array_of<kEntries>([&](std::size_t f) { return (end[f] - start[kEntries + f]) * several; });
    eliminate<kSize>(later, kColumns + 1, &segment.residual[1], &segment.determinant[1]);
    return segment;
  }

 private:
  // A cut has the running sums, and then those that leave a segment's later cells if it starts there.
  enum Field : std::size_t { kObserved = 2 * kEntries, kFirstDensity };

  static constexpr std::array<std::size_t, triangle(kSize - 2)> places_without_lags() {
    std::array<std::size_t, triangle(kSize - 2)> places{};
    const auto is_lag = [](std::size_t i) { return i > kColumns && i + 1 < kSize; };
    for (std::size_t i = 0, place = 0, kept = 0; i < kSize; ++i) {
      for (std::size_t k = i; k < kSize; ++k, ++place) {
        if (!is_lag(i) && !is_lag(k)) places[kept++] = place;
      }
    }
    return places;
  }

  // Writes the residual and the determinant after each column, from the column `from` on.
  template <std::size_t kRows, class V>
  void eliminate(std::array<V, triangle(kRows)>& a, std::size_t from, V* residuals, V* determinants) const {
    using std::max;
    V determinant = 1.0;
    std::size_t row = 0;  // where row i starts
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kRows - 1; ++i) {
      const V pivot = max(a[row], V(0.0)) + lambda_;
      const V inverse = V(1.0) / pivot;
      std::size_t entry = row + kRows - i;
#pragma GCC unroll 8
      for (std::size_t k = 1; k < kRows - i; ++k) {
        const V factor = a[row + k] * inverse;
#pragma GCC unroll 8
        for (std::size_t l = k; l < kRows - i; ++l, ++entry) a[entry] = a[entry] - (factor * a[row + l]);
      }
      row += kRows - i;
      determinant = determinant * (pivot * (1 / lambda_));
      if (i < from) continue;
      residuals[i - from] = max(a.back(), V(0.0));
      determinants[i - from] = determinant;
    }
  }

  // Adds the cell at t to the entries that start at `out`.
  void add(const Cells& cells, Index t, std::array<double, 2> lags, double sign, double* out) const {
    std::array<double, kSize> v{1};
    for (std::size_t c = 0; c < cells.regressors.size(); ++c) v[1 + c] = cells.regressors[c][t];
    v[kSize - 3] = lags[0];
    v[kSize - 2] = lags[1];
    v[kSize - 1] = cells.values[t];
    const double weight = sign * cells.precision(t);
    for (std::size_t i = 0; i < kSize; ++i) {
      if (i > kColumns) *out += weight * floor_;
      for (std::size_t k = i; k < kSize; ++k) *out++ += weight * v[i] * v[k];
    }
  }

  void sum_ends(const Cells& cells) {
    std::array<double, 2> lags{};
    for (Index t = 0; t < cells.size(); ++t) {
      cut(t + 1) = cut(t);
      if (!cells.observed(t)) continue;
      add(cells, t, lags, 1, cut(t + 1).data());
      cut(t + 1)[kObserved] += 1;
      lags = {cells.values[t], lags[0]};
    }
  }

  void sum_starts(const Cells& cells) {
    for (Index t = cells.size() - 1, second = -1; t >= 0; --t) {
      Cut<double>& here = cut(t);
      if (!cells.observed(t)) {
        std::copy_n(&cut(t + 1)[kEntries], kEntries, &here[kEntries]);
        here[kFirstDensity] = cut(t + 1)[kFirstDensity];
        continue;
      }
      const double x = cells.values[t];
      here[kFirstDensity] = -((x * x) + std::log(cells.precision(t))) / 2;
      if (second >= 0) {
        std::copy_n(cut(second + 1).begin(), kEntries, &here[kEntries]);
        add(cells, second, {x, x}, -1, &here[kEntries]);
      }
      second = t;
    }
  }

  double lambda_, floor_;
};

}  // namespace pybasic::sums
