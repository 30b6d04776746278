// The whole search for the noise of many sequences. Each is searched alone, and then they help each other.
#pragma once

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/noise/background.hpp"
#include "pybasic/noise/rivals.hpp"

namespace pybasic::noise {

// The search for one sequence.
class Search {
 public:
  Search() = default;

  Search(const sums::Cells& cells, const Axis& axis, const Freedoms& freedoms)
      : cells_(&cells), axis_(&axis), freedoms_(freedoms) {
    std::vector<double> values;
    values.reserve(cells.size());
    for (Index t = 0; t < cells.size(); ++t) {
      if (cells.observed(t)) values.push_back(cells.values[t]);
    }
    found_.median = median(values);
    found_.floor =
        std::max(least_sd(cells.values, found_.median), cells.background.resolution / std::sqrt(12));
    found_.sd = unit_ = std::max(trimmed_sd(scaled_differences(cells)), found_.floor);
    if (!varies()) return;
    fit(freedoms.varying);
    if (factors_.empty() || !is_walk(series(), best())) return;
    // In a walk a turbulent spell moves the level for good. That is a finding, and must not be weighed down,
    // by stretches or by heavy tails in their place, unless it takes a flood of changes to tell.
    constexpr double kFlood = 3;  // changes for each end of a stretch
    const Series own = series();
    const double ends = -log_prior_ / std::log(own.count());
    for (const bool tails : {false, true}) {
      Search steady = *this;
      steady.freedoms_.varying = tails;
      steady.fit(false);
      if (steady.best().changes(own) > best().changes(own) + (kFlood * ends)) continue;
      *this = std::move(steady);
      return;
    }
  }

  bool varies() const { return unit_ > 0 && std::isfinite(unit_); }
  // How much more evidence the best other noise has than white noise.
  double margin() const { return varies() ? rival_.evidence - white_.evidence : -kInfinity; }

  // Adds 1 at each position where the fit under white noise changes.
  void count_changes(std::vector<double>& counts) const {
    if (!varies()) return;
    const Series own = series();
    for (Index i = 0; i < own.size(); ++i)
      counts[own[i].position] += white_.marks[i].start && !white_.marks[i].outlier && !own[i].first;
  }

  // Scores both explanations again, with the odds of a change that other sequences lend.
  void reconsider(Span<const double> extra_odds) {
    const Series own = series();
    const Fitter fitter(own, freedoms_, extra_odds);
    white_ = fitter.improved(fitter.scanned(white_));
    rival_ = fitter.scanned(rival_);
  }

  // The background and its log evidence, in the data's units.
  std::pair<Background, double> result(bool takes_rival, const Findings& out) const {
    if (!varies()) return {found_, 0};
    const Series own = series();
    Hypothesis fit = takes_rival ? rival_ : white_;
    if (freedoms_.frugal && fit.dependent())
      fit = Fitter(own, freedoms_).without_needless_white(std::move(fit));
    write(*Adjusted(own, fit.slope), fit.process(own), {{}, fit.marks, 0}, out);
    const double typical = factors_.empty() ? 1 : median(factors_);
    for (Index i = 0; i < length(factors_); ++i) out.weights[own[i].position] *= typical / factors_[i];
    const Parameters<double> p = fit.parameters(own);
    Background found = found_;
    found.sd = std::max(unit_ * std::sqrt((p.ar + p.white) * typical), found.floor);
    found.phi = fit.dependent() ? p.phi : 0;
    found.share = p.ar / (p.ar + p.white);
    found.tails = fit.heavy_tails ? kTails : 0;
    found.slope = unit_ * fit.slope;
    found.slope_sd = unit_ * std::sqrt(p.slope);
    found.level_sd = unit_ * std::sqrt(p.level);
    found.hazard = fit.hazard;
    found.may_vary = found_.may_vary != 0 && (!factors_.empty() || !is_walk(own, fit));
    found.outlier_rate = fit.outlier_rate;
    return {found, fit.evidence + log_prior_ - (own.count() * std::log(unit_))};
  }

 private:
  const Hypothesis& best() const { return rival_.evidence > white_.evidence ? rival_ : white_; }

  static bool is_walk(const Series& series, const Hypothesis& fit) {
    return is_lasting(series, fit) && !turns_often(series, fit);
  }

  // It is made again when it is needed, so that many searches take little memory.
  Series series() const {
    Series steady(*cells_, *axis_, found_.median, unit_, found_.floor);
    if (factors_.empty()) return steady;
    return std::move(steady).scaled(factors_);
  }

