// Functions that are good to eight digits, for recursions that wait on each result.
// V is a double, or Interleaved doubles.
#pragma once

#include "pybasic/core/quick_math.hpp"

namespace pybasic {

// 1 / √x, for positive and finite x.
template <class V>
V inverse_root(const V& x) {
#ifdef PYBASIC_AVX512
  if constexpr (!std::is_same_v<V, double>) {  // one step of Newton's method from 14 bits
    const V guess = avx512::rough_inverse_root(x);
    return fma(fma(x * guess, guess * -0.5, V(0.5)), guess, guess);
  }
#endif
  using std::sqrt;
  return V(1.0) / sqrt(x);
}

// exp(−x / 2), for x ≥ 0. Far out it is negligible but not 0. The polynomial's halves run side by side.
template <class V>
V exp_of_minus_half(const V& x) {
  if constexpr (std::is_same_v<V, double> || !kHasWords) {
    return quick_exp(x * -0.5);
  } else {
    const V clipped = min(x, V(1300.0));
    const V n = fma(clipped, V(-0.5 / kLogTwo), V(0x1.8p52)) - 0x1.8p52;
    const V f = fma(n, V(2 * kLogTwo), clipped);  // the result is 2ⁿ exp(−f / 2)
    const V power = (n + (0x1p20 + 1023)).template words_shifted<20>();
    const V square = f * f;
    const V even = polynomial(square, 1, 1. / 8, 1. / 384, 1. / 46080);
    const V odd = polynomial(square, -1. / 2, -1. / 48, -1. / 3840, -1. / 645120);
    return fma(odd, f, even) * power;
  }
}

}  // namespace pybasic
