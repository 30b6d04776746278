// One vector register of floats or doubles. This is the only header that names Eigen's packet functions.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstring>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic {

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
  using Packet = typename Eigen::internal::packet_traits<T>::type;
  static constexpr Index kWidth = Eigen::internal::packet_traits<T>::size;

  Lanes() = default;
  // The same value in every lane.
  Lanes(double value) : packet_(Eigen::internal::pset1<Packet>(static_cast<T>(value))) {}

  static Lanes load(const T* source) { return of(Eigen::internal::ploadu<Packet>(source)); }
  void store(T* target) const { Eigen::internal::pstoreu(target, packet_); }
  Lanes reversed() const { return of(Eigen::internal::preverse(packet_)); }
  T sum() const { return Eigen::internal::predux(packet_); }
  T largest() const { return Eigen::internal::predux_max(packet_); }

  std::array<T, kWidth> values() const {
    std::array<T, kWidth> result{};
    store(result.data());
    return result;
  }

  friend Lanes operator+(Lanes a, Lanes b) { return of(Eigen::internal::padd(a.packet_, b.packet_)); }
  friend Lanes operator-(Lanes a, Lanes b) { return of(Eigen::internal::psub(a.packet_, b.packet_)); }
  friend Lanes operator*(Lanes a, Lanes b) { return of(Eigen::internal::pmul(a.packet_, b.packet_)); }
  friend Lanes operator/(Lanes a, Lanes b) { return of(Eigen::internal::pdiv(a.packet_, b.packet_)); }
  friend Lanes operator-(Lanes a) { return of(Eigen::internal::pnegate(a.packet_)); }
  Lanes& operator+=(Lanes other) { return *this = *this + other; }
  Lanes& operator*=(Lanes other) { return *this = *this * other; }

  // a × b + c
  friend Lanes fma(Lanes a, Lanes b, Lanes c) {
    return of(Eigen::internal::pmadd(a.packet_, b.packet_, c.packet_));
  }
  friend Lanes max(Lanes a, Lanes b) { return of(Eigen::internal::pmax(a.packet_, b.packet_)); }
  friend Lanes min(Lanes a, Lanes b) { return of(Eigen::internal::pmin(a.packet_, b.packet_)); }
  friend Lanes abs(Lanes a) { return of(Eigen::internal::pabs(a.packet_)); }
  friend Lanes sqrt(Lanes a) { return of(Eigen::internal::psqrt(a.packet_)); }
  friend Lanes exp(Lanes a) { return of(Eigen::internal::pexp(a.packet_)); }
  friend Lanes log(Lanes a) { return of(Eigen::internal::plog(a.packet_)); }

  // a < b ? yes : no, lane by lane
  friend Lanes if_less(Lanes a, Lanes b, Lanes yes, Lanes no) {
    return of(
        Eigen::internal::pselect(Eigen::internal::pcmp_lt(a.packet_, b.packet_), yes.packet_, no.packet_));
  }

  friend Lanes operator&(Lanes a, Lanes b) { return of(Eigen::internal::pand(a.packet_, b.packet_)); }
  friend Lanes operator|(Lanes a, Lanes b) { return of(Eigen::internal::por(a.packet_, b.packet_)); }

  // The bits of every 32-bit word moved left, or right if kCount is negative.
  template <int kCount>
  Lanes words_shifted() const {
    using FloatPacket = typename Eigen::internal::packet_traits<float>::type;
    using Words = typename Eigen::internal::unpacket_traits<FloatPacket>::integer_packet;
    const auto words = same_bits<Words>(packet_);
    if constexpr (kCount > 0) {
      return of(same_bits<Packet>(Eigen::internal::plogical_shift_left<kCount>(words)));
    } else {
      return of(same_bits<Packet>(Eigen::internal::plogical_shift_right<-kCount>(words)));
    }
  }

 private:
  static Lanes of(Packet packet) {
    Lanes lanes;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    lanes.packet_ = packet;
    return lanes;
  }

  Packet packet_;
};

using Doubles = Lanes<double>;
using Floats = Lanes<float>;

inline void prefetch(const double* address) { Eigen::internal::prefetch(address); }

// Memory whose registers never straddle two cache lines.
template <class T>
using AlignedVector = std::vector<T, Eigen::aligned_allocator<T>>;

// `count` rounded up to whole registers.
template <class T>
constexpr Index padded(Index count) {
  return (count + Lanes<T>::kWidth - 1) / Lanes<T>::kWidth * Lanes<T>::kWidth;
}

}  // namespace pybasic
