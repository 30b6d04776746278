// The bits of a 64-bit word.
#pragma once

#include <bitset>
#include <cstdint>

#include "pybasic/core/view.hpp"

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace pybasic::bits {

using Word = std::uint64_t;

// Of i modulo 64.
inline Word at(Index i) { return Word{1} << (i & 63); }
inline Word below(Index i) { return at(i) - 1; }
inline Word above(Index i) { return ~(below(i) | at(i)); }

inline Index count(Word word) { return static_cast<Index>(std::bitset<64>(word).count()); }

// The place of a set bit. The word must have one.
#ifdef _MSC_VER
inline Index lowest(Word word) {
  unsigned long index = 0;
  _BitScanForward64(&index, word);
  return index;
}
inline Index highest(Word word) {
  unsigned long index = 0;
  _BitScanReverse64(&index, word);
  return index;
}
#else
inline Index lowest(Word word) { return __builtin_ctzll(word); }
inline Index highest(Word word) { return 63 - __builtin_clzll(word); }
#endif

}  // namespace pybasic::bits
