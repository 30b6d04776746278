// A set of positions with quick searches for neighbours.
#pragma once

#include <cstdint>
#include <vector>

#include "pybasic/core/bits.hpp"

namespace pybasic::basic {

// One bit a position, and above them one bit for each word that is not empty. It always holds 0 and `last`,
// so every position between them has both neighbours.
class PositionSet {
 public:
  explicit PositionSet(Index last) : words_((last / 64) + 1), occupied_((last / 4096) + 1) {
    flip(0);
    flip(last);
  }

  bool contains(Index t) const { return (words_[t >> 6] & bits::at(t)) != 0; }

  // The members from 64 w to 64 w + 63.
  bits::Word word(Index w) const { return words_[w]; }

  void flip(Index t) {
    const Index word = t >> 6;
    const bool was_empty = words_[word] == 0;
    words_[word] ^= bits::at(t);
    if (was_empty || words_[word] == 0) occupied_[word >> 6] ^= bits::at(word);
  }

  // The first member above t < last.
  Index next(Index t) const {
    Index word = t >> 6;
    if (const Word rest = words_[word] & bits::above(t)) return (word << 6) + bits::lowest(rest);
    Index page = word >> 6;
    Word rest = occupied_[page] & bits::above(word);
    while (rest == 0) rest = occupied_[++page];
    word = (page << 6) + bits::lowest(rest);
    return (word << 6) + bits::lowest(words_[word]);
  }

  // The last member below t > 0.
  Index previous(Index t) const {
    Index word = t >> 6;
    if (const Word rest = words_[word] & bits::below(t)) return (word << 6) + bits::highest(rest);
    Index page = word >> 6;
    Word rest = occupied_[page] & bits::below(word);
    while (rest == 0) rest = occupied_[--page];
    word = (page << 6) + bits::highest(rest);
    return (word << 6) + bits::highest(words_[word]);
  }

  // Calls visit(t) for the members that `other` lacks, in increasing order.
  template <class Visit>
  void for_each_not_in(const PositionSet& other, const Visit& visit) const {
    for (Index page = 0; page < length(occupied_); ++page) {
      for (Word words = occupied_[page]; words != 0; words &= words - 1) {
        const Index w = (page << 6) + bits::lowest(words);
        for (Word rest = words_[w] & ~other.words_[w]; rest != 0; rest &= rest - 1)
          visit((w << 6) + bits::lowest(rest));
      }
    }
  }

 private:
  using Word = bits::Word;

  std::vector<Word> words_, occupied_;
};

}  // namespace pybasic::basic
