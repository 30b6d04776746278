// A sequence whose value x_i has a variance proportional to 1 / w_i. The members are those of EqualWeights.
//
// What is exchangeable is then z_i = √w_i (x_i − mean). A permutation moves the z and leaves the weights.
// Its weighted mean is then no longer 0. DNAcopy's p-values are those of arcs measured from 0 all the same,
// which is cautious; `recentre` measures them from that mean, as the data's own are.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "pybasic/cbs/values.hpp"
#include "pybasic/circular/arc_search.hpp"
#include "pybasic/circular/statistic.hpp"
#include "pybasic/core/lanes.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

class UnequalWeights {
 public:
  UnequalWeights(Span<const double> sequence, Span<const double> weights, Index min_length, bool recentre)
      : sequence_(sequence), all_weights_(weights), min_length_(min_length), recentre_(recentre) {}

  // The weights get the mean 1, and the values the weighted mean 0 and mean square 1.
  bool select(Interval stretch) {
    if (!rescale(sequence_.slice(stretch.start, stretch.end), terms_)) return false;
    size_ = stretch.size();
    const auto n = static_cast<double>(size_);
    select_weights(all_weights_.slice(stretch.start, stretch.end));
    const double mean = std::transform_reduce(terms_.begin(), terms_.end(), weights_.begin(), 0.0) / n;
    scores_.resize(size_);
    for (Index i = 0; i < size_; ++i) scores_[i] = roots_[i] * (terms_[i] - mean);
    const double factor =
        std::sqrt(n / std::transform_reduce(scores_.begin(), scores_.end(), scores_.begin(), 0.0));
    for (Index i = 0; i < size_; ++i) {
      scores_[i] *= factor;
      terms_[i] = roots_[i] * scores_[i];
    }
    return true;
  }

  circular::Arc best_arc(ThreadPool& pool) {
    statistic_.assign(terms_, masses_, lightest(min_length_), min_length_);
    return circular::best_arc(statistic_, 0, pool);
  }

  double lightest(Index k) const {
    double least = masses_[k];
    for (Index i = 1; i < size_; ++i) least = std::min(least, masses_[i + k] - masses_[i]);
    return std::max(least, static_cast<double>(k) * least_weight_);  // rounding must not make it 0
  }

  bool arcs_need_permutations(double between, Index longest, double /*level*/) {
    between_ = kTie * kTie * between;
    least_variances_.assign(longest + 1, 0);
    for (Index k = min_length_; k <= longest; ++k) {
      least_variances_[k] = circular::arc_variance(std::min(lightest(k), lightest(size_ - k)), size_);
    }
    sums_.assign(size_ + longest + Doubles::kWidth, 0);
    peaks_.assign(longest + 1, 0);
    return true;
  }

  // As in Permutation::any_arc_reaches, the peaks of shorter arcs rule out most lengths unseen.
  bool permuted_arc_reaches(Random& random) {
    const double between = between_ * shuffle(random, recentre_);
    Index scanned = 1;
    for (Index k = 1; k < length(peaks_); ++k) {
      const auto may_reach = [&] {
        return k >= min_length_ && peaks_[k] * peaks_[k] >= between * least_variances_[k];
      };
      if (k >= min_length_ && reaches(size_ - k, between * least_variances_[k], between)) return true;
      peaks_[k] = peaks_[scanned] + peaks_[k - scanned];
      if (k > 1 && !may_reach()) continue;
      peaks_[k] = peak(k);
      scanned = k;
      if (may_reach() && reaches(k, between * least_variances_[k], between)) return true;
    }
    return false;
  }

  // The z in their present order.
  Span<const double> scores() const { return scores_; }

  double sum_before(Index cut) const { return std::reduce(terms_.begin(), terms_.begin() + cut); }

  bool edge_needs_permutations(Index /*cut*/, double /*limit*/, double /*level*/) {
    sums_.assign(size_ + 1, 0);
    return true;
  }

