// A likelihood with its length terms tabulated. Sequences under the same model share one.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>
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
  // How far below length 1 `descending` may be read.
  static constexpr Index kSlack = 2;

  LengthTable(Model model, Index longest, Index longest_block)
      : model_(std::move(model)), longest_block_(longest_block) {
    for (std::size_t i = 0; i < Model::kTerms; ++i) {
      columns_[i].resize(longest + 1 + (2 * kMargin));
      doubles_[i].resize((longest_block + kSlack) * Doubles::kWidth);
      floats_[i].resize(Model::kSinglePrecision ? (longest_block + kSlack) * Floats::kWidth : 0);
    }
    for (Index n = 0; n <= longest; ++n) {
      const auto terms = model_.length_terms(static_cast<double>(n));
      for (std::size_t i = 0; i < Model::kTerms; ++i) {
        columns_[i][kMargin + n] = terms[i];
        if (n > longest_block) continue;
        Doubles(terms[i]).store(&doubles_[i][(longest_block - n) * Doubles::kWidth]);
        if constexpr (Model::kSinglePrecision) {
          Floats(std::clamp(terms[i], -1e30, 1e30)).store(&floats_[i][(longest_block - n) * Floats::kWidth]);
        }
      }
    }
  }

  const Model& model() const { return model_; }

  auto at(Index n) const {
    return array_of<Model::kTerms>([&](std::size_t i) { return columns_[i][kMargin + n]; });
  }

  // Lane i has the terms of length n + i.
  template <class V>
  auto rising(Index n) const {
    return array_of<Model::kTerms>([&](std::size_t i) { return V::load(&columns_[i][kMargin + n]); });
  }

  // Lane i has the terms of length n − i.
  template <class V>
  auto falling(Index n) const {
    return array_of<Model::kTerms>(
        [&](std::size_t i) { return V::load(&columns_[i][kMargin + n + 1 - V::kWidth]).reversed(); });
  }

  // For each term, a whole register of its value at length n, then one at n − 1, and so on.
  template <class T>
  auto descending(Index n) const {
    const auto& tables = std::get<const Registers<T>&>(std::tie(floats_, doubles_));
    return array_of<Model::kTerms>(
        [&](std::size_t i) { return &tables[i][(longest_block_ - n) * Lanes<T>::kWidth]; });
  }

 private:
  template <class T>
  using Registers = std::array<AlignedVector<T>, Model::kTerms>;
  static constexpr Index kMargin = Doubles::kWidth;

  Model model_;
  Index longest_block_;
  std::array<std::vector<double>, Model::kTerms> columns_;
  Registers<double> doubles_;
  Registers<float> floats_;
};

}  // namespace pybasic::basic
