// A Sequence for any likelihood. The steps are compiled once; only these loops are compiled for each model.
#pragma once

#include <cstring>
#include <memory>
#include <utility>

#include "pybasic/basic/block_recursion.hpp"

namespace pybasic::basic {

template <class Model, class Sums>
class ModelSequence final : public Sequence {
 public:
  ModelSequence(const std::shared_ptr<const models::Model>& model, std::shared_ptr<const Sums> sums)
      : model_(model, std::get_if<Model>(model.get())), sums_(std::move(sums)) {
    require(model_ != nullptr, "a sequence must keep its likelihood");
  }

  std::unique_ptr<Sequence> under(const std::shared_ptr<const models::Model>& model) const override {
    return std::make_unique<ModelSequence>(model, sums_);
  }

  double log_marginal(Index start, Index end) const override {
    return marginal((*sums_)[start], (*sums_)[end]);
  }

  PYBASIC_KERNEL void log_heads(Index start, Span<const Index> cuts, const double* plus,
                                double* out) const override {
    const auto first = everywhere(start);
    for_cuts<1>(cuts, 0, out,
                [&](const auto& cut, Index i) { return marginal(first, cut[0]) + Doubles::load(plus + i); });
  }

  PYBASIC_KERNEL void log_ratios(Index start, Span<const Index> cuts, Index end, double* out) const override {
    const auto first = everywhere(start);
    const auto last = everywhere(end);
    const Doubles whole = marginal(first, last);
    for_cuts<1>(cuts, 0, out, [&](const auto& cut, Index /*i*/) {
      return marginal(first, cut[0]) + marginal(cut[0], last) - whole;
    });
  }

  PYBASIC_KERNEL void log_insertions(Index start, Span<const Index> cuts, Index size, Index end,
                                     double* out) const override {
    const auto first = everywhere(start);
    const auto last = everywhere(end);
    const Doubles whole = marginal(first, last);
    for_cuts<2>(cuts, size, out, [&](const auto& cut, Index /*i*/) {
      return marginal(first, cut[0]) + marginal(cut[0], cut[1]) + marginal(cut[1], last) - whole;
    });
  }

  void solve(Span<Block> blocks, Reduction reduction, AlignedVector<double>& memory,
             Team& team) const override {
    for (Index first = 0; first < blocks.size(); first += kWidth) {
      const auto batch = blocks.slice(first, std::min(blocks.size(), first + kWidth));
      BlockRecursion<Model, Sums>(*model_, *sums_, batch, memory).run(reduction, team);
    }
  }

  Index statistics() const override {
    return sizeof(typename Model::template Segment<double>) / sizeof(double);
  }

  void describe(Interval segment, double* out) const override {
    const auto statistics = sums_->template between<double>((*sums_)[segment.start], (*sums_)[segment.end]);
    std::memcpy(out, &statistics, sizeof statistics);
  }

 private:
  static constexpr Index kWidth = Doubles::kWidth;
  static constexpr std::size_t kFields = Sums::kFields;
  static constexpr Index kChunk = 32;  // cuts that are gathered before any is loaded, so that no load stalls

  template <class V>
  V marginal(const std::array<V, kFields>& start, const std::array<V, kFields>& end) const {
    return model_->log_marginal(sums_->template between<V>(start, end));
  }

  std::array<Doubles, kFields> everywhere(Index t) const {
    return array_of<kFields>([&](std::size_t f) { return Doubles((*sums_)[t][f]); });
  }

  // Stores value(cut, i) at out + i, where lane k of cut[n] is at cuts[i + k] + n × step.
  template <std::size_t kCount, class Value>
  void for_cuts(Span<const Index> cuts, Index step, double* out, const Value& value) const {
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init)
    std::array<std::array<std::array<double, kChunk>, kFields>, kCount> fields;
    for (Index first = 0; first < cuts.size(); first += kChunk) {
      const Index count = padded<double>(std::min(kChunk, cuts.size() - first));
      for (Index i = 0; i < count; ++i) {
        for (Index n = 0; n < length(fields); ++n) {
          const auto& cut = (*sums_)[cuts[std::min(first + i, cuts.size() - 1)] + (n * step)];
          for (std::size_t f = 0; f < kFields; ++f) fields[n][f][i] = cut[f];
        }
      }
      for (Index i = 0; i < count; i += kWidth) {
        const auto cut = array_of<kCount>([&](std::size_t n) {
          return array_of<kFields>([&](std::size_t f) { return Doubles::load(&fields[n][f][i]); });
        });
        value(cut, first + i).store(out + first + i);
      }
    }
  }

  std::shared_ptr<const Model> model_;
  std::shared_ptr<const Sums> sums_;
};

inline std::unique_ptr<Sequence> make_sequence(const sums::Cells& cells,
                                               const std::shared_ptr<const models::Model>& any_model) {
  const auto make = [&](const auto& model) {
    using Model = std::decay_t<decltype(model)>;
    return Model::with_sums(cells, [&](auto sums) -> std::unique_ptr<Sequence> {
      using Sums = decltype(sums);
      return std::make_unique<ModelSequence<Model, Sums>>(any_model,
                                                          std::make_shared<const Sums>(std::move(sums)));
    });
  };
  return std::visit(make, *any_model);
}

}  // namespace pybasic::basic
