// Fits one kind of noise to one sequence, by learning its parameters and its changes in turn.
#pragma once

#include <numeric>

#include "pybasic/noise/hypothesis.hpp"

namespace pybasic::noise {

// What a sequence may have besides flat levels and white noise.
struct Freedoms {
  bool changes = true;  // of level; a sequence without any has heavy tails
  bool outliers = true;
  bool dependent = true;
  bool varying = true;   // heavy tails and noisy stretches
  bool thorough = true;  // if not, other noise is fitted only from no changes, which is several times quicker
  std::vector<Trend> trends{Trend::kNone};
  double memory = kInfinity;  // the longest that dependent noise may have, in units of time
  bool frugal = false;        // whether an autoregression's white part must be worth its parameter
};

class Fitter {
 public:
  // `extra_odds` is as in `scan`. All must outlive the fitter.
  Fitter(const Series& series, const Freedoms& freedoms, Span<const double> extra_odds = {})
      : series_(series),
        freedoms_(freedoms),
        extra_odds_(extra_odds),
        slowest_(-std::log(std::max(std::min(freedoms.memory, series.span), 2.0))) {}

  const Series& series() const { return series_; }
  const Freedoms& freedoms() const { return freedoms_; }
  double slowest() const { return slowest_; }  // the least log of 1 − φ
  Hypothesis scanned(Hypothesis fit) const { return noise::scanned(series_, std::move(fit), extra_odds_); }

  // White noise of the size that the differences show, scanned.
  Hypothesis white_noise(Trend trend) const {
    std::vector<double> rises;
    std::vector<double> differences;
    differences.reserve(series_.size());
    for (Index i = 1; i < series_.size(); ++i) {
      const double rise = series_[i].value - series_[i - 1].value;
      if (trend == Trend::kSteady) rises.push_back(rise / series_[i].gap);
      differences.push_back(rise / std::sqrt(series_[i].factor + series_[i - 1].factor));
    }
    Hypothesis fit;
    fit.trend = trend;
    fit.heavy_tails = !freedoms_.changes;
    fit.marks = without_changes(series_);
    const double sd = trimmed_sd(differences, trend == Trend::kNone ? 0 : median(differences));
    fit.variance = std::max(sd * sd, series_.least);
    if (trend == Trend::kSteady) fit.slope = steady_slope(std::move(rises));
    std::vector<double> values;
    values.reserve(series_.size());
    for (const Reading& reading : series_.readings)
      values.push_back(reading.value - (fit.slope * reading.time));
    fit.level = std::max(std::pow(trimmed_sd(values), 2), fit.variance);
    fit.point.slope = std::log(100 * fit.level / fit.variance / series_.span / series_.span);
    learn_rates(fit);
    return scanned(std::move(fit));
  }

  // Alternates between the parameters and the segmentation, for as long as the evidence rises. `step` is the
  // search's first. A fit is given up once it is more than log T short of the `bar`.
  Hypothesis improved(Hypothesis fit, double step = 2, double bar = -kInfinity) const {
    constexpr int kRounds = 6;       // at most; nearly all fits settle in two or three
    constexpr double kSlight = 0.5;  // a gain in log evidence
    fit.evidence = -kInfinity;
    for (int round = 0; round < kRounds; ++round) {
      Hypothesis next = fit;
      const double gain = refit(next, round == 0 ? step : 0.5);
      if (round > 0 && gain < kSlight) break;
      next = scanned(std::move(next));
      const bool going = next.evidence > fit.evidence + kSlight && next.marks != fit.marks &&
                         next.evidence > bar - std::log(series_.count());
      if (next.evidence > fit.evidence) fit = std::move(next);
      if (!going) break;
    }
    return fit;
  }

  Hypothesis calm(Hypothesis fit) const {
    for (Index i = 0; i < series_.size(); ++i) fit.marks[i].start = series_[i].first;
    return fit;
  }

  // Steps in white noise. A step can stand in for an error in a steady slope, so that is also fitted without.
  Hypothesis steps(Trend trend, double bar = -kInfinity) const {
    Hypothesis fit = improved(white_noise(trend), 2, bar);
    if (trend != Trend::kSteady || fit.changes(series_) == 0) return fit;
    return better(fit, improved(calm(fit), 2, fit.evidence));
  }

  struct Trial {
    Point point;
    double log_likelihood = -kInfinity;
    double factor = 1;  // on the variance
    double gain = 0;    // over the first point, with the variance as it was
  };

