// A normal segment that has a second series beside it, such as allele frequencies beside log ratios.
// Both change at the same places, and each has a level of its own.
#pragma once

#include <algorithm>

#include "pybasic/sums/arma.hpp"

namespace pybasic::sums {

// The second series has independent noise of variance 1, and so must the first's model. Its level is
// integrated out here, which leaves the first one's statistics with two more terms.
class WithCompanion : public CutTable<Arma<false>::kFields + 2> {
 public:
  static constexpr double kLevelVariance = 25;  // folded frequencies span about five times their noise

  explicit WithCompanion(const Cells& cells) : CutTable(cells.size()), own_(cells) {
    for (Index t = 0; t <= cells.size(); ++t) {
      if (t > 0) cut(t) = cut(t - 1);
      std::copy(own_[t].begin(), own_[t].end(), cut(t).begin());
      if (t == 0 || std::isnan(cells.companion[t - 1])) continue;
      cut(t)[kSeen] += 1;
      cut(t)[kSum] += cells.companion[t - 1];
    }
  }

  template <class V>
  Normal<V> between(const Cut<V>& start, const Cut<V>& end) const {
    const auto own = [](const Cut<V>& cut) { return array_of<kSeen>([&](std::size_t f) { return cut[f]; }); };
    Normal<V> segment = own_.between<V>(own(start), own(end));
    const V sum = end[kSum] - start[kSum];
    const V determinant = ((end[kSeen] - start[kSeen]) * kLevelVariance) + 1.0;
    segment.adjustment = segment.adjustment - (sum * sum * kLevelVariance / determinant);
    segment.determinant = segment.determinant * determinant;
    return segment;
  }

 private:
  static constexpr std::size_t kSeen = Arma<false>::kFields;
  static constexpr std::size_t kSum = kSeen + 1;

  Arma<false> own_;
};

}  // namespace pybasic::sums
