// One vector register of floats or doubles. This is the only header that names Eigen's packet functions.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstring>
#include <utility>
#include <vector>

#include "pybasic/core/view.hpp"

#ifdef PYBASIC_PORTABLE_LANES
#include "pybasic/core/portable_packets.hpp"
#endif

namespace pybasic {

#ifdef PYBASIC_PORTABLE_LANES
namespace packets = portable;
#else
namespace packets = Eigen::internal;
#endif

template <class To, class From>
To same_bits(const From& from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(static_cast<void*>(&to), &from, sizeof to);
  return to;
}

template <class T>
class Lanes {
 public:
  using Scalar = T;
  using Packet = typename packets::packet_traits<T>::type;
  static constexpr Index kWidth = packets::packet_traits<T>::size;

  Lanes() = default;
  // The same value in every lane.
  Lanes(double value) : packet_(packets::pset1<Packet>(static_cast<T>(value))) {}

  static Lanes of(Packet packet) {
    Lanes lanes;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    lanes.packet_ = packet;
    return lanes;
  }

  // function(the packet of each argument)
  template <class Function, class... Arguments>
  static Lanes by_packet(const Function& function, const Arguments&... arguments) {
    return of(function(arguments.packet_...));
  }

  static Lanes load(const T* source) { return of(packets::ploadu<Packet>(source)); }
  // Lane i holds value(i).
  template <class Value>
  static Lanes gather(const Value& value) {
    return gather(value, std::make_index_sequence<kWidth>());
  }
  void store(T* target) const { packets::pstoreu(target, packet_); }
  Lanes reversed() const { return of(packets::preverse(packet_)); }
  T sum() const { return packets::predux(packet_); }
  T largest() const { return packets::predux_max(packet_); }

  std::array<T, kWidth> values() const {
    std::array<T, kWidth> result{};
    store(result.data());
    return result;
  }

  friend Lanes operator+(Lanes a, Lanes b) { return of(packets::padd(a.packet_, b.packet_)); }
  friend Lanes operator-(Lanes a, Lanes b) { return of(packets::psub(a.packet_, b.packet_)); }
  friend Lanes operator*(Lanes a, Lanes b) { return of(packets::pmul(a.packet_, b.packet_)); }
  friend Lanes operator/(Lanes a, Lanes b) { return of(packets::pdiv(a.packet_, b.packet_)); }
  friend Lanes operator-(Lanes a) { return of(packets::pnegate(a.packet_)); }
  Lanes& operator+=(Lanes other) { return *this = *this + other; }
  Lanes& operator*=(Lanes other) { return *this = *this * other; }

  // a × b + c
  friend Lanes fma(Lanes a, Lanes b, Lanes c) { return of(packets::pmadd(a.packet_, b.packet_, c.packet_)); }
  friend Lanes max(Lanes a, Lanes b) { return of(packets::pmax(a.packet_, b.packet_)); }
  friend Lanes min(Lanes a, Lanes b) { return of(packets::pmin(a.packet_, b.packet_)); }
  friend Lanes abs(Lanes a) { return of(packets::pabs(a.packet_)); }
  friend Lanes sqrt(Lanes a) { return of(packets::psqrt(a.packet_)); }
  friend Lanes exp(Lanes a) { return of(packets::pexp(a.packet_)); }
  friend Lanes log(Lanes a) { return of(packets::plog(a.packet_)); }

  // a < b ? yes : no, lane by lane
  friend Lanes if_less(Lanes a, Lanes b, Lanes yes, Lanes no) {
    return of(packets::pselect(packets::pcmp_lt(a.packet_, b.packet_), yes.packet_, no.packet_));
  }

  friend Lanes operator&(Lanes a, Lanes b) { return of(packets::pand(a.packet_, b.packet_)); }
  friend Lanes operator|(Lanes a, Lanes b) { return of(packets::por(a.packet_, b.packet_)); }

  // The bits of every 32-bit word moved left, or right if kCount is negative.
  template <int kCount>
  Lanes words_shifted() const {
    using FloatPacket = typename packets::packet_traits<float>::type;
    using Words = typename packets::unpacket_traits<FloatPacket>::integer_packet;
    const auto words = same_bits<Words>(packet_);
    if constexpr (kCount > 0) {
      return of(same_bits<Packet>(packets::plogical_shift_left<kCount>(words)));
    } else {
      return of(same_bits<Packet>(packets::plogical_shift_right<-kCount>(words)));
    }
  }

 private:
  // Compilers build a braced register from its lanes, and spare it the stall of a load after narrower stores.
  template <class Value, std::size_t... kLanes>
  static Lanes gather(const Value& value, std::index_sequence<kLanes...> /*lanes*/) {
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
    return of(Packet{value(kLanes)...});
#else
    return load(std::array<T, kWidth>{value(kLanes)...}.data());
#endif
  }

  Packet packet_;
};

using Doubles = Lanes<double>;
using Floats = Lanes<float>;

// GCC takes a loop of nothing but prefetches for dead code, unless it has an effect of some kind.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 0, 2);
  asm volatile("");
#endif
}

// Memory whose registers never straddle two cache lines.
template <class T>
using AlignedVector = std::vector<T, Eigen::aligned_allocator<T>>;

// `count` rounded up to whole registers.
template <class T>
constexpr Index padded(Index count) {
  return (count + Lanes<T>::kWidth - 1) / Lanes<T>::kWidth * Lanes<T>::kWidth;
}

}  // namespace pybasic