  // The best of eight kinds of dependent noise, from a faint wander to a walk, given the marks of `fit`.
  Trial best_dependence(const Hypothesis& fit) const {
    const std::array<double, 8> ratios{-1.5, -3.5, -6, (2 * slowest_) + 3, 3, 3, 3, -1.5};
    const std::array<double, 8> decays{-0.7, -2.3, -4, slowest_, -0.7, -2.3, slowest_, slowest_};
    const auto point = [&](std::size_t k) {
      return Point{ratios[k], std::max(decays[k], slowest_), fit.point.slope};
    };
    return best_of(*Adjusted(series_, fit.slope), fit, array_of<8>(point));
  }

  Hypothesis with_dependence(Hypothesis fit) const {
    const Trial best = best_dependence(fit);
    fit.point = best.point;
    return improved(std::move(fit));
  }

  // Without its white part, unless that gains more than 1 in log likelihood, as Akaike's criterion asks. The
  // ridge towards more white noise and a longer memory is nearly flat, and the long-run variance rises along
  // it.
  Hypothesis without_needless_white(Hypothesis fit) const {
    const Adjusted flat(series_, fit.slope);
    const Parameters<double> p = fit.parameters(*flat);
    const double correlation = p.phi * p.ar / (p.ar + p.white);  // of neighbours
    const auto pure = array_of<8>([&](std::size_t k) {
      const double decay = std::log1p(-correlation) + (0.03 * (static_cast<double>(k) - 4));
      return Point{kPurest, std::clamp(decay, slowest_, 0.0), fit.point.slope};
    });
    const Trial own = best_of(*flat, fit, array_of<8>([&](std::size_t /*k*/) { return fit.point; }));
    const Trial best = best_of(*flat, fit, pure);
    if (best.log_likelihood < own.log_likelihood - 1) return fit;
    fit.point = best.point;
    fit.variance *= best.factor;
    return fit;
  }

  // Each point with the variance that suits it best. The first wins unless another is clearly better.
  static Trial best_of(const Series& flat, const Hypothesis& fit, const std::array<Point, 8>& points) {
    const auto each = array_of<8>([&](std::size_t k) { return fit.parameters(flat, points[k]); });
    const auto lanes = [&](double Parameters<double>::* field) {
      return Eight::load(array_of<8>([&](std::size_t k) { return each[k].*field; }).data());
    };
    using P = Parameters<double>;
    auto* run = fit.sloped() ? &likelihood<true> : &likelihood<false>;
    if (fit.trend == Trend::kDrifting) run = &likelihood_with_drift;
    const Likelihood found = run(flat, fit.marks,
                                 {lanes(&P::phi), lanes(&P::ar), lanes(&P::white), lanes(&P::level),
                                  lanes(&P::slope), lanes(&P::drift)});
    std::array<double, 8> squares{};
    std::array<double, 8> logs{};
    found.squares.store(squares.data());
    found.log_variances.store(logs.data());
    Trial best{points[0]};
    const auto count = static_cast<double>(found.count);
    for (std::size_t k = 0; k < 8 && count > 1; ++k) {
      const double factor = std::max(squares[k] / count, flat.least / fit.variance);
      const double value = -((count * std::log(factor)) + logs[k] + (squares[k] / factor)) / 2;
      if (const double margin = k == 0 ? 0.1 : 0; value + margin > best.log_likelihood)
        best = {points[k], value + margin, factor, value + ((logs[0] + squares[0]) / 2)};
    }
    return best;
  }

  // The posterior means, if one change and one outlier are expected beforehand.
  void learn_rates(Hypothesis& fit) const {
    const auto rate = [&](Index count) {
      return std::min(static_cast<double>(count + 1) / 2 / series_.count(), 0.5);
    };
    const auto outliers =
        std::count_if(fit.marks.begin(), fit.marks.end(), [](Mark mark) { return mark.outlier; });
    fit.hazard = freedoms_.changes ? rate(fit.changes(series_)) : 1e-90;
    fit.outlier_rate = freedoms_.outliers ? rate(outliers) : 0;
  }

 private:
  static constexpr double kPurest = 9;  // the largest `Point::ratio`

  // The mean of the rises that are no jumps.
  static double steady_slope(std::vector<double> rises) {
    const double centre = median(rises);
    const double reach = 5 * trimmed_sd(rises, centre);
    const auto is_jump = [&](double rise) { return std::abs(rise - centre) > reach; };
    rises.erase(std::remove_if(rises.begin(), rises.end(), is_jump), rises.end());
    return rises.empty()
               ? centre
               : std::accumulate(rises.begin(), rises.end(), 0.0) / static_cast<double>(rises.size());
  }

