// Random streams named by keys, so that a draw does not depend on the thread that makes it.
#pragma once

#include <cmath>
#include <cstdint>

#include "pybasic/core/view.hpp"

namespace pybasic {

// SplitMix64 (Steele, Lea and Flood 2014): one word of state, so a stream is free to create.
class Random {
 public:
  // Mixed twice, and a key once, so that a seed and a key cannot trade places.
  explicit Random(std::uint64_t seed) : state_(mix(mix(seed + kGolden) + kGolden)) {}

  // The independent stream that these keys name, such as (sweep, sequence, block). This one is not advanced.
  template <class... Keys>
  Random stream(Keys... keys) const {
    Random child = *this;
    ((child.state_ = mix(child.state_ ^ mix(static_cast<std::uint64_t>(keys) + kGolden))), ...);
    return child;
  }

  std::uint64_t bits() { return mix(state_ += kGolden); }

  // What bits() would give after so many other calls. Compilers vectorise a loop of these.
  std::uint64_t ahead(Index calls) const {
    return mix(state_ + (static_cast<std::uint64_t>(calls + 1) * kGolden));
  }
  void skip(Index calls) { state_ += static_cast<std::uint64_t>(calls) * kGolden; }

  // Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12U)) + 0.5) * 0x1p-52; }

  // Uniform on 0, ..., count − 1.
  Index below(Index count) { return static_cast<Index>(uniform() * static_cast<double>(count)); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(6.283185307179586 * uniform());
  }

  // An index with probability weights[i] / total. Rounding never selects a weight of zero.
  Index choose(Span<const double> weights, double total) { return locate(weights, uniform() * total); }

  // The first index at which the running sum of the weights passes `rest`.
  static Index locate(Span<const double> weights, double rest) {
    Index chosen = 0;
    for (Index i = 0; i < weights.size() && rest >= 0; ++i) {
      if (weights[i] > 0) chosen = i;
      rest -= weights[i];
    }
    return chosen;
  }

 private:
  static constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15ULL;

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31U);
  }

  std::uint64_t state_;
};

}  // namespace pybasic
