// Step 2: renews each position across all sequences. A Rule makes it a sampler or a maximiser.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/posterior.hpp"

namespace pybasic::basic {

// With r_j the likelihood ratio of splitting sequence j at t, P(z) ∝ f(Σz) Π r_j^z_j. The ratios of a window
// of positions are computed ahead on all threads; a flip then renews only those up to the next change.
//
// A Rule has:
//   stays_empty(t, total)          true only if the column is sure to be empty, given Σ r_j ≤ total
//   choose(t, ratios, carriers)    appends the sequences that change at t, in increasing order
class ColumnStep {
 public:
  ColumnStep(const Posterior& posterior, Changes& changes, ThreadPool& pool)
      : posterior_(posterior),
        changes_(changes),
        pool_(pool),
        width_(
            std::min(changes.positions(), std::clamp<Index>(kWindowCells / changes.sequences(), 32, 2048))),
        stride_(padded<double>(width_) + 8 + (2 * Doubles::kWidth)),
        bands_((changes.sequences() + kBand - 1) / kBand),
        ratios_(changes.sequences() * stride_),
        totals_(bands_ * stride_),
        fresh_(stride_),
        column_(changes.sequences()) {}

  // `positions` increase, and hold no edge of a group.
  template <class Rule>
  void run(Rule& rule, Span<const Index> positions) {
    for (Index first = 0; first < positions.size(); first += width_) {
      window_ = positions.slice(first, std::min(first + width_, positions.size()));
      pool_.for_each(bands_, [&](Index band, Index /*worker*/) { fill_band(band); });
      for (Index band = 1; band < bands_; ++band) add(&totals_[band * stride_], totals_.data());
      for (Index i = 0; i < window_.size(); ++i) renew(i, rule);
      pool_.advance();
    }
  }

 private:
  static constexpr Index kWindowCells = 1 << 16;
  static constexpr Index kChunk = 512;
  static constexpr Index kBand = 8;  // sequences in one thread's task
  // Ratios are held within e^±600, which no prior that a double can hold would outweigh.
  static constexpr double kLargestLogRatio = 600;

  void add(const double* terms, double* totals) const {
    for (Index i = 0, size = window_.size(); i < size; i += Doubles::kWidth) {
      (Doubles::load(totals + i) + Doubles::load(terms + i)).store(totals + i);
    }
  }

  void fill_band(Index band) {
    std::fill_n(&totals_[band * stride_], stride_, 0.0);
    for (Index j = band * kBand; j < std::min((band + 1) * kBand, changes_.sequences()); ++j) {
      const Sequence& following = posterior_.sequence(std::min(j + 1, changes_.sequences() - 1));
      split_ratios(j, window_, following.memory(), &ratios_[j * stride_]);
      add(&ratios_[j * stride_], &totals_[band * stride_]);
    }
  }

  // How many of the positions lie before t.
  static Index before(Span<const Index> positions, Index t) {
    return std::lower_bound(positions.begin(), positions.end(), t) - positions.begin();
  }

  // out[i] = r_j at positions[i]
  PYBASIC_KERNEL void split_ratios(Index j, Span<const Index> positions, CutMemory following,
                                   double* out) const {
    const PositionSet& row = changes_.row(j);
    const Sequence& sequence = posterior_.sequence(j);
    std::array<Index, kChunk> starts, ends;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (Index first = 0, start = 0, end = 0; first < positions.size(); first += kChunk) {
      const auto cuts = positions.slice(first, std::min(first + kChunk, positions.size()));
      for (Index i = 0; i < cuts.size(); ++i) {
        if (cuts[i] >= end) {
          start = row.previous(cuts[i]);
          end = row.contains(cuts[i]) ? 0 : row.next(cuts[i]);
        }
        starts[i] = start;
        ends[i] = end > 0 ? end : row.next(cuts[i]);
      }
      sequence.log_ratios({starts.data(), cuts, ends.data(), following}, out + first);
    }
    fill(out, positions.size(), [out](auto lanes, Index i) {
      return quick_exp(min(max(lanes.load(out + i), -kLargestLogRatio), kLargestLogRatio));
    });
  }

  template <class Rule>
  void renew(Index offset, Rule& rule) {
    const Index t = window_[offset];
    carriers_.clear();
    if (!rule.stays_empty(t, totals_[offset])) {
      for (Index j = 0; j < changes_.sequences(); ++j) {
        const double* const ratio = &ratios_[(j * stride_) + offset];
        column_[j] = *ratio;
        prefetch(ratio + 8);  // another thread may have written the row
      }
      rule.choose(t, column_, carriers_);
      if (changes_.sequences() > 256) pool_.advance();
    }
    Index kept = 0;
    for (const Index j : carriers_) kept += changes_.row(j).contains(t) ? 1 : 0;
    for (Index j = 0; changes_.count(t) > kept; ++j) {
      if (changes_.row(j).contains(t) && !std::binary_search(carriers_.begin(), carriers_.end(), j))
        flip(offset, j);
    }
    for (const Index j : carriers_) {
      if (!changes_.row(j).contains(t)) flip(offset, j);
    }
  }

  // The totals only ever grow, so they stay upper bounds without any cancellation.
  void flip(Index offset, Index j) {
    changes_.flip(window_[offset], j);
    const auto stale = window_.slice(offset + 1, before(window_, changes_.row(j).next(window_[offset]) + 1));
    split_ratios(j, stale, {}, fresh_.data());
    double* const ratios = &ratios_[(j * stride_) + offset + 1];
    double* const totals = &totals_[offset + 1];
    for (Index i = 0; i < stale.size(); ++i) {
      totals[i] += std::max(0.0, fresh_[i] - ratios[i]);
      ratios[i] = fresh_[i];
    }
  }

  const Posterior& posterior_;
  Changes& changes_;
  ThreadPool& pool_;
  Index width_, stride_, bands_;
  Span<const Index> window_;
  std::vector<double> ratios_;  // (J, stride)
  std::vector<double> totals_;  // (bands, stride); the first row ends up with the sum of all
  std::vector<double> fresh_, column_;
  std::vector<Index> carriers_;
};

}  // namespace pybasic::basic
