// All that a monitor knows of its sequences. The caller owns the memory, and so can save it.
#pragma once

#include "pybasic/core/view.hpp"

namespace pybasic::monitor {

// The rows of `State::filters`. The noise is ARMA(1,1): an autoregression with a `share` of the variance,
// plus white noise. Covariances are in units of that variance.
// clang-format off
enum Field : Index {
  kLevel, kSlope, kAr, kLevelLevel, kLevelSlope, kLevelAr, kSlopeSlope, kSlopeAr, kArAr,
  kVariance, kFreedom,  // of the noise, and the cells that it was learnt from
  kFarRun, kFarCells, kCells,  // the far cells in a row, the far cells in all, and the cells in all
  kPhi, kShare, kTails, kLeastVariance,
  kTheta, kLasting,  // a step's trace in the innovations falls from 1 to `lasting`, by the factor θ a row
  kFields  // then come the amplitudes of the cycles' columns
};

// What is kept of each recent row. The first three are running sums over the cells that are not far.
enum Trace : Index { kScores, kSquares, kSeen, kScore, kValue, kLevelBefore, kSlopeBefore, kArBefore, kTraces };
// clang-format on

inline constexpr Index kBlock = 8;      // the sequences are padded to a multiple of this
inline constexpr Index kChunk = 32;     // rows that are filtered before their evidence is added up
inline constexpr Index kLongest = 192;  // window
inline constexpr Index kRing = 256;     // rows that are kept
inline constexpr double kFar = 4;       // normal scores beyond this may be outliers

static_assert(kLongest + kChunk < kRing);

struct State {
  double* filters;  // (fields, width)
  double* traces;   // (kRing, kTraces, width)
  Index fields, width;

  double* field(Index f) const { return filters + (f * width); }
  double* trace(Index row, Trace t) const { return traces + ((((row & (kRing - 1)) * kTraces) + t) * width); }
};

// Some new rows, in C order.
struct Rows {
  const double* values;  // (count, width); NaN is missing
  const double* gaps;    // (count,) the time since the row before
  const double* basis;   // (count, fields − kFields) the cycles' columns
  Index count;
  Index first;  // the number of the first
};

}  // namespace pybasic::monitor