  void fit(bool may_vary) {
    found_.may_vary = may_vary;
    factors_.clear();
    log_prior_ = 0;
    Series own = series();
    const Trend trend = freedoms_.trends.front();
    const Fitter steady(own, freedoms_, axis_->odds);
    white_ =
        own.size() < kFewestCells && trend == Trend::kNone ? steady.white_noise(trend) : steady.steps(trend);
    if (own.size() < kFewestCells) return;
    if (may_vary) weigh_stretches(own);
    const Fitter fitter(own, freedoms_, axis_->odds);
    const Rivals rivals(fitter, white_);
    rival_ = rivals.best();
    white_ = rivals.best_white(rival_);
  }

  void weigh_stretches(Series& own) {
    Series first;  // `own` as it was, once that has been weighted
    for (int round = 0; round < 2; ++round) {
      const Series& steady = round == 0 ? own : first;
      auto stretches =
          noisy_stretches(*Adjusted(steady, white_.slope), factors_, white_.marks, white_.process(own));
      if (!stretches) return;
      Series weighted = steady.scaled(stretches->factors);
      const Fitter fitter(weighted, freedoms_, axis_->odds);
      Hypothesis fit = fitter.improved(fitter.scanned(white_));
      const double log_prior = stretches->log_prior - (std::log(own.count()) / 2);
      if (fit.evidence + log_prior <= white_.evidence + log_prior_) return;
      factors_ = std::move(stretches->factors);
      log_prior_ = log_prior;
      white_ = std::move(fit);
      if (round == 0) first = std::move(own);
      own = std::move(weighted);
    }
  }

  const sums::Cells* cells_ = nullptr;
  const Axis* axis_ = nullptr;
  Freedoms freedoms_;
  Background found_;
  double unit_ = 0;
  std::vector<double> factors_;  // of the noisy stretches, if there are any
  double log_prior_ = 0;         // of those
  Hypothesis white_, rival_;
};

// Which rivals beat white noise, if the share of the sequences that are white has Jeffreys' prior.
inline std::vector<bool> winning_rivals(const std::vector<Search>& searches) {
  std::vector<double> chances;
  double count = 0;
  for (const Search& search : searches) {
    chances.push_back(search.margin() > 0);
    count += search.varies();
  }
  for (int round = 0; round < 10; ++round) {
    const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
    for (Index j = 0; j < length(searches); ++j) {
      const double others = total - chances[j];
      if (searches[j].varies())
        chances[j] = 1 / (1 + (std::exp(-searches[j].margin()) * (count - 0.5 - others) / (others + 0.5)));
    }
  }
  std::vector<bool> wins;
  wins.reserve(chances.size());
  for (const double chance : chances) wins.push_back(chance > 0.5);
  return wins;
}

// The share of the white sequences that change at each position. Half of it is spread to either side.
inline std::vector<double> lent_odds(const std::vector<Search>& searches, const std::vector<bool>& wins,
                                     Index positions, Index white) {
  std::vector<double> counts(positions);
  for (Index j = 0; j < length(searches); ++j) {
    if (!wins[j]) searches[j].count_changes(counts);
  }
  std::vector<double> odds(positions);
  for (Index t = 0; t < positions; ++t) {
    const double half = counts[t] / static_cast<double>(2 * white);
    if (half == 0) continue;
    odds[t] += half;
    for (Index s = std::max<Index>(t - kFewestCells, 0); s < std::min(t + kFewestCells, positions); ++s)
      odds[s] += half * static_cast<double>(kFewestCells - std::abs(s - t)) / (kFewestCells * kFewestCells);
  }
  return odds;
}

// Each sequence's background and log evidence. `findings(j)` says where its cells' findings go.
template <class FindingsOf>
std::vector<std::pair<Background, double>> learn(const std::vector<sums::Cells>& cells, const Axis& axis,
                                                 const std::vector<Freedoms>& freedoms,
                                                 const FindingsOf& findings, ThreadPool& pool) {
  const auto for_each = [&](const auto& work) {
    pool.for_each(length(cells), [&](Index j, Index /*worker*/) {
      work(j);
      pool.advance();
    });
  };
  std::vector<Search> searches(cells.size());
  for_each([&](Index j) { searches[j] = Search(cells[j], axis, freedoms[j]); });
  std::vector<bool> wins = winning_rivals(searches);
  const Index rivals = std::count(wins.begin(), wins.end(), true);
  const Index white = std::count_if(searches.begin(), searches.end(), std::mem_fn(&Search::varies)) - rivals;
  if (rivals > 0 && rivals <= white) {  // faint changes pass for a wander, until other sequences show them
    std::vector<double> odds = lent_odds(searches, wins, cells.front().size(), white);
    for (Index t = 0; t < axis.odds.size(); ++t) odds[t] += axis.odds[t];
    for_each([&](Index j) {
      if (wins[j]) searches[j].reconsider(odds);
    });
    wins = winning_rivals(searches);
  }
  std::vector<std::pair<Background, double>> found(cells.size());
  for_each([&](Index j) { found[j] = searches[j].result(wins[j], findings(j)); });
  return found;
}

}  // namespace pybasic::noise
