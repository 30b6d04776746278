// Registers from scattered memory.
#pragma once

#include "pybasic/core/avx512.hpp"

namespace pybasic {

// Lane i of register f holds rows[i][f].
template <std::size_t kFields>
std::array<Doubles, kFields> transposed(const std::array<const double*, Doubles::kWidth>& rows) {
#ifdef PYBASIC_AVX512
  if constexpr (kFields >= 4) {
    std::array<Doubles, kFields> fields;  // NOLINT(cppcoreguidelines-pro-type-member-init)
#pragma GCC unroll 32
    for (std::size_t f = 0; f < kFields; f += 4) {
      const std::size_t first = std::min(f, kFields - 4);
      avx512::transpose_four(rows, first, &fields[first]);
    }
    return fields;
  }
#endif
  return array_of<kFields>(
      [&](std::size_t f) { return Doubles::gather([&](Index lane) { return rows[lane][f]; }); });
}

// table[k], for whole numbers k below 2³¹. V is a double or lanes. The gather instruction is slower on many
// processors.
inline double looked_up(const double* table, double k) { return table[static_cast<Index>(k)]; }

template <class V>
V looked_up(const double* table, const V& k) {
  const auto one = [&](Doubles::Packet packet) {
#ifdef PYBASIC_AVX512
    const auto places = avx512::truncated(Doubles::of(packet));
#else
    const auto places = Doubles::of(packet).values();
#endif
    const auto entry = [&](Index lane) { return table[static_cast<Index>(places[lane])]; };
    return same_bits<Doubles::Packet>(Doubles::gather(entry));
  };
  return V::by_packet(one, k);
}

}  // namespace pybasic
