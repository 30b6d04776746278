#include "basic_enumeration.hpp"

// Out of line, so that every model's kernels are compiled once.
pybasic::basic::Posterior tiny::Problem::posterior(ThreadPool& pool) const {
  std::vector<sums::Cells> data;
  for (Index j = 0; j < sequences(); ++j) data.push_back(sequence(j));
  return {data, {all_models(), model_of, {points, betas, sequences()}}, pool};
}

double tiny::Problem::log_marginal(Index j, Interval segment) const {
  if (model_of[j] == 0) return dense::under_background(sequence(j), segment, 0.3, 0.25).log_density(1.2);
  if (model_of[j] == 2) return dense::under_background(sequence(j), segment, 0.2, 0.3).log_student(2, 1.5);
  if (model_of[j] == 6) return dense::log_autoregressive(sequence(j), segment, 0.3, 1.5, 0.8);
  sums::Cells own{sequence(j).values.slice(segment.start, segment.end)};
  if (!weights.empty()) own.weights = Span<const double>(weights).slice(segment.start, segment.end);
  const auto whole = [&](const auto& model) {
    return model.with_sums(own, [&](const auto& sums) {
      return model.log_marginal(sums.template between<double>(sums[0], sums[own.size()]));
    });
  };
  static const auto kModels = all_models();
  return std::visit(whole, kModels[model_of[j]]);
}
