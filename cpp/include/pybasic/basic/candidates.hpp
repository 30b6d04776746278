// Which cells a sweep looks at.
//
// Each cell is a candidate with a fixed chance a, and a cell that holds a change always is. Given the
// candidates, the usual recursion over them alone, with each one's odds divided by its a, is a Gibbs step on
// a larger space. So the posterior is exactly the same for any chances; they only set the speed and the
// mixing.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "pybasic/basic/cell_values.hpp"
#include "pybasic/basic/changes.hpp"
#include "pybasic/core/lanes.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

struct Candidate {
  std::int32_t position = 0;
  std::int32_t slot = 0;  // its place among the row's listed cells, or −1
  std::uint8_t halvings = 0;
  bool changed = false;
};

// A listed cell has a chance of its own, 2^−halvings. Besides, every cell is drawn with the sweep's floor.
class Candidates {
 public:
  static constexpr int kUnlisted = 7;
  static constexpr int kLowestFloor = 8;
  static constexpr int kNoFloor = 64;

  // `expected` holds the probabilities of a change, as far as they are known.
  Candidates(Index positions, Index sequences, const CellValues& expected = {})
      : positions_(positions),
        words_((positions / 64) + 1),
        rows_(sequences + 1),
        planes_(length(rows_) * words_) {
    list(expected);
  }

  // The least probability that gets a cell listed.
  static double least_listed() { return 0.7 / (kOversampling * (1 << (kUnlisted - 1))); }

  // A cell's chance is near six times its probability. Other modes of the posterior may not have shown yet,
  // so it is also at least twice the share of the sequences that change there, and half the chance of a
  // neighbour.
  void list(const CellValues& expected) {
    const Index sequences = length(rows_) - 1;
    std::vector<double> totals(positions_);
    std::vector<Index> ends(sequences);  // of each row's cells
    for (Index i = 0, j = 0; i < length(expected.cells); ++i) {
      const Index cell = expected.cells[i];
      require(cell > (i > 0 ? expected.cells[i - 1] : -1) && cell < sequences * positions_,
              "cells must increase");
      while (cell >= (j + 1) * positions_) ++j;
      totals[cell - (j * positions_)] += expected.values[i];
      ends[j] = i + 1;
    }
    Levels shared(words_), own(words_);
    for (Index t = 0; t < positions_; ++t) {
      raise(shared, t, 2 * totals[t] / static_cast<double>(sequences));
      raise(own, t, kOversampling * totals[t]);
    }
    store(sequences, own);
    listed_share_ = 0;
    for (Index j = 0, i = 0; j < sequences; ++j) {
      own = shared;
      for (; i < ends[j]; ++i)
        raise(own, expected.cells[i] - (j * positions_), kOversampling * expected.values[i]);
      listed_share_ += store(j, own) / static_cast<double>(positions_ * sequences);
    }
  }

  // These cells, and their positions, are the only ones and always candidates.
  void list_only(Span<const Index> cells) {
    set_floor(kNoFloor);
    for (const Index cell : cells) {
      require(cell >= 0 && cell < (length(rows_) - 1) * positions_, "no such cell");
      for (const Index j : {cell / positions_, length(rows_) - 1}) {
        for (Word& plane : planes_[(j * words_) + (cell % positions_ / 64)])
          plane &= ~bits::at(cell % positions_);
      }
    }
  }

  // The share of all cells that their own chances make candidates.
  double listed_share() const { return listed_share_; }
  const std::vector<std::int32_t>& listed(Index j) const { return rows_[j]; }

  // The floor is 2^−halvings.
  void set_floor(int halvings) {
    floor_ = halvings;
    const double floor = halvings == kNoFloor ? 0 : std::ldexp(1.0, -halvings);
    for (int k = 0; k <= kUnlisted; ++k) {
      const double own = k == kUnlisted ? 0 : std::ldexp(1.0, -k);
      log_inverse_chance_[k] = halvings == kNoFloor ? 0 : -std::log(own + ((1 - own) * floor));
    }
  }

  // −log a. Without a floor it is 0, for a maximiser.
  double log_inverse_chance(const Candidate& candidate) const {
    return log_inverse_chance_[candidate.halvings];
  }