  // Moves to the best parameters given the marks, and returns the log likelihood that this gains. Heavy tails
  // enter as weights, which makes the filter linear.
  double refit(Hypothesis& fit, double step) const {
    Adjusted flat(series_, fit.slope);
    if (fit.heavy_tails) flat.scale(tail_factors(*flat, fit.marks, fit.parameters(*flat)));
    double gain = 0;
    if (fit.trend == Trend::kSteady) {
      const auto [more, leverage] = slope_left(*flat, fit);
      fit.slope += more;
      gain += more * more * leverage / 2;
      flat.detrend(more);
    }
    const std::array old{fit.hazard, fit.outlier_rate, fit.level};
    learn_rates(fit);
    const double level = level_variance(*flat, fit);
    fit.level = std::max(level, fit.variance);
    const Trial best = compass_search(*flat, fit, fit.dependent() || fit.sloped() ? step : 0);
    fit.point = best.point;
    fit.variance *= best.factor;
    constexpr double kFaintest = 0.1;  // of the noise's variance; with less, a change costs next to nothing
    fit.level = std::max(level, fit.variance * (fit.dependent() || fit.sloped() ? 1 : kFaintest));
    const double segments = 2 * fit.hazard * series_.count();
    const double outliers = 2 * fit.outlier_rate * series_.count();
    return gain + best.gain + (segments * deviance(old[0] / fit.hazard)) +
           (segments * deviance(fit.level / old[2]) / 2) +
           (outliers > 0 ? outliers * deviance(old[1] / fit.outlier_rate) : 0);
  }

  // What each event loses under a rate that is so many times the best.
  static double deviance(double ratio) { return ratio - 1 - std::log(ratio); }

  // By generalised least squares, with its precision.
  PYBASIC_KERNEL static std::pair<double, double> slope_left(const Series& flat, const Hypothesis& fit) {
    const Parameters<double> p = fit.parameters(flat);
    Filter<double, false> times(p);
    Filter<double, false> values(p);
    double leverage = 1e-300;
    double product = 0;
    bool empty = true;
    for (Index i = 0; i < flat.size(); ++i) {
      times.advance(flat[i].gap, flat[i].factor);
      values.advance(flat[i].gap, flat[i].factor);
      empty = empty || fit.marks[i].start;
      if (fit.marks[i].outlier) continue;
      if (std::exchange(empty, false)) {
        times.restart(0);
        values.restart(0);
      }
      const Innovation<double> x = times.innovation(flat[i].time);
      const Innovation<double> y = values.innovation(flat[i].value);
      times.absorb(x);
      values.absorb(y);
      leverage += x.square();
      product += x.error * y.error / x.variance;
    }
    return {product / leverage, leverage};
  }

  // The mean square of the segments' means.
  static double level_variance(const Series& flat, const Hypothesis& fit) {
    double squares = 0;
    double levels = 1e-300;
    double sum = 0;
    double mass = 0;
    for (Index i = 0; i < flat.size(); ++i) {
      const double weight = fit.marks[i].outlier ? 0 : 1 / flat[i].factor;
      sum += weight * flat[i].value;
      mass += weight;
      if (mass == 0 || (i + 1 < flat.size() && !fit.marks[i + 1].start)) continue;
      squares += (sum / mass) * (sum / mass);
      ++levels;
      sum = mass = 0;
    }
    return squares / levels;
  }

  Trial compass_search(const Series& flat, const Hypothesis& fit, double step) const {
    constexpr double kFinest = 0.2;
    using Moves = std::array<Point, 8>;
    static constexpr Moves kFlat{
        {{0, 0, 0}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {1, 1, 0}, {-1, -1, 0}, {0.5, -0.5, 0}}};
    static constexpr Moves kSloped{
        {{0, 0, 0}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {-1, -1, 0}, {0, 0, 1}, {0, 0, -1}}};
    const Moves& moves = fit.sloped() ? kSloped : kFlat;
    Trial best{fit.point};
    double start = -kInfinity;  // the log likelihood at the first point
    do {
      const auto moved = [&](std::size_t k) {
        Point point = best.point;
        point.slope = std::clamp(point.slope + (step * moves[k].slope), (-2 * std::log(flat.span)) - 2, 28.0);
        if (!fit.dependent()) return point;
        point.ratio = std::clamp(point.ratio + (step * moves[k].ratio), -16.0, kPurest);
        point.decay = std::clamp(point.decay + (step * moves[k].decay), slowest_, std::log(0.9));
        return point;
      };
      const Trial next = best_of(flat, fit, array_of<8>(moved));
      const bool has_moved = next.point.ratio != best.point.ratio || next.point.decay != best.point.decay ||
                             next.point.slope != best.point.slope;
      if (!has_moved || !(next.log_likelihood > best.log_likelihood)) step /= 2;
      if (start == -kInfinity) start = next.log_likelihood - next.gain;
      best = next;
    } while (step >= kFinest);
    if (start > -kInfinity) best.gain = best.log_likelihood - start;
    return best;
  }

  const Series& series_;
  const Freedoms& freedoms_;
  Span<const double> extra_odds_;
  double slowest_;
};

}  // namespace pybasic::noise
