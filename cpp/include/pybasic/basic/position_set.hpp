// A set of positions with quick searches for neighbours.
#pragma once

#include <cstdint>
#include <vector>

#include "pybasic/core/view.hpp"

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace pybasic::basic {

// One bit a position, and above them one bit for each word that is not empty. It always holds 0 and `last`,
// so every position between them has both neighbours.
class PositionSet {
 public:
  explicit PositionSet(Index last) : words_((last / 64) + 1), occupied_((last / 4096) + 1) {
    flip(0);
    flip(last);
  }

  bool contains(Index t) const { return (words_[t >> 6] & bit(t)) != 0; }

  void flip(Index t) {
    const Index word = t >> 6;
    const bool was_empty = words_[word] == 0;
    words_[word] ^= bit(t);
    if (was_empty || words_[word] == 0) occupied_[word >> 6] ^= bit(word);
  }

  // The first member above t < last.
  Index next(Index t) const {
    Index word = t >> 6;
    if (const Word rest = words_[word] & above(t)) return (word << 6) + lowest(rest);
    Index page = word >> 6;
    Word rest = occupied_[page] & above(word);
    while (rest == 0) rest = occupied_[++page];
    word = (page << 6) + lowest(rest);
    return (word << 6) + lowest(words_[word]);
  }

  // The last member below t > 0.
  Index previous(Index t) const {
    Index word = t >> 6;
    if (const Word rest = words_[word] & below(t)) return (word << 6) + highest(rest);
    Index page = word >> 6;
    Word rest = occupied_[page] & below(word);
    while (rest == 0) rest = occupied_[--page];
    word = (page << 6) + highest(rest);
    return (word << 6) + highest(words_[word]);
  }

 private:
  using Word = std::uint64_t;

  static Word bit(Index i) { return Word{1} << (i & 63); }
  static Word below(Index i) { return bit(i) - 1; }
  static Word above(Index i) { return ~(below(i) | bit(i)); }

#ifdef _MSC_VER
  static Index lowest(Word word) {
    unsigned long index = 0;
    _BitScanForward64(&index, word);
    return index;
  }
  static Index highest(Word word) {
    unsigned long index = 0;
    _BitScanReverse64(&index, word);
    return index;
  }
#else
  static Index lowest(Word word) { return __builtin_ctzll(word); }
  static Index highest(Word word) { return 63 - __builtin_clzll(word); }
#endif

  std::vector<Word> words_, occupied_;
};

}  // namespace pybasic::basic
