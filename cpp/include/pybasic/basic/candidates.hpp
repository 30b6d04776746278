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
#include <numeric>
#include <vector>

#include "pybasic/basic/cell_values.hpp"
#include "pybasic/basic/changes.hpp"
#include "pybasic/core/interleaved.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/thread_pool.hpp"

namespace pybasic::basic {

struct Candidate {
  std::int32_t position = 0;
  std::int32_t slot = 0;  // its place among the row's listed cells, from 1; or 0
  std::uint8_t halvings = 0;
  bool changed = false;
};

// One row's candidates, and scratch space for drawing them. The arrays only ever grow.
struct DrawnRow {
  std::vector<Candidate> candidates;
  std::vector<bits::Word> words;
};

// A listed cell has a chance of its own, 2^−halvings. Besides, every cell is drawn with the sweep's floor.
class Candidates {
 public:
  static constexpr int kUnlisted = 7;
  static constexpr int kLowestFloor = 8;
  static constexpr int kNoFloor = 64;

  // No cell is listed yet.
  Candidates(Index positions, Index sequences)
      : positions_(positions),
        words_((positions / 64) + 1),
        chunks_((words_ + kChunk - 1) / kChunk),
        rows_(sequences + 1),
        planes_(length(rows_) * chunks_) {
    Words none{};
    none.fill(~Word{0});
    std::fill(planes_.begin(), planes_.end(), Planes{{none, none, none}, {}});
  }

  // The least probability that gets a cell listed.
  static double least_listed() { return 0.7 / (kOversampling * (1 << (kUnlisted - 1))); }

  // `expected` holds the probabilities of a change, as far as they are known. A cell's chance is near six
  // times its probability. Other modes of the posterior may not have shown yet, so it is also at least twice
  // the share of the sequences that change there, and half the chance of a neighbour.
  void list(const CellValues& expected, ThreadPool& pool) {
    const Index sequences = length(rows_) - 1;
    std::vector<double> totals(positions_);
    for (Index i = 0, j = 0; i < length(expected.cells); ++i) {
      const Index cell = expected.cells[i];
      require(cell > (i > 0 ? expected.cells[i - 1] : -1) && cell < sequences * positions_,
              "cells must increase");
      while (cell >= (j + 1) * positions_) ++j;
      totals[cell - (j * positions_)] += expected.values[i];
    }
    Levels shared(words_), own(words_);
    for (Index t = 0; t < positions_; ++t) {
      raise(shared, t, 2 * totals[t] / static_cast<double>(sequences));
      raise(own, t, kOversampling * totals[t]);
    }
    store(sequences, own);
    std::vector<double> shares(sequences);
    pool.for_each(sequences, [&](Index j, Index /*worker*/) {
      Levels levels = shared;
      const auto& cells = expected.cells;
      Index i = std::lower_bound(cells.begin(), cells.end(), j * positions_) - cells.begin();
      for (; i < length(cells) && cells[i] < (j + 1) * positions_; ++i)
        raise(levels, cells[i] - (j * positions_), kOversampling * expected.values[i]);
      shares[j] = store(j, levels) / static_cast<double>(positions_ * sequences);
    });
    listed_share_ = std::accumulate(shares.begin(), shares.end(), 0.0);
  }

