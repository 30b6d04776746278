// What was learnt of one sequence's noise, and what that makes of any cells.
#pragma once

#include <optional>

#include "pybasic/noise/hypothesis.hpp"
#include "pybasic/noise/volatility.hpp"

namespace pybasic::noise {

// In the data's units. The sd is 0 if the sequence did not vary.
struct Background {
  double median = 0;
  double sd = 0;     // of the noise, where its weight is 1
  double floor = 0;  // the least that it may be
  double phi = 0;
  double share = 0;  // of the autoregression in the noise's variance
  double tails = 0;  // degrees of freedom; 0 is normal
  double slope = 0;
  double slope_sd = 0;
  double level_sd = 0;
  double hazard = 0;
  double outlier_rate = 0;
  double may_vary = 0;  // 1 if there may be noisy stretches

  // In units of the sd.
  Process process() const {
    const auto variance = [&](double own) { return (own / sd) * (own / sd); };
    return {
        {phi, share, 1 - share, variance(level_sd), variance(slope_sd), 0}, tails > 0, hazard, outlier_rate};
  }

  Series series(const sums::Cells& cells, const Axis& axis) const {
    return Series(cells, axis, median, sd, floor).detrended(slope / sd);
  }
};

// The noisy stretches that squared innovations show; none if steady noise explains them as well.
inline std::optional<Volatility::Stretches> stretches_of(const Series& series, std::vector<double> squares,
                                                         const Marks& marks, const Process& process) {
  constexpr std::array<double, 2> kHazards{0.003, 0.02};  // stretches of a few hundred cells, or a few dozen
  const Parameters<double>& p = process.parameters;
  const double innovation = p.white + (p.ar * (1 - (p.phi * p.phi)));
  const double least = series.least / innovation;
  for (Index i = series.size() - 1; i >= 0; --i) {
    if (series[i].first) squares[i] = i + 1 < series.size() ? std::max(squares[i + 1], 1.0) : 1;
    squares[i] = std::max(squares[i], least / series[i].factor);
  }
  const Volatility chain(marks, std::move(squares));
  const double slow = chain.log_evidence(kHazards[0]);
  if (slow <= chain.log_likelihood([](Index /*i*/) { return 1.0; })) return std::nullopt;
  return chain.stretches(kHazards[chain.log_evidence(kHazards[1]) > slow]);
}

// Given the marks. `series` has the variances of steady noise, and `factors` any under which the marks were
// found. Jumps count, since steps may have cut a noisy stretch to pieces.
inline std::optional<Volatility::Stretches> noisy_stretches(const Series& series,
                                                            const std::vector<double>& factors,
                                                            const Marks& marks, const Process& process) {
  Adjusted weighted(series);
  weighted.scale(factors);
  std::vector<double> squares = Outliers(*weighted, process).scores(marks);
  for (Index i = 0; i < series.size(); ++i) squares[i] *= squares[i] * (factors.empty() ? 1 : factors[i]);
  return stretches_of(series, std::move(squares), marks, process);
}

// From the differences of neighbours, which need no marks. A flood of wrong marks misleads the innovations.
inline std::optional<Volatility::Stretches> rough_stretches(const Series& series, const Process& process) {
  std::vector<double> squares(series.size(), 1);
  for (Index i = 1; i < series.size(); ++i)
    squares[i] =
        std::pow(series[i].value - series[i - 1].value, 2) / (series[i].factor + series[i - 1].factor);
  return stretches_of(series, std::move(squares), without_changes(series), process);
}

struct Explanation {
  std::vector<double> factors;  // on each reading's variance; empty if the noise is steady
  Marks marks;
  double log_evidence;
};

// The marks with each short segment joined to the one before it.
inline Marks without_excursions(const Series& series, Marks marks) {
  constexpr Index kShort = 10;
  for (Index i = series.size() - 1, end = series.size(); i >= 0; --i) {
    if (marks[i].start && std::exchange(end, i) - i < kShort) marks[i].start = series[i].first;
  }
  return marks;
}

// Noisy stretches and changes are found in turn, from steady noise on. So a short excursion is first of all a
// change. Last, the excursions are tried as noise. Stretches stay only if they raise the evidence.
inline Explanation explained(const Series& series, const Process& process, bool may_vary) {
  constexpr int kRounds = 3;
  Scan steady = segmented(series, process);
  Explanation best{{}, std::move(steady.marks), steady.log_evidence};
  const auto improves_with = [&](std::optional<Volatility::Stretches> stretches, const Marks& marks) {
    if (!stretches) return false;
    Scan found = segmented(series.scaled(stretches->factors), process);
    const double evidence = found.log_evidence + stretches->log_prior - (std::log(series.count()) / 2);
    if (evidence <= best.log_evidence) return false;
    const bool has_moved = found.marks != marks;
    best = {std::move(stretches->factors), std::move(found.marks), evidence};
    return has_moved;
  };
  const auto improves = [&](const Marks& marks) {
    return improves_with(noisy_stretches(series, best.factors, marks, process), marks);
  };
  if (!may_vary) return best;
  for (int round = 0; round < kRounds && improves(Marks(best.marks));) ++round;
  const Marks calm = without_excursions(series, best.marks);
  if (calm == best.marks) return best;
  if (improves(calm) || improves_with(rough_stretches(series, process), calm)) improves(Marks(best.marks));
  return best;
}

// Where one sequence's findings go. Cells that are not observed are left as they are.
struct Findings {
  Span<bool> starts, outliers;
  Span<double> weights;  // the factors on the cells' precisions
  Span<double> scores;   // the innovations, in sds
};

// `series` is without its steady slope.
inline void write(const Series& series, const Process& process, const Explanation& found,
                  const Findings& out) {
  Adjusted weighted(series);
  weighted.scale(found.factors);
  const std::vector<double> scores = Outliers(*weighted, process).scores(found.marks);
  std::vector<double> factors = process.heavy_tails ? tail_factors(*weighted, found.marks, process.parameters)
                                                    : std::vector<double>(series.size(), 1);
  for (Index i = 0; i < length(found.factors); ++i) factors[i] *= found.factors[i];
  for (Index i = 0; i < series.size(); ++i) {
    const Index t = series[i].position;
    out.starts[t] = found.marks[i].start && !series[i].first;
    out.outliers[t] = found.marks[i].outlier;
    out.weights[t] = 1 / factors[i];
    out.scores[t] = scores[i];
  }
}

}  // namespace pybasic::noise
