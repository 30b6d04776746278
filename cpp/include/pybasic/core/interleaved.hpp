// Several registers that act as one.
#pragma once

#include <array>
#include <utility>

#include "pybasic/core/lanes.hpp"

// Inlines everything that a hot loop calls. A compiler left to itself gives up on the many small lambdas.
// Under a sanitizer that would take many minutes to compile.
#if defined(__GNUC__) && !defined(PYBASIC_SANITIZED) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define PYBASIC_KERNEL [[gnu::flatten]]
#else
#define PYBASIC_KERNEL
#endif

namespace pybasic {

template <class Make, std::size_t... kIndices>
auto array_of(const Make& make, std::index_sequence<kIndices...> /*indices*/) {
  return std::array<decltype(make(std::size_t{0})), sizeof...(kIndices)>{make(kIndices)...};
}

// {make(0), ..., make(N − 1)}
template <std::size_t N, class Make>
auto array_of(const Make& make) {
  return array_of(make, std::make_index_sequence<N>());
}

// A polynomial is one long chain of dependent steps. Running a few chains step by step, side by side, keeps
// the processor's arithmetic units full.
template <class T, std::size_t kCount>
class Interleaved {
 public:
  using Scalar = T;
  using Part = Lanes<T>;
  static constexpr Index kWidth = kCount * Part::kWidth;

  Interleaved() = default;
  Interleaved(double value) : Interleaved(Part(value)) {}
  explicit Interleaved(Part part) { parts_.fill(part); }
  ~Interleaved() = default;

  // Register by register: GCC copies the whole through memory in halves, which stalls the next load.
  Interleaved(const Interleaved& other) { *this = other; }
  Interleaved& operator=(const Interleaved& other) {  // NOLINT(cert-oop54-cpp,modernize-use-equals-default)
    for (std::size_t i = 0; i < kCount; ++i) parts_[i] = other.parts_[i];
    return *this;
  }

  static Interleaved load(const T* source) {
    return each([&](auto i) { return Part::load(source + (i * Part::kWidth)); });
  }
  void store(T* target) const {
    for (std::size_t i = 0; i < kCount; ++i) parts_[i].store(target + (i * Part::kWidth));
  }
  Interleaved reversed() const {
    return each([&](auto i) { return parts_[kCount - 1 - i].reversed(); });
  }

  // The registers combined, lane by lane.
  Part parts_sum() const {
    Part total = parts_[0];
    for (std::size_t i = 1; i < kCount; ++i) total += parts_[i];
    return total;
  }
  Part parts_max() const {
    Part highest = parts_[0];
    for (std::size_t i = 1; i < kCount; ++i) highest = max(highest, parts_[i]);
    return highest;
  }
  T largest() const { return parts_max().largest(); }

  using Self = const Interleaved&;
  friend Interleaved operator+(Self a, Self b) {
    return each([&](auto i) { return a.parts_[i] + b.parts_[i]; });
  }
  friend Interleaved operator-(Self a, Self b) {
    return each([&](auto i) { return a.parts_[i] - b.parts_[i]; });
  }
  friend Interleaved operator*(Self a, Self b) {
    return each([&](auto i) { return a.parts_[i] * b.parts_[i]; });
  }
  friend Interleaved operator/(Self a, Self b) {
    return each([&](auto i) { return a.parts_[i] / b.parts_[i]; });
  }
  friend Interleaved operator&(Self a, Self b) {
    return each([&](auto i) { return a.parts_[i] & b.parts_[i]; });
  }
  friend Interleaved operator|(Self a, Self b) {
    return each([&](auto i) { return a.parts_[i] | b.parts_[i]; });
  }
  friend Interleaved max(Self a, Self b) {
    return each([&](auto i) { return max(a.parts_[i], b.parts_[i]); });
  }
  friend Interleaved min(Self a, Self b) {
    return each([&](auto i) { return min(a.parts_[i], b.parts_[i]); });
  }
  friend Interleaved if_less(Self a, Self b, Self yes, Self no) {
    return each([&](auto i) { return if_less(a.parts_[i], b.parts_[i], yes.parts_[i], no.parts_[i]); });
  }
  friend Interleaved sqrt(Self a) {
    return each([&](auto i) { return sqrt(a.parts_[i]); });
  }
  friend Interleaved log(Self a) {
    return each([&](auto i) { return log(a.parts_[i]); });
  }
  friend Interleaved fma(Self a, Self b, Self c) {
    return each([&](auto i) { return fma(a.parts_[i], b.parts_[i], c.parts_[i]); });
  }

  template <int kBits>
  Interleaved words_shifted() const {
    return each([&](auto i) { return parts_[i].template words_shifted<kBits>(); });
  }

  template <class Function, class... Arguments>
  static Interleaved by_packet(const Function& function, const Arguments&... arguments) {
    return each([&](auto i) { return Part::by_packet(function, arguments.parts_[i]...); });
  }

  // Register i is make(i).
  template <class Make>
  static Interleaved each(const Make& make) {
    Interleaved result;
    for (std::size_t i = 0; i < kCount; ++i) result.parts_[i] = make(i);
    return result;
  }

 private:
  std::array<Part, kCount> parts_;
};

// Stores value(V(), i) at out + i until `count` values are written, and less than a register beyond them.
template <class Value>
void fill(double* out, Index count, const Value& value) {
  using Pair = Interleaved<double, 2>;
  Index i = 0;
  for (; i + Doubles::kWidth < count; i += Pair::kWidth) value(Pair(0.0), i).store(out + i);
  if (i < count) value(Doubles(0.0), i).store(out + i);
}

}  // namespace pybasic
