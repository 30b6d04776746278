// The prior of a segmentation: normal and abnormal segments in a stationary renewal process.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::bard {

inline constexpr Index kNormal = 0;
inline constexpr Index kAbnormal = 1;
inline constexpr std::array<Index, 2> kKinds{kNormal, kAbnormal};

template <class T>
using ByKind = std::array<T, 2>;

// 1 plus the number of failures before `size` successes.
struct LengthLaw {
  double size = 1;
  double success = 0.5;

  double mean() const { return 1 + (size * (1 - success) / success); }
  // P(n + 1) / P(n)
  double step(Index n) const {
    return (1 - success) * (static_cast<double>(n - 1) + size) / static_cast<double>(n);
  }
};

// A segmentation's log prior is a sum of terms. These functions number them, shortest lengths first, so that
// expected counts of the terms make EM's objective a dot product.
constexpr Index opening_term(Index kind) { return kind; }
constexpr Index transition_term(Index from, Index to) { return 2 + (2 * from) + to; }
// A `first` segment was under way when its group began. An `open` one is at least n long, not exactly n.
constexpr Index length_term(Index kind, Index n, bool first, bool open) {
  return 6 + (8 * (n - 1)) + (4 * kind) + (first ? 2 : 0) + (open ? 1 : 0);
}
constexpr Index term_count(Index longest) { return 6 + (8 * longest); }

// A geometric normal segment is held as a run of segments of length 1. That is the same process, and the
// filter then needs one normal particle where it would keep thousands.
class HiddenProcess {
 public:
  HiddenProcess(LengthLaw normal, LengthLaw abnormal, double return_probability, Index longest) {
    for (const LengthLaw law : {normal, abnormal}) {
      require(law.size >= 1e-3 && law.size <= 1e6 && law.success >= 1e-15 && law.success < 1,
              "a length law needs a size from 0.001 to 1e6 and a probability from 1e-15 to below 1");
    }
    require(return_probability > 0 && return_probability <= 1, "the return probability must lie in (0, 1]");
    require(longest >= 1 && longest <= INT32_MAX, "the longest length must be from 1 to 2^31 - 1");
    terms_.assign(term_count(longest), -kInfinity);

    const double time_normal = return_probability * normal.mean();
    const bool memoryless = normal.size == 1;
    const double leave = memoryless ? normal.success : 1;
    terms_[opening_term(kNormal)] = -std::log1p(abnormal.mean() / time_normal);
    terms_[opening_term(kAbnormal)] = -std::log1p(time_normal / abnormal.mean());
    terms_[transition_term(kNormal, kNormal)] = std::log1p(-leave);
    terms_[transition_term(kNormal, kAbnormal)] = std::log(leave);
    terms_[transition_term(kAbnormal, kNormal)] = std::log(return_probability);
    terms_[transition_term(kAbnormal, kAbnormal)] = std::log1p(-return_probability);
    tabulate(kAbnormal, abnormal, longest);
    if (memoryless) {
      std::fill_n(&terms_[length_term(kNormal, 1, false, false)], 4, 0.0);
    } else {
      tabulate(kNormal, normal, longest);
    }
  }

  double operator[](Index term) const { return terms_[term]; }
  const std::vector<double>& terms() const { return terms_; }

 private:
  // log P(length ≥ n) and log Σ_{m ≥ n} P(length ≥ m)
  struct Tail {
    double survival = 0;
    double excess = 0;
  };

  // Sums run from the longest length down, so that a probability of 1e-1000 keeps its digits.
  void tabulate(Index kind, LengthLaw law, Index longest) {
    double log_mass = law.size * std::log(law.success);
    double survival = 1;
    double excess = law.mean();
    for (Index n = 1; n <= longest; ++n) {
      terms_[length_term(kind, n, false, false)] = log_mass;
      excess -= survival;
      survival -= std::exp(log_mass);
      log_mass += std::log(law.step(n));
    }
    Tail tail =
        survival > 1e-5 ? Tail{std::log(survival), std::log(excess)} : far_tail(law, longest + 1, log_mass);
    const double log_mean = std::log(law.mean());
    for (Index n = longest; n >= 1; --n) {
      tail.survival = log_add(tail.survival, terms_[length_term(kind, n, false, false)]);
      tail.excess = log_add(tail.excess, tail.survival);
      terms_[length_term(kind, n, false, true)] = tail.survival;
      terms_[length_term(kind, n, true, false)] = tail.survival - log_mean;
      terms_[length_term(kind, n, true, true)] = tail.excess - log_mean;
    }
  }

  // Beyond the mode the masses fall at least geometrically, so their series is short.
  static Tail far_tail(LengthLaw law, Index n, double log_mass) {
    double survival = 0;
    double excess = 0;
    double mass = 1;
    for (Index m = n; mass > 1e-17 * survival; ++m) {
      survival += mass;
      excess += mass * static_cast<double>(m - n + 1);
      mass *= law.step(m);
    }
    return {log_mass + std::log(survival), log_mass + std::log(excess)};
  }

  std::vector<double> terms_;
};

}  // namespace pybasic::bard
