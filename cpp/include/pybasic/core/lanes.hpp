// One vector register of floats or doubles. This is the only header that names Eigen's packet functions.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <type_traits>

#include "pybasic/core/view.hpp"

namespace pybasic {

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

  // exp for arguments up to 80 in floats and 700 in doubles. Floats have a relative error below 1e-5. Far
  // below zero the result is negligible but not 0, which also keeps it clear of slow subnormals.
  friend Lanes quick_exp(Lanes x) {
    if constexpr (kIsFloatVector) {
      constexpr double kLog2E = 1.4426950408889634;
      constexpr double kRounder = 0x1.8p23 + 127;  // leaves the biased exponent in the low bits
      x = max(x, -80.0);
      const Lanes shifted = fma(x, kLog2E, kRounder);
      const Lanes f = fma(x, kLog2E, kRounder - shifted);
      return polynomial(f, 0.999999191, 0.693121968, 0.240249811, 0.0559170392, 0.00956051021) *
             shifted.template bits_shifted<23>();
    } else {
      return exp(max(x, -650.0));
    }
  }

  // log for positive, finite, normal arguments. Floats have an absolute error below 5e-7 plus rounding.
  friend Lanes quick_log(Lanes x) {
    if constexpr (kIsFloatVector) {
      using namespace Eigen::internal;  // NOLINT(google-build-using-namespace)
      const Lanes exponent =
          of(por(x.template bits_shifted<-23>().packet_, Lanes(0x1p23).packet_)) - (0x1p23 + 127);
      const Lanes mantissa = of(por(pand(x.packet_, pset1frombits<Packet>(0x007fffffU)), Lanes(1.0).packet_));
      return fma(exponent, 0.6931471805599453,
                 polynomial(mantissa - 1.5, 0.405465292, 0.666666166, -0.222245397, 0.0987917516,
                            -0.0489290347, 0.0259673295, -0.0174140775, 0.0102438286));
    } else {
      return log(x);
    }
  }

 private:
  static constexpr bool kIsFloatVector = std::is_same_v<T, float> && kWidth > 1;

  // Coefficients from the constant up. Those above are least-squares fits at Chebyshev nodes.
  template <class... Higher>
  static Lanes polynomial([[maybe_unused]] Lanes x, double constant, Higher... higher) {
    if constexpr (sizeof...(higher) == 0) {
      return constant;
    } else {
      return fma(polynomial(x, higher...), x, constant);
    }
  }

  // The bits of each lane moved left, or right if kCount is negative.
  template <int kCount>
  Lanes bits_shifted() const {
    using namespace Eigen::internal;  // NOLINT(google-build-using-namespace)
    const auto bits = preinterpret<typename unpacket_traits<Packet>::integer_packet>(packet_);
    if constexpr (kCount > 0) {
      return of(preinterpret<Packet>(plogical_shift_left<kCount>(bits)));
    } else {
      return of(preinterpret<Packet>(plogical_shift_right<-kCount>(bits)));
    }
  }

  static Lanes of(Packet packet) {
    Lanes lanes;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    lanes.packet_ = packet;
    return lanes;
  }

  Packet packet_;
};

using Doubles = Lanes<double>;
using Floats = Lanes<float>;

inline double quick_log(double x) { return std::log(x); }

// `count` rounded up to whole registers.
template <class T>
constexpr Index padded(Index count) {
  return (count + Lanes<T>::kWidth - 1) / Lanes<T>::kWidth * Lanes<T>::kWidth;
}

}  // namespace pybasic
