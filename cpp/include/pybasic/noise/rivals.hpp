// The best explanation of one sequence besides steps in white noise.
//
// A wander fitted from white noise stays a staircase, and a staircase fitted from no changes may stay a
// wander. So each kind of noise is fitted from both sides, and the evidence decides.
#pragma once

#include "pybasic/noise/fitting.hpp"

namespace pybasic::noise {

// Fewer cells cannot tell changes from dependent noise or a slope.
inline constexpr Index kFewestCells = 20;
// Of an innovation is left five steps later in noise that is like a walk; φ = 0.75 is the border.
inline constexpr double kLasting = 0.25;

inline bool is_lasting(const Series& series, const Hypothesis& fit) {
  return persistence(fit.parameters(series)) > kLasting;
}

inline bool turns_often(const Series& series, const Hypothesis& fit) {
  return std::exp(fit.point.decay) * series.span > kFewestCells;
}

class Rivals {
 public:
  // `white` is the fit of steps in white noise, under the first of the trends that are allowed.
  Rivals(const Fitter& fitter, const Hypothesis& white)
      : fitter_(fitter), series_(fitter.series()), freedoms_(fitter.freedoms()), white_(white) {}

  // Its evidence is −∞ if nothing else is allowed, or if no quick try comes near.
  Hypothesis best() const {
    const bool has_freedom = freedoms_.dependent || freedoms_.trends.size() > 1;
    return has_freedom && (!freedoms_.thorough || is_worth_a_search()) ? search() : Hypothesis();
  }

  // The steps in white noise, with heavy tails if those are better. They are tried where the best `rival` has
  // them, or where there are outliers.
  Hypothesis best_white(const Hypothesis& rival) const {
    const auto is_outlier = [](Mark mark) { return mark.outlier; };
    const bool is_wild =
        rival.heavy_tails || std::any_of(white_.marks.begin(), white_.marks.end(), is_outlier);
    return is_wild ? with_tails(white_) : white_;
  }

 private:
  Hypothesis search() const {
    if (!freedoms_.dependent) return from_afar({});
    Hypothesis first = fitter_.with_dependence(fitter_.calm(white_));
    if (!freedoms_.thorough) return turns_often(series_, first) ? from_nearby(first) : from_afar(first);
    if (white_.changes(series_) > 0) first = better(first, fitter_.with_dependence(white_));
    return is_brief(first) && first.evidence > white_.evidence ? from_nearby(first) : from_afar(first);
  }

  // Whether a quick try at other noise gains anything, before any price. The stairs of a staircase are placed
  // so as to hide what it stands for, so the residuals alone will not do. Dense changes or outliers may stand
  // for wild noise, which no quick try can fit.
  bool is_worth_a_search() const {
    constexpr double kDense = 0.01;
    if (white_.hazard + white_.outlier_rate > kDense / 2) return true;
    const auto same = array_of<8>([&](std::size_t /*k*/) { return white_.point; });
    const double own = Fitter::best_of(*Adjusted(series_, white_.slope), white_, same).log_likelihood;
    const double price = std::log(series_.count()) / 2;
    if (freedoms_.dependent && fitter_.best_dependence(white_).log_likelihood > own + 1) return true;
    Hypothesis wander = white_;
    wander.point = {-5, std::max(-5.0, fitter_.slowest())};
    if (freedoms_.dependent && fitter_.scanned(wander).evidence + (2 * price) > white_.evidence + 1)
      return true;
    Hypothesis sloped = white_;
    sloped.trend = Trend::kChanging;
    return freedoms_.trends.size() > 1 && fitter_.scanned(sloped).evidence + price > white_.evidence + 1;
  }

  // Whether the noise turns over many times. Then it cannot be hiding a trend.
  bool is_brief(const Hypothesis& fit) const {
    const double turns = std::exp(fit.point.decay) * series_.span / (is_lasting(series_, fit) ? 4 : 1);
    return turns > kFewestCells && series_.size() > kFewestCells * kFewestCells;
  }