  double permuted_sum(Index cut, Random& random) {
    const double mean_square = shuffle(random, true);
    return sums_[cut] / std::sqrt(mean_square);
  }

  Index permuted_values(Index /*cut*/) const { return size_; }

 private:
  void select_weights(Span<const double> given) {
    const double largest = *std::max_element(given.begin(), given.end());
    weights_.assign(given.begin(), given.end());
    for (double& weight : weights_) weight /= largest;
    const double mean = std::reduce(weights_.begin(), weights_.end()) / static_cast<double>(size_);
    roots_.resize(size_);
    for (Index i = 0; i < size_; ++i) roots_[i] = std::sqrt(weights_[i] /= mean);
    least_weight_ = *std::min_element(weights_.begin(), weights_.end());
    masses_.assign((2 * size_) + Doubles::kWidth, 0);
    for (Index i = 1, k = 0; i < length(masses_); ++i, k = k + 1 < size_ ? k + 1 : 0) {
      masses_[i] = masses_[i - 1] + weights_[k];
    }
  }

  // Sets sums_ to the partial sums of w x, or of w (x − mean), for a new order. Returns its variance.
  double shuffle(Random& stream, bool centre) {
    Random random = stream;  // a copy stays in a register
    double sum = 0;
    for (Index i = 0; i < size_; ++i) {
      std::swap(scores_[i], scores_[i + random.below(size_ - i)]);
      sums_[i + 1] = sum += roots_[i] * scores_[i];
    }
    stream = random;
    const double mean = sum / static_cast<double>(size_);
    if (centre) {
      for (Index i = 1; i <= size_; ++i) sums_[i] -= mean * masses_[i];
    }
    for (Index i = size_ + 1; i < length(sums_); ++i) sums_[i] = sums_[size_] + sums_[i - size_];
    return std::max(1 - (mean * mean), 0.0);
  }

  // Sums and masses go on around the circle, so lanes past the end repeat earlier arcs.
  static Doubles arcs(const std::vector<double>& partial, Index i, Index k) {
    return Doubles::load(&partial[i + k]) - Doubles::load(&partial[i]);
  }

  double peak(Index k) const {
    Doubles most = 0.0;
    for (Index i = 0; i < size_; i += Doubles::kWidth) most = max(most, abs(arcs(sums_, i, k)));
    return most.largest();
  }

  // Whether a stretch of k values scores `between`. Its squared sum must be at least `floor`.
  bool reaches(Index k, double floor, double between) const {
    const auto n = static_cast<double>(size_);
    Doubles most = -1.0;
    Index i = 0;
    for (; i + Doubles::kWidth - 1 + k <= size_; i += Doubles::kWidth) {
      const Doubles sum = arcs(sums_, i, k);
      const Doubles mass = arcs(masses_, i, k);
      most = max(most, (sum * sum) - max(mass * (n - mass) * (between / n), floor));
    }
    for (; i + k <= size_; ++i) {
      const double sum = sums_[i + k] - sums_[i];
      const double variance = circular::arc_variance(masses_[i + k] - masses_[i], size_);
      if (sum * sum >= std::max(variance * between, floor)) return true;
    }
    return most.largest() >= 0;
  }

  Span<const double> sequence_;
  Span<const double> all_weights_;
  Index min_length_;
  bool recentre_;
  Index size_ = 0;
  double least_weight_ = 0;
  double between_ = 0;
  std::vector<double> weights_;
  std::vector<double> roots_;            // √w
  std::vector<double> masses_;           // the partial sums of w, twice around the circle
  std::vector<double> scores_;           // z
  std::vector<double> terms_;            // w (x − mean), in the data's order
  std::vector<double> sums_;             // the partial sums of a permutation's terms
  std::vector<double> peaks_;            // by length: at least the largest |sum| of an arc
  std::vector<double> least_variances_;  // by length
  circular::WeightedStatistic statistic_;
};

}  // namespace pybasic::cbs
