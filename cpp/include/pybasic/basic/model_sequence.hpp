// A Sequence for any likelihood. The steps are compiled once; only these loops are compiled for each model.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "pybasic/basic/block_recursion.hpp"

namespace pybasic::basic {

// Floats are used only while the log weights in a block stay below this, where one rounding is under 0.002.
inline constexpr double kLargestSingleWeight = 32768;

template <class Model>
class ModelSequence final : public Sequence {
 public:
  ModelSequence(Span<const double> cells, std::shared_ptr<const LengthTable<Model>> table, Index block,
                bool allow_single)
      : Sequence(cells), cells_(cells), table_(std::move(table)) {
    const std::vector<double> values = observed();
    const double centre = Moments::of(values).mean;
    offsets_ = model().offsets(centre);
    for (std::size_t s = 0; s < Model::kSums; ++s) {
      sums_[s] =
          PrefixSums(length(values), [&](Index i) { return model().sums({1, values[i], 0}, centre)[s]; });
    }
    single_ = allow_single && suits_floats(values, centre, block);
  }

  double log_marginal(Index start, Index end) const override {
    const auto sums = array_of<Model::kSums>([&](std::size_t s) { return sums_[s].between(start, end); });
    return model().log_marginal(table_->at(end - start), sums, offsets_);
  }

  PYBASIC_KERNEL void log_heads(Index start, Index cut, Index count, const double* plus,
                                double* out) const override {
    fill(out, count,
         [&](auto lanes, Index i) { return heads<decltype(lanes)>(start, cut + i) + lanes.load(plus + i); });
  }

  PYBASIC_KERNEL void log_tails(Index cut, Index end, Index count, double less, double* out) const override {
    fill(out, count,
         [&](auto lanes, Index i) { return max(tails<decltype(lanes)>(cut + i, end) - less, kLowest); });
  }

  PYBASIC_KERNEL void log_ratios(Index start, Index cut, Index end, Index count, double* out) const override {
    const double whole = log_marginal(start, end);
    fill(out, count, [&](auto lanes, Index i) {
      return heads<decltype(lanes)>(start, cut + i) + tails<decltype(lanes)>(cut + i, end) - whole;
    });
  }

  void solve(Span<Block> blocks, Reduction reduction, Workspace& workspace, Team& team) const override {
    if (reduction != Reduction::kSum) return solve_as<false>(blocks, reduction, workspace.doubles, team);
    if constexpr (Model::kSinglePrecision) {
      if (single_) return solve_as<true>(blocks, reduction, workspace.floats, team);
    }
    return solve_as<true>(blocks, reduction, workspace.doubles, team);
  }

  bool single_precision() const override { return single_; }

  std::vector<double> observed() const override {
    std::vector<double> values(rank(cells_.size()));
    for (Index t = 0; t < cells_.size(); ++t) {
      if (!std::isnan(cells_[t])) values[rank(t)] = Model::transform(cells_[t]);
    }
    return values;
  }

 private:
  const Model& model() const { return table_->model(); }

  template <class V>
  V heads(Index start, Index cut) const {
    const auto sums =
        array_of<Model::kSums>([&](std::size_t s) { return sums_[s].template with_ends<V>(start, cut); });
    return model().log_marginal(table_->template rising<V>(cut - start), sums, {offsets_[0], offsets_[1]});
  }

  template <class V>
  V tails(Index cut, Index end) const {
    const auto sums =
        array_of<Model::kSums>([&](std::size_t s) { return sums_[s].template with_starts<V>(cut, end); });
    return model().log_marginal(table_->template falling<V>(end - cut), sums, {offsets_[0], offsets_[1]});
  }

  template <bool kSum, class T>
  void solve_as(Span<Block> blocks, Reduction reduction, AlignedVector<T>& memory, Team& team) const {
    for (Index first = 0; first < blocks.size(); first += Lanes<T>::kWidth) {
      const auto batch = blocks.slice(first, std::min(blocks.size(), first + Lanes<T>::kWidth));
      BlockRecursion<Model, T, kSum>(batch, memory)
          .run(*table_, sums_, offsets_, reduction == Reduction::kMax, team);
    }
  }

  // A block overlaps at most two of these windows.
  bool suits_floats(Span<const double> values, [[maybe_unused]] double centre,
                    [[maybe_unused]] Index block) const {
    if constexpr (Model::kSinglePrecision) {
      double before = 0;
      for (Index start = 0; start < values.size(); start += block) {
        const auto window = Moments::of(values.slice(start, std::min(values.size(), start + block)));
        const double magnitude = model().magnitude(window, centre);
        if (!(before + magnitude < kLargestSingleWeight)) return false;
        before = magnitude;
      }
    }
    return Model::kSinglePrecision && values.size() > 0;
  }

  Span<const double> cells_;
  std::shared_ptr<const LengthTable<Model>> table_;
  std::array<PrefixSums, Model::kSums> sums_;
  models::Offsets<double> offsets_{};
  bool single_ = false;
};

}  // namespace pybasic::basic
