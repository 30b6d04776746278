// A Sequence for any likelihood. The steps are compiled once; only these loops are compiled for each model.
#pragma once

#include <cstring>
#include <memory>
#include <utility>

#include "pybasic/basic/block_segments.hpp"

namespace pybasic::basic {

template <class Model, class Sums>
class ModelSequence final : public Sequence {
 public:
  ModelSequence(const std::shared_ptr<const models::Model>& model, std::shared_ptr<const Sums> sums,
                double power)
      : Sequence({(*sums)[0].data(), kFields}),
        model_(model, std::get_if<Model>(model.get())),
        sums_(std::move(sums)),
        power_(power) {
    require(model_ != nullptr, "a sequence must keep its likelihood");
  }

  std::unique_ptr<Sequence> under(const std::shared_ptr<const models::Model>& model) const override {
    return std::make_unique<ModelSequence>(model, sums_, power_);
  }

  PYBASIC_KERNEL void log_marginals(Span<const Index> starts, const Index* ends, double* out) const override {
    for (Index i = 0; i < starts.size(); i += kWidth)
      marginal(gather(starts, i), gather({ends, starts.size()}, i)).store(out + i);
  }

  PYBASIC_KERNEL void log_heads(Index start, Span<const Index> cuts, const double* plus,
                                double* out) const override {
    const auto first = everywhere(start);
    const Doubles lanes = Doubles::gather([](Index lane) { return static_cast<double>(lane); });
    for (Index i = 0; i < cuts.size(); i += kWidth) {
      const Doubles rest = Doubles::gather([&](Index lane) { return plus[(i + lane) * kWidth]; });
      if_less(lanes, static_cast<double>(cuts.size() - i), marginal(first, gather(cuts, i)) + rest,
              -kInfinity)
          .store(out + i);
    }
  }

  PYBASIC_KERNEL void log_ratios(const Splits& splits, double* out) const override {
    const Index size = splits.cuts.size();
    const auto fetch = [&](Index first) {
      if (splits.following.table == nullptr) return;
      for (const Index t : splits.cuts.slice(first, std::min(first + kWidth, size)))
        splits.following.fetch(t);
    };
    for (Index i = 0; i < size; i += kWidth) {
      const auto same = [&](Index k) {
        return k < size && splits.starts[k] == splits.starts[i] && splits.ends[k] == splits.ends[i];
      };
      if (same(i + (2 * kWidth) - 1)) {  // a long segment, whose ends serve every lane
        const auto first = everywhere(splits.starts[i]);
        const auto last = everywhere(splits.ends[i]);
        const Doubles whole = marginal(first, last);
        for (;; i += kWidth) {
          const auto cut = gather(splits.cuts, i);
          fetch(i);
          (marginal(first, cut) + marginal(cut, last) - whole).store(out + i);
          if (!same(std::min(i + (2 * kWidth), size) - 1) || i + kWidth >= size) break;
        }
        continue;
      }
      const auto first = gather({splits.starts, size}, i);
      const auto cut = gather(splits.cuts, i);
      const auto last = gather({splits.ends, size}, i);
      fetch(i);
      (marginal(first, cut) + marginal(cut, last) - marginal(first, last)).store(out + i);
    }
  }

  PYBASIC_KERNEL void add_log_splits(Index start, Span<const Index> cuts, Index end,
                                     double* out) const override {
    const auto first = everywhere(start);
    const auto last = everywhere(end);
    for (Index i = 0; i < cuts.size(); i += kWidth) {
      const auto cut = gather(cuts, i);
      (Doubles::load(out + i) + marginal(first, cut) + marginal(cut, last)).store(out + i);
    }
  }

  PYBASIC_KERNEL void log_insertions(Index start, Span<const Index> cuts, Index size, Index end,
                                     double* out) const override {
    const auto first = everywhere(start);
    const auto last = everywhere(end);
    const Doubles whole = marginal(first, last);
    for (Index i = 0; i < cuts.size(); i += kWidth) {
      const auto opening = gather(cuts, i);
      const auto closing = gather(cuts, i, size);
      (marginal(first, opening) + marginal(opening, closing) + marginal(closing, last) - whole)
          .store(out + i);
    }
  }

  void weigh(Blocks& blocks, Interval cuts) const override {
    BlockSegments<Model, Sums>(*model_, *sums_, power_, blocks).run(cuts);
  }

  void signals(Span<const Index> starts, const Index* ends, models::Signal* out) const override {
    for (Index i = 0; i < starts.size(); ++i)
      out[i] = model_->signal(sums_->template between<double>((*sums_)[starts[i]], (*sums_)[ends[i]]));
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

  template <class V>
  V marginal(const std::array<V, kFields>& start, const std::array<V, kFields>& end) const {
    return model_->log_marginal(sums_->template between<V>(start, end)) * power_;
  }

  std::array<Doubles, kFields> everywhere(Index t) const {
    return array_of<kFields>([&](std::size_t f) { return Doubles((*sums_)[t][f]); });
  }

  // The cuts at positions[i], positions[i + 1], ..., plus `shift`. The last one fills the spare lanes.
  std::array<Doubles, kFields> gather(Span<const Index> positions, Index i, Index shift = 0) const {
    const double* const table = (*sums_)[shift].data();
    const Index* own = &positions[i];
    std::array<Index, kWidth> filled;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    if (const Index last = positions.size() - 1 - i; last < kWidth - 1) {
      filled = array_of<kWidth>([&](Index lane) { return own[std::min(lane, last)]; });
      own = filled.data();
    }
    return transposed<kFields>(
        array_of<kWidth>([&](Index lane) { return table + (own[lane] * Index{kFields}); }));
  }

  std::shared_ptr<const Model> model_;
  std::shared_ptr<const Sums> sums_;
  double power_;
};

inline std::unique_ptr<Sequence> make_sequence(const sums::Cells& cells,
                                               const std::shared_ptr<const models::Model>& any_model) {
  const auto make = [&](const auto& model) {
    using Model = std::decay_t<decltype(model)>;
    return model.with_sums(cells, [&](auto sums) -> std::unique_ptr<Sequence> {
      using Sums = decltype(sums);
      return std::make_unique<ModelSequence<Model, Sums>>(
          any_model, std::make_shared<const Sums>(std::move(sums)), cells.power);
    });
  };
  return std::visit(make, *any_model);
}

}  // namespace pybasic::basic
