// Where the burn-in has seen very many sequences change together, and so where Regrouping is worth its cost.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/cell_values.hpp"
#include "pybasic/basic/changes.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

class Hotspots {
 public:
  // A stretch about a hotspot, and the most shared changes farther off, to which it may be tied.
  struct Window {
    std::vector<Index> positions;
    Interval near;
  };

  Hotspots(const Changes& changes, const CellValues& expected) : changes_(&changes) {
    if (changes.sequences() < kFewestCarriers) return;
    totals_.resize(changes.positions());
    for (Index i = 0; i < length(expected.cells); ++i)
      totals_[expected.cells[i] % changes.positions()] += expected.values[i];
    const double least = std::max<double>(kFewestCarriers, 0.1 * static_cast<double>(changes.sequences()));
    for (Index t = 0; t < changes.positions(); ++t) {
      if (totals_[t] >= least && (centres_.empty() || t - centres_.back() > kNear)) centres_.push_back(t);
    }
  }

  Index size() const { return length(centres_); }

  Index centre(Index hotspot) const { return centres_[hotspot]; }

  bool is_near(Index hotspot, const std::vector<Index>& positions) const {
    return std::any_of(positions.begin(), positions.end(),
                       [&](Index t) { return std::abs(t - centres_[hotspot]) <= kNear; });
  }

  Window window(Index hotspot, Random& random) const {
    const Index middle = centres_[hotspot] - (kNear / 4) + random.below(3 * kNear / 4);
    Window window{{}, {middle - kNear, middle + kNear + 1}};
    std::vector<Index> others;
    for (Index t = std::max<Index>(middle - kFar, 0); t < std::min(middle + kFar, changes_->positions());
         ++t) {
      if (changes_->is_edge(t)) continue;
      (std::abs(t - middle) <= kNear ? window.positions : others).push_back(t);
    }
    std::sort(others.begin(), others.end(),
              [&](Index t, Index s) { return std::pair(-totals_[t], t) < std::pair(-totals_[s], s); });
    window.positions.insert(window.positions.end(), others.begin(),
                            others.begin() + std::min(kOthers, length(others)));
    std::sort(window.positions.begin(), window.positions.end());
    return window;
  }

 private:
  static constexpr Index kFewestCarriers = 64;  // the other steps move a change of fewer well enough
  static constexpr Index kNear = 10;
  static constexpr Index kFar = 80;
  static constexpr Index kOthers = 8;

  const Changes* changes_;
  std::vector<double> totals_;  // (T,) the expected number of carriers
  std::vector<Index> centres_;
};

}  // namespace pybasic::basic