  // These cells, and their positions, are the only ones and always candidates.
  void list_only(Span<const Index> cells) {
    set_floor(kNoFloor);
    for (const Index cell : cells) {
      require(cell >= 0 && cell < (length(rows_) - 1) * positions_, "no such cell");
      for (const Index j : {cell / positions_, length(rows_) - 1}) {
        const Index t = cell % positions_;
        for (Words& digit : planes(j, t / 64).digits) digit[t / 64 % kChunk] &= ~bits::at(t);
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

  // Writes the candidates of row j in increasing order, and returns their number.
  PYBASIC_KERNEL Index draw_row(Index j, const Changes& changes, Random& random, DrawnRow& out) const {
    draw(j, floor_, random, calls(floor_), out.words);
    random.skip(words_ * calls(floor_));
    const PositionSet& row = changes.row(j);
    Index size = 0;
    for (Index w = 0; w < words_; ++w)
      size += bits::count(out.words[w] = (out.words[w] | row.word(w)) & ~changes.edges(w));
    out.candidates.resize(std::max(length(out.candidates), size + kAtOnce));
    Candidate* next = out.candidates.data();
    for (Index w = 0; w < words_; ++w) next = place(out.words[w], 64 * w, next);
    for (Candidate& cell : Span<Candidate>(out.candidates.data(), size)) describe(j, row, cell);
    return size;
  }

  // The positions for a step across the sequences, of which one in 2^halvings is kept.
  void draw_columns(const Changes& changes, int halvings, Random random, std::vector<Index>& out) const {
    out.clear();
    std::vector<Word> drawn;
    const int floor = floor_ == kNoFloor ? kNoFloor : std::max(floor_ - halvings, 0);
    draw(length(rows_) - 1, floor, random, calls(floor) + halvings, drawn);
    for (Index w = 0; w < words_; ++w) {
      random.skip(calls(floor));
      for (int k = 0; k < halvings; ++k) drawn[w] &= random.bits();
      for (Word rest = drawn[w] & ~changes.edges(w); rest != 0; rest &= rest - 1)
        out.push_back((64 * w) + bits::lowest(rest));
    }
  }

 private:
  static constexpr double kOversampling = 6;
  static constexpr Index kChunk = 8;   // words that are drawn together
  static constexpr Index kAtOnce = 4;  // candidates that are placed without a branch

  using Word = bits::Word;
  using Words = std::array<Word, kChunk>;

  struct alignas(64) Planes {
    std::array<Words, 3> digits;              // the binary digits of each cell's halvings
    std::array<std::int32_t, kChunk> before;  // how many of the row's cells are listed before each word
  };

  // Of the chunk that has word w of row j.
  Planes& planes(Index j, Index w) { return planes_[(j * chunks_) + (w / kChunk)]; }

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
    auto listed = std::move(rows_[j]);  // another thread may be writing beside it
    listed.clear();
    for (Index w = 0; w < words_; ++w) {
      const auto& at_least = levels[w];
      auto& [digits, before] = planes(j, w);
      digits[0][w % kChunk] = (~at_least[0] & at_least[1]) | (~at_least[2] & at_least[3]) |
                              (~at_least[4] & at_least[5]) | ~at_least[6];
      digits[1][w % kChunk] = (~at_least[1] & at_least[3]) | ~at_least[5];
      digits[2][w % kChunk] = ~at_least[3];
      before[w % kChunk] = static_cast<std::int32_t>(listed.size());
      for (int k = 0; k < kUnlisted; ++k) total += static_cast<double>(bits::count(at_least[k])) / (2 << k);
      for (Word rest = at_least.back(); rest != 0; rest &= rest - 1)
        listed.push_back(static_cast<std::int32_t>((64 * w) + bits::lowest(rest)));
    }
    rows_[j] = std::move(listed);
    return total;
  }

  // The random words for 64 cells: eight for their own chances, and eight for the floor.
  static Index calls(int floor) { return floor == 0 ? 0 : 16; }

  // Each bit is set with a chance of 2^−halvings. Word i takes its random words from call first + i × spacing
  // on.
  static Words one_in(int halvings, Random random, Index first, Index spacing) {
    Words kept;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    kept.fill(~Word{0});
    for (int k = 0; k < halvings; ++k) {
#if defined(__GNUC__) && defined(__AVX512DQ__)
#pragma GCC unroll 1
#endif
      for (Index i = 0; i < kChunk; ++i) kept[i] &= random.ahead(first + k + (i * spacing));
    }
    return kept;
  }

  // Sets the bits of the cells that their own chances or the floor draw.
  PYBASIC_KERNEL void draw(Index j, int floor, Random random, Index spacing, std::vector<Word>& out) const {
    out.assign(chunks_ * kChunk, ~Word{0});
    for (Index chunk = 0; floor > 0 && chunk < chunks_; ++chunk) {
      const auto& [ones, twos, fours] = planes_[(j * chunks_) + chunk].digits;
      const Planes& ahead = planes_[std::min((j * chunks_) + chunk + 8, length(planes_) - 1)];
      for (const Words& digit : ahead.digits) prefetch(digit.data());
      prefetch(ahead.before.data());
      const Words half = one_in(1, random, 0, spacing);
      const Words quarter = one_in(2, random, 1, spacing);
      const Words sixteenth = one_in(4, random, 3, spacing);
      Words drawn = floor == kNoFloor ? Words{} : one_in(floor, random, 8, spacing);
      random.skip(kChunk * spacing);
      for (Index i = 0; i < kChunk; ++i) {
        drawn[i] |= ~(ones[i] & twos[i] & fours[i]) & (~ones[i] | half[i]) & (~twos[i] | quarter[i]) &
                    (~fours[i] | sixteenth[i]);
      }
      std::copy(drawn.begin(), drawn.end(), &out[chunk * kChunk]);
    }
  }

  // Writes the positions of a word's bits, and some rubbish beyond. Returns their end.
  static Candidate* place(Word word, Index first, Candidate* out) {
    Candidate* const end = out + bits::count(word);
    do {
      for (Index i = 0; i < kAtOnce; ++i, word &= word - 1)
        (out++)->position = static_cast<std::int32_t>(first + bits::lowest(word | bits::at(63)));
    } while (word != 0);
    return end;
  }

  void describe(Index j, const PositionSet& row, Candidate& cell) const {
    const auto t = static_cast<std::uint32_t>(cell.position);
    const auto& [digits, before] = planes_[(j * chunks_) + (t / 64 / kChunk)];
    const Index i = t / 64 % kChunk;
    const auto bit = [&](Word word) { return (word >> (t % 64)) & 1U; };
    const Word listed = ~(digits[0][i] & digits[1][i] & digits[2][i]);
    cell.slot =
        static_cast<std::int32_t>(bit(listed) * (before[i] + 1 + bits::count(listed & bits::below(t))));
    cell.halvings =
        static_cast<std::uint8_t>(bit(digits[0][i]) + (2 * bit(digits[1][i])) + (4 * bit(digits[2][i])));
    cell.changed = row.contains(t);
  }

  Index positions_, words_, chunks_;
  std::vector<std::vector<std::int32_t>> rows_;  // the listed positions; the last row is for whole columns
  std::vector<Planes> planes_;                   // (J + 1, chunks)
  std::array<double, kUnlisted + 1> log_inverse_chance_{};
  double listed_share_ = 0;
  int floor_ = 0;
};

}  // namespace pybasic::basic
