// Forward filtering over the kind and the start of the current segment.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "pybasic/bard/lattice.hpp"
#include "pybasic/bard/rejection_control.hpp"
#include "pybasic/bard/segment_ratios.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::bard {

class Filter {
 public:
  Filter(const HiddenProcess& process, Interval group, double prune, Random random)
      : process_(&process), group_(group), prune_(prune), random_(random), lattice_(group.size()) {}

  Lattice run(SegmentRatios& ratios, ThreadPool& pool) && {
    ByKind<double> entering{(*process_)[opening_term(kNormal)], (*process_)[opening_term(kAbnormal)]};
    for (Index end = 1; end <= group_.size(); ++end) {
      for (const Index kind : kKinds) {
        if (entering[kind] > -kInfinity) particles_[kind].push_back({end - 1, entering[kind]});
      }
      update_ratios(ratios, end);
      const ByKind<double> totals{weigh(kNormal, end, true), weigh(kAbnormal, end, true)};
      for (const Index kind : kKinds) thin(kind, end, threshold(totals[1 - kind] - totals[kind]));
      entering = cross({link(kNormal, end), link(kAbnormal, end)}, end);
      const Index kept = length(particles_[kNormal]) + length(particles_[kAbnormal]);
      lattice_.particles += kept;
      lattice_.most_particles = std::max(lattice_.most_particles, kept);
      pool.advance(1);
    }
    lattice_.log_ratio = entering[Lattice::kBeyond];
    return std::move(lattice_);
  }

 private:
  struct Particle {
    Index start = 0;
    double log_entry = 0;  // of the data before the start and a change there, with rejection control's gains
    double log_ratio = 0;  // of the data since the start
  };

  double log_weight(const Particle& particle, Index kind, Index end, bool open) const {
    return particle.log_entry + particle.log_ratio +
           (*process_)[length_term(kind, end - particle.start, particle.start == 0, open)];
  }

  void update_ratios(SegmentRatios& ratios, Index end) {
    auto& particles = particles_[kAbnormal];
    starts_.clear();
    for (const Particle& particle : particles) starts_.push_back(group_.start + particle.start);
    const auto& log_ratios = ratios.ending_at(group_.start + end, starts_);
    for (Index i = 0; i < length(particles); ++i) particles[i].log_ratio = log_ratios[i];
  }

  // Sets the kind's shares and returns the log of its total weight.
  double weigh(Index kind, Index end, bool open) {
    const auto& particles = particles_[kind];
    auto& shares = shares_[kind];
    shares.assign(padded<double>(length(particles)), -kInfinity);
    double top = -kInfinity;
    for (Index i = 0; i < length(particles); ++i) {
      shares[i] = log_weight(particles[i], kind, end, open);
      top = std::max(top, shares[i]);
    }
    if (top == -kInfinity) {
      shares.assign(shares.size(), 0);
      return top;
    }
    Doubles sum = 0.0;
    for (Index i = 0; i < length(shares); i += Doubles::kWidth) {
      const Doubles gap = Doubles::load(&shares[i]) - Doubles(top);
      const Doubles weight = if_less(gap, Doubles(-700.0), Doubles(0.0), exp(max(gap, Doubles(-700.0))));
      weight.store(&shares[i]);
      sum += weight;
    }
    const double total = sum.sum();
    for (double& weight : shares) weight /= total;
    return top + std::log(total);
  }

  // As a share of one kind's weight: `prune` of the total weight, but at most 10 × `prune` of its own.
  // Without that limit a rare region would lose its true start before any evidence for it had come in.
  double threshold(double log_odds_against) const {
    return prune_ * std::min(1 + std::exp(log_odds_against), 10.0);
  }

  void thin(Index kind, Index end, double threshold) {
    auto& particles = particles_[kind];
    const auto& shares = shares_[kind];
    RejectionControl control(threshold, random_.uniform());
    Index kept = 0;
    for (Index i = 0; i < length(particles); ++i) {
      Particle particle = particles[i];
      if (shares[i] < threshold) {
        if (control(shares[i]) == 0) continue;
        particle.log_entry += std::log(threshold / shares[i]);
      }
      if (log_weight(particle, kind, end, true) > -kInfinity) particles[kept++] = particle;
    }
    particles.resize(kept);
  }

  // Stores the segments that may end here, and returns the log of their total weight.
  double link(Index kind, Index end) {
    const double total = weigh(kind, end, end == group_.size());
    const auto& particles = particles_[kind];
    auto& links = lattice_.links[end][kind];
    links.reserve(particles.size());
    for (Index i = 0; i < length(particles); ++i) {
      const auto share = static_cast<float>(shares_[kind][i]);
      if (share > 0) links.push_back({static_cast<std::int32_t>(particles[i].start), share});
    }
    return total;
  }

  // From the log weights of segments that end at t to those of segments that start there.
  ByKind<double> cross(ByKind<double> leaving, Index t) {
    ByKind<double> entering{};
    for (const Index next : kKinds) {
      ByKind<double> from = leaving;
      if (t < group_.size()) {
        for (const Index kind : kKinds) from[kind] += (*process_)[transition_term(kind, next)];
      }
      entering[next] = log_add(from[kNormal], from[kAbnormal]);
      if (from[kAbnormal] > -kInfinity)
        lattice_.after_abnormal[t][next] = std::exp(from[kAbnormal] - entering[next]);
    }
    return entering;
  }

  const HiddenProcess* process_;
  Interval group_;
  double prune_;
  Random random_;
  Lattice lattice_;
  ByKind<std::vector<Particle>> particles_;
  std::vector<Index> starts_;
  ByKind<std::vector<double>> shares_;
};

}  // namespace pybasic::bard
