// exp and log for inner loops: no special cases, and about half the instructions of the general ones.
// V is Lanes or Interleaved.
#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>

#include "pybasic/core/avx512.hpp"

namespace pybasic {

inline constexpr double kLogTwo = 0.6931471805599453;

// Coefficients from the constant up.
template <class V, class... Higher>
V polynomial([[maybe_unused]] const V& x, double constant, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return V(constant);
  } else {
    return fma(polynomial(x, higher...), x, V(constant));
  }
}

// The bit tricks need a float register as wide as the double one.
inline constexpr bool kHasWords = Doubles::kWidth > 1 && Floats::kWidth == 2 * Doubles::kWidth;

template <class V, class Function>
V lane_by_lane(const V& x, const Function& function) {
  std::array<typename V::Scalar, V::kWidth> values{};
  x.store(values.data());
  for (auto& value : values) value = function(value);
  return V::load(values.data());
}

#ifdef PYBASIC_AVX512
namespace avx512 {

// A table of 16 fits in two registers. It shortens the polynomials, and spares the logarithm its division.
inline const Sixteen kPowers = array_of<16>([](double i) { return std::exp2(i / 16); });
inline const Sixteen kInverses = array_of<16>([](double i) { return 16 / (16.5 + i); });
inline const Sixteen kLogs = array_of<16>([](double i) { return -std::log(16 / (16.5 + i)); });

template <class V>
V table_exp(const V& x) {
  const V rounder = 0x1.8p48;  // leaves the sixteenths in the low bits
  const V shifted = fma(x, V(1 / kLogTwo), rounder);
  const V n = shifted - rounder;
  const V f = fma(n, V(-kLogTwo), x);
  return scaled(
      by_bits<0>(kPowers, shifted) * polynomial(f, 1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720), n);
}

template <class V>
V table_log(const V& x) {
  const V r = fma(mantissa(x), by_bits<48>(kInverses, x), V(-1.0));
  return fma(r, polynomial(r, 1, -1. / 2, 1. / 3, -1. / 4, 1. / 5, -1. / 6, 1. / 7, -1. / 8, 1. / 9),
             fma(exponent(x), V(kLogTwo), by_bits<48>(kLogs, x)));
}

}  // namespace avx512
#endif

// For arguments up to 88 in floats and 700 in doubles, with a relative error below 3e-7 and 1e-13. Floats
// from 88.8 to 89 give infinity. Far below zero the result is negligible but not 0, which keeps it clear of
// slow subnormals.
template <class V>
V quick_exp(V x) {
  constexpr bool kFloats = std::is_same_v<typename V::Scalar, float>;
  x = max(x, V(kFloats ? -80.0 : -650.0));
  if constexpr (!kHasWords) {
    return lane_by_lane(x, [](auto value) { return std::exp(value); });
  } else if constexpr (kFloats) {
    const V rounder = 0x1.8p23 + 127;  // leaves the biased exponent in the low bits
    const V shifted = fma(x, V(1 / kLogTwo), rounder);
    const V n = shifted - rounder;
    const V f = fma(n, V(2.12194440e-4), fma(n, V(-0.693359375), x));  // x − n log 2, in two parts
    return shifted.template words_shifted<23>() *
           polynomial(f, 1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720);
  } else {
#ifdef PYBASIC_AVX512
    return avx512::table_exp(x);
#else
    const V n = fma(x, V(1 / kLogTwo), V(0x1.8p52)) - 0x1.8p52;
    const V f = fma(n, V(-kLogTwo), x);
    const V power = (n + (0x1p20 + 1023)).template words_shifted<20>();  // the sum ends with the upper word
    return power * polynomial(f, 1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320,
                              1. / 362880, 1. / 3628800, 1. / 39916800);
#endif
  }
}

// For positive, finite, normal doubles. Beyond rounding, the absolute error is below 1e-15.
template <class V>
V quick_log(const V& x) {
  static_assert(std::is_same_v<typename V::Scalar, double>);
  if constexpr (!kHasWords) {
    return lane_by_lane(x, [](auto value) { return std::log(value); });
  } else {
#ifdef PYBASIC_AVX512
    return avx512::table_log(x);
#else
    constexpr double kRootTwo = 1.4142135623730951;
    const V bits = (x & V(same_bits<double>(0x7ff0000000000000ULL))).template words_shifted<-20>();
    const V exponent = (bits | V(0x1p20)) - (0x1p20 + 1022.5);
    const V mantissa = (x & V(2 - 0x1p-52)) | V(1.0);
    const V s = (mantissa - kRootTwo) / (mantissa + kRootTwo);  // log(mantissa / √2) = 2 atanh(s)
    return fma(exponent, V(kLogTwo),
               s * polynomial(s * s, 2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15, 2. / 17));
#endif
  }
}

// 1 / √x, for positive, finite, normal doubles, with a relative error below 1e-15.
template <class V>
V quick_inverse_root(const V& x) {
#ifdef PYBASIC_AVX512
  const V y = avx512::rough_inverse_root(x);
  const V e = fma(x * y, y, V(-1.0));
  return fma(y * e, polynomial(e, -1. / 2, 3. / 8, -5. / 16), y);  // y (1 + e)^−½
#else
  return V(1.0) / sqrt(x);
#endif
}

inline double quick_exp(double x) { return std::exp(x); }
inline double quick_log(double x) { return std::log(x); }
inline double quick_inverse_root(double x) { return 1 / std::sqrt(x); }

}  // namespace pybasic
