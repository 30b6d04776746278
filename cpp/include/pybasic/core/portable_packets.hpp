// Registers as wide as AVX-512's on any processor, under the names of Eigen's packet functions. With these,
// tests run every kernel at 16 floats or 8 doubles where the processor has fewer. They need GCC or Clang.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace pybasic::portable {

using FloatPacket = float __attribute__((vector_size(64)));
using DoublePacket = double __attribute__((vector_size(64)));
using Words = std::uint32_t __attribute__((vector_size(64)));

template <class T>
struct packet_traits {  // NOLINT(readability-identifier-naming)
  using type = std::conditional_t<std::is_same_v<T, float>, FloatPacket, DoublePacket>;
  static constexpr int size = 64 / sizeof(T);
};

template <class Packet>
struct unpacket_traits {  // NOLINT(readability-identifier-naming)
  using integer_packet = Words;
};

template <class Packet>
constexpr int kLanes = sizeof(Packet) / sizeof(Packet{}[0]);

template <class Packet, class Value>
Packet each(const Value& value) {
  Packet packet{};
  for (int i = 0; i < kLanes<Packet>; ++i) packet[i] = value(i);
  return packet;
}

template <class Packet, class T>
Packet ploadu(const T* source) {
  Packet packet;
  std::memcpy(&packet, source, sizeof packet);
  return packet;
}

template <class P>
auto predux(P a) {
  auto total = a[0];
  for (int i = 1; i < kLanes<P>; ++i) total += a[i];
  return total;
}

template <class P>
auto predux_max(P a) {
  auto largest = a[0];
  for (int i = 1; i < kLanes<P>; ++i) largest = largest < a[i] ? a[i] : largest;
  return largest;
}

// clang-format off
template <class P, class T> P pset1(T value) { return value - P{}; }
template <class P, class T> void pstoreu(T* target, P a) { std::memcpy(target, &a, sizeof a); }
template <class P> P preverse(P a) { return each<P>([&](int i) { return a[kLanes<P> - 1 - i]; }); }
template <class P> P padd(P a, P b) { return a + b; }
template <class P> P psub(P a, P b) { return a - b; }
template <class P> P pmul(P a, P b) { return a * b; }
template <class P> P pdiv(P a, P b) { return a / b; }
template <class P> P pnegate(P a) { return -a; }
template <class P> P pmadd(P a, P b, P c) { return (a * b) + c; }
template <class P> P pmax(P a, P b) { return a < b ? b : a; }
template <class P> P pmin(P a, P b) { return b < a ? b : a; }
template <class P> P pabs(P a) { return a < 0 ? -a : a; }
template <class P> P psqrt(P a) { return each<P>([&](int i) { return std::sqrt(a[i]); }); }
template <class P> P pexp(P a) { return each<P>([&](int i) { return std::exp(a[i]); }); }
template <class P> P plog(P a) { return each<P>([&](int i) { return std::log(a[i]); }); }
template <class P> auto pcmp_lt(P a, P b) { return a < b; }
template <class Mask, class P> P pselect(Mask mask, P yes, P no) { return mask ? yes : no; }
template <class P> P pand(P a, P b) { return P(Words(a) & Words(b)); }
template <class P> P por(P a, P b) { return P(Words(a) | Words(b)); }
template <int kBits> Words plogical_shift_left(Words a) { return a << kBits; }
template <int kBits> Words plogical_shift_right(Words a) { return a >> kBits; }
// clang-format on

}  // namespace pybasic::portable