  // Writes the candidates of row j in increasing order, and returns their number. `out` only ever grows.
  Index draw_row(Index j, const Changes& changes, Random& random, std::vector<Candidate>& out) const {
    Index size = 0;
    for (Index w = 0, slots = 0; w < words_; ++w) {
      if (size + 64 > length(out)) out.resize((2 * size) + 64);
      const Planes planes = planes_[(j * words_) + w];
      const Word listed = ~(planes[0] & planes[1] & planes[2]);
      const Word changed = changes.row(j).word(w);
      for (Word rest = (draw(planes, floor_, random) | changed) & ~changes.edges(w); rest != 0;
           rest &= rest - 1) {
        const Index b = bits::lowest(rest);
        const Word halvings =
            ((planes[0] >> b) & 1U) + (2 * ((planes[1] >> b) & 1U)) + (4 * ((planes[2] >> b) & 1U));
        const Index slot =
            (slots + bits::count(listed & bits::below(b))) | (static_cast<Index>((listed >> b) & 1U) - 1);
        out[size++] = {static_cast<std::int32_t>((64 * w) + b), static_cast<std::int32_t>(slot),
                       static_cast<std::uint8_t>(halvings), ((changed >> b) & 1U) != 0};
      }
      slots += bits::count(listed);
    }
    return size;
  }

  // The positions for a step across the sequences, of which one in 2^halvings is kept.
  void draw_columns(const Changes& changes, int halvings, Random random, std::vector<Index>& out) const {
    out.clear();
    const int floor = floor_ == kNoFloor ? kNoFloor : std::max(floor_ - halvings, 0);
    for (Index w = 0; w < words_; ++w) {
      const Word drawn = draw(planes_[((length(rows_) - 1) * words_) + w], floor, random);
      for (Word rest = drawn & one_in(halvings, random) & ~changes.edges(w); rest != 0; rest &= rest - 1)
        out.push_back((64 * w) + bits::lowest(rest));
    }
  }

 private:
  static constexpr double kOversampling = 6;

  using Word = bits::Word;
  using Planes = std::array<Word, 3>;  // the binary digits of the halvings of 64 cells

  using Levels = std::vector<std::array<Word, kUnlisted>>;  // by word and k, cells with a chance of 2^−k

  // The chance is rounded to a power of 2.
  static void raise(Levels& levels, Index t, double chance) {
    const Index exponent = static_cast<Index>(same_bits<Word>(chance * 1.4) >> 52U) - 1023;
    if (chance > 0 && exponent > -kUnlisted) levels[t / 64][std::max<Index>(-exponent, 0)] |= bits::at(t);
  }

  // Gives each cell the highest of its chances and half those of its neighbours, and returns their sum.
  double store(Index j, Levels& levels) {
    for (int k = 1; k < kUnlisted; ++k) {
      for (Index w = 0; w < words_; ++w) {
        const Word before = w > 0 ? levels[w - 1][k - 1] : 0;
        const Word after = w + 1 < words_ ? levels[w + 1][k - 1] : 0;
        const Word here = levels[w][k - 1];
        levels[w][k] |= here | (here << 1U) | (here >> 1U) | (before >> 63U) | (after << 63U);
      }
    }
    double total = 0;
    rows_[j].clear();
    for (Index w = 0; w < words_; ++w) {
      const auto& at_least = levels[w];
      planes_[(j * words_) + w] = {(~at_least[0] & at_least[1]) | (~at_least[2] & at_least[3]) |
                                       (~at_least[4] & at_least[5]) | ~at_least[6],
                                   (~at_least[1] & at_least[3]) | ~at_least[5], ~at_least[3]};
      for (int k = 0; k < kUnlisted; ++k) total += static_cast<double>(bits::count(at_least[k])) / (2 << k);
      for (Word rest = at_least.back(); rest != 0; rest &= rest - 1)
        rows_[j].push_back(static_cast<std::int32_t>((64 * w) + bits::lowest(rest)));
    }
    return total;
  }

  // Each bit is set with a chance of 2^−halvings.
  static Word one_in(int halvings, Random& random) {
    Word word = ~Word{0};
    for (int k = 0; k < halvings; ++k) word &= random.bits();
    return word;
  }

  static Word draw(const Planes& planes, int floor, Random& random) {
    if (floor == 0) return ~Word{0};
    const auto words = random.words<16>();
    const Word own = ~(planes[0] & planes[1] & planes[2]) & (~planes[0] | words[0]) &
                     (~planes[1] | (words[1] & words[2])) &
                     (~planes[2] | (words[3] & words[4] & words[5] & words[6]));
    if (floor == kNoFloor) return own;
    Word everywhere = ~Word{0};
    for (int k = 0; k < kLowestFloor; ++k) everywhere &= k < floor ? words[8 + k] : ~Word{0};
    return own | everywhere;
  }

  Index positions_, words_;
  std::vector<std::vector<std::int32_t>> rows_;  // the listed positions; the last row is for whole columns
  std::vector<Planes> planes_;                   // (J + 1, words)
  std::array<double, kUnlisted + 1> log_inverse_chance_{};
  double listed_share_ = 0;
  int floor_ = 0;
};

}  // namespace pybasic::basic
