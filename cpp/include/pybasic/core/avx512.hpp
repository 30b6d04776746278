// What AVX-512 does in one instruction and Eigen does not name. V is Doubles, or Interleaved ones.
#pragma once

#include <array>
#include <cstdint>

#include "pybasic/core/interleaved.hpp"

#if defined(EIGEN_VECTORIZE_AVX512) && !defined(PYBASIC_PORTABLE_LANES)
#define PYBASIC_AVX512

namespace pybasic::avx512 {

using Sixteen = std::array<double, 16>;

// x = mantissa × 2^exponent, with the mantissa in [1, 2). The exponents of 0 and ∞ are ∓1024.
template <class V>
V exponent(const V& x) {
  return V::by_packet([](__m512d a) { return _mm512_range_pd(_mm512_getexp_pd(a), _mm512_set1_pd(1024), 2); },
                      x);
}
template <class V>
V mantissa(const V& x) {
  return V::by_packet([](__m512d a) { return _mm512_getmant_pd(a, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero); },
                      x);
}

// x × 2^⌊n⌋
template <class V>
V scaled(const V& x, const V& n) {
  return V::by_packet([](__m512d a, __m512d b) { return _mm512_scalef_pd(a, b); }, x, n);
}

// 1 / √x, to 14 bits
template <class V>
V rough_inverse_root(const V& x) {
  return V::by_packet([](__m512d a) { return _mm512_rsqrt14_pd(a); }, x);
}

// The entry that four bits of x name, of which kBit is the lowest.
template <unsigned kBit, class V>
V by_bits(const Sixteen& table, const V& x) {
  const auto pick = [&](__m512d a) {
    const __m512i bits = _mm512_castpd_si512(a);
    return _mm512_permutex2var_pd(_mm512_loadu_pd(table.data()),
                                  kBit == 0 ? bits : _mm512_srli_epi64(bits, kBit),
                                  _mm512_loadu_pd(&table[8]));
  };
  return V::by_packet(pick, x);
}

// Of numbers below 2³¹.
inline std::array<std::int32_t, 8> truncated(Doubles x) {
  auto whole = same_bits<std::array<std::int32_t, 8>>(_mm512_cvttpd_epi32(same_bits<__m512d>(x)));
#ifdef __GNUC__
  asm("" : "+m"(whole));  // loads take them apart faster than shuffles do
#endif
  return whole;
}

// Lane i of out[k] becomes rows[i][first + k], for k < 4.
inline void transpose_four(const std::array<const double*, 8>& rows, std::size_t first, Doubles* out) {
  const auto pair = [&](std::size_t i) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(rows[i] + first)),
                              _mm256_loadu_pd(rows[i + 2] + first), 1);
  };
  const auto place = [&](std::size_t k, __m512d low, __m512d high) {
    out[k] = Doubles::of(_mm512_shuffle_f64x2(low, high, 0x88));
    out[k + 2] = Doubles::of(_mm512_shuffle_f64x2(low, high, 0xdd));
  };
  place(0, _mm512_unpacklo_pd(pair(0), pair(1)), _mm512_unpacklo_pd(pair(4), pair(5)));
  place(1, _mm512_unpackhi_pd(pair(0), pair(1)), _mm512_unpackhi_pd(pair(4), pair(5)));
}

}  // namespace pybasic::avx512
#endif
