// The list of likelihoods.
#pragma once

#include <memory>
#include <string>
#include <tuple>
#include <type_traits>
#include <variant>
#include <vector>

#include "pybasic/models/autoregressive.hpp"
#include "pybasic/models/bernoulli.hpp"
#include "pybasic/models/laplace_scale.hpp"
#include "pybasic/models/negative_binomial.hpp"
#include "pybasic/models/normal_mean.hpp"
#include "pybasic/models/normal_mean_var.hpp"
#include "pybasic/models/normal_var.hpp"
#include "pybasic/models/poisson.hpp"

namespace pybasic::models {

using Model = std::variant<NormalMean, NormalVar, NormalMeanVar, Poisson, Bernoulli, LaplaceScale,
                           NegativeBinomial, Autoregressive>;

template <class Likelihood, class = void>
inline constexpr bool kTabulates = false;
template <class Likelihood>
inline constexpr bool kTabulates<Likelihood, decltype(void(&Likelihood::tabulate))> = true;

// A copy that is quicker, for segments of up to so many cells.
inline std::shared_ptr<const Model> tabulated(const Model& model, Index cells) {
  const auto owner = std::make_shared<std::pair<Model, std::vector<double>>>(model, std::vector<double>());
  const auto tabulate = [&](auto& own) {
    if constexpr (kTabulates<std::decay_t<decltype(own)>>) own.tabulate(cells, owner->second);
  };
  std::visit(tabulate, owner->first);
  return {owner, &owner->first};
}

// The model of this name. `parameters` are its constructor's arguments.
template <std::size_t kIndex = 0>
Model named(const std::string& name, const std::vector<double>& parameters) {
  if constexpr (kIndex == std::variant_size_v<Model>) {
    throw std::invalid_argument("no model is called " + name);
  } else {
    using Candidate = std::variant_alternative_t<kIndex, Model>;
    if (name != Candidate::kName) return named<kIndex + 1>(name, parameters);
    std::array<double, Candidate::kParameters> arguments{};
    require(parameters.size() == arguments.size(), "wrong number of parameters");
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      require(std::isfinite(parameters[i]), "parameters must be finite");
      arguments.at(i) = parameters[i];
    }
    return std::make_from_tuple<Candidate>(arguments);
  }
}

}  // namespace pybasic::models
