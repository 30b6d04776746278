// Turns each new cell into a normal score, by a Kalman filter that goes on learning. A lane holds a sequence.
#pragma once

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/monitor/state.hpp"

namespace pybasic::monitor {

inline constexpr double kMemory = 2000;  // rows from which the noise's size and the cycles are learnt

// Takes the sequences from `j` on that fill one register through row i. A far cell is left out of everything,
// and only counted.
inline void whiten(const State& state, const Rows& rows, Index i, Index j) {
  using V = Doubles;
  const Index row = rows.first + i;
  const auto get = [&](Index f) { return V::load(state.field(f) + j); };
  const auto set = [&](Index f, V value) { value.store(state.field(f) + j); };
  const auto keep = [&](Trace t, V value) { value.store(state.trace(row, t) + j); };
  const auto add = [&](Trace t, V value) { keep(t, V::load(state.trace(row - 1, t) + j) + value); };

  const double gap = rows.gaps[i];
  const V phi = gap == 1 ? get(kPhi) : quick_exp(quick_log(max(get(kPhi), 1e-100)) * gap);
  const V level = get(kLevel) + (get(kSlope) * gap);
  const V ar = get(kAr) * phi;
  const V ss = get(kSlopeSlope);
  const V ls = get(kLevelSlope) + (ss * gap);
  const V ll = get(kLevelLevel) + ((get(kLevelSlope) + ls) * gap);
  const V la = (get(kLevelAr) + (get(kSlopeAr) * gap)) * phi;
  const V sa = get(kSlopeAr) * phi;
  const V moved = get(kShare) * (V(1.0) - (phi * phi));
  const V aa = (get(kArAr) * phi * phi) + moved;

  const Index columns = state.fields - kFields;
  const double* const basis = rows.basis + (i * columns);
  V value = V::load(rows.values + (i * state.width) + j);
  for (Index c = 0; c < columns; ++c) value = value - (get(kFields + c) * basis[c]);
  const V seen = if_less(abs(value), kInfinity, 1.0, 0.0);
  const V error = if_less(0.0, seen, value - level - ar, 0.0);
  const V unsure = max(ll + la + la + aa, moved) + (V(1.0) - get(kShare));

  // Student's t is as far out as a normal deviate with the square (ν − ½) log(1 + t²/ν) (Wallace 1959).
  const V variance = get(kVariance);
  const V freedom = min(get(kFreedom), get(kTails));
  const V t_square = min(error * error / (unsure * variance), 1e100);
  const V square = (freedom - 0.5) * quick_log((t_square / freedom) + 1.0);
  const V score = if_less(error, 0.0, -sqrt(max(square, 0.0)), sqrt(max(square, 0.0)));
  const V used = if_less(square, kFar * kFar, seen, 0.0);
  const V far = seen - used;

  // Under heavy tails a cell counts by its expected precision.
  const V weight = used * (get(kTails) + 1.0) / (get(kTails) + t_square);
  const V gain = used / unsure;
  const V pull = error * weight / unsure;
  const V l = ll + la;
  const V s = ls + sa;
  const V a = la + aa;
  keep(kSlopeBefore, get(kSlope));
  set(kLevel, level + (l * pull));
  set(kSlope, get(kSlope) + (s * pull));
  set(kAr, ar + (a * pull));
  set(kLevelLevel, ll - (l * gain * l));
  set(kLevelSlope, ls - (l * gain * s));
  set(kLevelAr, la - (l * gain * a));
  set(kSlopeSlope, ss - (s * gain * s));
  set(kSlopeAr, sa - (s * gain * a));
  set(kArAr, aa - (a * gain * a));
  for (Index c = 0; c < columns; ++c) {
    const V amplitude = get(kFields + c);
    const V step = error * weight * (2 * basis[c] / kMemory);
    set(kFields + c, amplitude + if_less(0.0, abs(amplitude), step, 0.0));
  }

  const V cells = min(get(kFreedom) + used, kMemory);
  set(kFreedom, cells);
  set(kVariance, max(variance + (variance * ((weight * t_square) - used) / cells), get(kLeastVariance)));
  set(kFarRun, (get(kFarRun) + far) * (V(1.0) - used));
  set(kFarCells, get(kFarCells) + far);
  set(kCells, get(kCells) + seen);

  add(kScores, score * used);
  add(kSquares, max(square, get(kLeastVariance) / variance) * used);  // exact values cannot get any quieter
  add(kSeen, used);
  keep(kScore, score);
  keep(kValue, value);
  keep(kLevelBefore, level);
  keep(kArBefore, ar);
}

}  // namespace pybasic::monitor
