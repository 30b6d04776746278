// Draws a column under any frequency prior, in O(J²).
#pragma once

#include <vector>

#include "pybasic/basic/frequency_prior.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

// G(j, k) is the weight of all patterns of sequences j, ..., J − 1 after k changes among the earlier ones:
// G(J, k) = f(k) and G(j, k) = G(j + 1, k) + r_j G(j + 1, k + 1). Its range needs logs.
class ColumnRecursion {
 public:
  explicit ColumnRecursion(const FrequencyPrior& prior)
      : sequences_(prior.sequences()), table_(start(sequences_ + 1)) {
    for (Index k = 0; k <= sequences_; ++k) row(sequences_)[k] = prior.log_pattern(k);
  }

  // The column is empty if and only if u < P(empty).
  void draw(Span<const double> ratios, double u, Random& random, std::vector<Index>& carriers) {
    for (Index j = sequences_ - 1; j >= 0; --j) {
      const Doubles log_ratio = std::log(ratios[j]);
      for (Index k = 0; k <= j; k += Doubles::kWidth) {
        const Doubles without = Doubles::load(row(j + 1) + k);
        const Doubles with = Doubles::load(row(j + 1) + k + 1) + log_ratio;
        (max(without, with) + quick_log(quick_exp(-abs(without - with)) + 1.0)).store(row(j) + k);
      }
    }
    // G(j + 1, k) / G(i, k) is the probability that none of the sequences i, ..., j changes.
    double threshold = row(0)[0] + std::log(u);
    for (Index j = 0; j < sequences_; ++j) {
      if (row(j + 1)[length(carriers)] > threshold) continue;
      carriers.push_back(j);
      threshold = row(j + 1)[length(carriers)] + std::log(random.uniform());
    }
  }

 private:
  // Row j has j + 1 entries and a register of slack.
  static Index start(Index j) { return (j * (j + 1) / 2) + (j * Doubles::kWidth); }
  double* row(Index j) { return &table_[start(j)]; }

  Index sequences_;
  std::vector<double> table_;
};

}  // namespace pybasic::basic
