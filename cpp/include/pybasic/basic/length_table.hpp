// A likelihood with its length terms tabulated. Sequences under the same model share one.
#pragma once

#include <array>
#include <type_traits>
#include <utility>
#include <vector>

#include "pybasic/core/lanes.hpp"

namespace pybasic::basic {

// {make(0), ..., make(N − 1)}
template <class Make, std::size_t... kIndices>
auto array_of(const Make& make, std::index_sequence<kIndices...> /*indices*/) {
  return std::array{make(kIndices)...};
}

template <std::size_t N, class Make>
auto array_of(const Make& make) {
  return array_of(make, std::make_index_sequence<N>());
}

template <class Model>
class LengthTable {
 public:
  LengthTable(Model model, Index longest, Index longest_block) : model_(std::move(model)) {
    for (auto& column : columns_) column.resize(longest + 1 + (2 * kMargin));
    for (Index n = 0; n <= longest; ++n) {
      const auto terms = model_.length_terms(static_cast<double>(n));
      for (std::size_t i = 0; i < Model::kTerms; ++i) {
        columns_[i][kMargin + n] = terms[i];
        if (n <= longest_block) doubles_.push_back(terms[i]);
      }
    }
    for (const double term : doubles_) floats_.push_back(static_cast<float>(std::clamp(term, -1e38, 1e38)));
  }

  const Model& model() const { return model_; }

  auto at(Index n) const {
    return array_of<Model::kTerms>([&](std::size_t i) { return columns_[i][kMargin + n]; });
  }

  // Lane i has the terms of length n + i.
  auto rising(Index n) const {
    return array_of<Model::kTerms>([&](std::size_t i) { return Doubles::load(&columns_[i][kMargin + n]); });
  }

  // Lane i has the terms of length n − i.
  auto falling(Index n) const {
    return array_of<Model::kTerms>(
        [&](std::size_t i) { return Doubles::load(&columns_[i][n + 1]).reversed(); });
  }

  // (longest block + 1, kTerms), row by row
  template <class T>
  const T* rows() const {
    if constexpr (std::is_same_v<T, float>) {
      return floats_.data();
    } else {
      return doubles_.data();
    }
  }

 private:
  static constexpr Index kMargin = Doubles::kWidth;

  Model model_;
  std::array<std::vector<double>, Model::kTerms> columns_;
  std::vector<double> doubles_;
  std::vector<float> floats_;
};

}  // namespace pybasic::basic