  // Whether heavy tails may fit better, by Geary's ratio of the innovations, with the jumps and the outliers.
  bool may_have_tails(const Hypothesis& fit) const {
    constexpr double kGeary = 0.78;  // normal noise has 0.80, and the tails begin to win at about 0.76
    if (!freedoms_.varying || fit.marks.empty() || fit.heavy_tails) return false;
    const Adjusted flat(series_, fit.slope);
    const Process process = fit.process(series_);
    double sizes = 0;
    double squares = 0;
    for (const double score : Outliers(*flat, process).scores(fit.marks)) {
      if (std::isnan(score)) continue;
      sizes += std::abs(score);
      squares += score * score;
    }
    return sizes * sizes < kGeary * kGeary * squares * series_.count();
  }

  // Adds each freedom to the best fit so far. It is several times quicker than starting afresh.
  Hypothesis from_nearby(Hypothesis first) const {
    if (may_have_tails(first)) {
      Hypothesis heavy = first;
      heavy.heavy_tails = true;
      first = better(first, fitter_.improved(heavy, 0.5, first.evidence));
    }
    Hypothesis best = first;
    for (std::size_t k = 1; k < freedoms_.trends.size(); ++k) {
      first.trend = freedoms_.trends[k];
      const Hypothesis fit = fitter_.improved(first, first.sloped() ? 2 : 0.5, best.evidence);
      if (fit.evidence > best.evidence && !is_smooth(best, fit)) best = fit;
    }
    return best;
  }

  // Fits each slope from a staircase, and from the changes of the first fit.
  Hypothesis from_afar(const Hypothesis& first) const {
    Hypothesis best = with_tails(first);
    const Marks marks = better(white_, best).marks;
    for (std::size_t k = 1; k < freedoms_.trends.size(); ++k) {
      Hypothesis fit = fitter_.steps(freedoms_.trends[k], freedoms_.dependent ? best.evidence : -kInfinity);
      if (freedoms_.dependent) {
        Hypothesis other = fit;
        other.marks = marks;
        const bool differ = other.marks != fit.marks;
        other = fitter_.with_dependence(other);
        if (differ) other = better(other, fitter_.with_dependence(fit));
        fit = better(fit, best.heavy_tails || other.evidence > best.evidence ? with_tails(other) : other);
      }
      if (fit.evidence > best.evidence && !is_smooth(better(white_, best), fit)) best = fit;
    }
    return best;
  }

  Hypothesis with_tails(const Hypothesis& fit) const {
    if (!may_have_tails(fit)) return fit;
    Hypothesis heavy = fit;
    heavy.heavy_tails = true;
    Hypothesis best = better(fit, fitter_.improved(heavy, 2, fit.evidence));
    if (!fit.dependent() || fit.changes(series_) == 0) return best;
    return better(best, fitter_.improved(fitter_.calm(heavy)));
  }

  // A smooth curve is no row of bends, and the sampler has no slope that drifts all the time. So bends must
  // gain at least half as much over the straight fit as such a slope does.
  bool is_smooth(const Hypothesis& straight, const Hypothesis& bent) const {
    if (!bent.sloped() || !freedoms_.dependent || bent.evidence <= straight.evidence) return false;
    const auto segments = static_cast<double>(bent.changes(series_) + 1);
    Hypothesis start = fitter_.calm(bent);
    start.trend = Trend::kDrifting;
    start.point.slope -= std::log(series_.span / segments);
    const Hypothesis from_calm = fitter_.improved(start);
    start.marks = straight.marks;
    const double drifting = better(from_calm, fitter_.improved(start)).evidence;
    return bent.evidence - straight.evidence < drifting - bent.evidence;
  }

  const Fitter& fitter_;
  const Series& series_;
  const Freedoms& freedoms_;
  const Hypothesis& white_;
};

}  // namespace pybasic::noise
