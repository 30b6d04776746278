// The scores of a factor model at each position, by Huber's regression on the loadings.
#pragma once

#include <Eigen/Core>

#include "pybasic/noise/residuals.hpp"

namespace pybasic::noise {

// Matrices of J rows have a column for each factor.
struct Factors {
  Eigen::MatrixXd loadings;
  Eigen::MatrixXd gains;   // of the scores on each sequence's cell, under normal noise
  Eigen::VectorXd units;   // each sequence's sd
  Eigen::VectorXd limits;  // beyond which a cell's own noise pulls no harder
  double gross = 0;        // at which the cells are clipped for a first guess
};

// Works on kRows positions at once, which stay in the cache for all rounds.
class FactorScores {
 public:
  static constexpr Index kRows = 32;

  explicit FactorScores(const Factors& factors)
      : factors_(factors),
        cells_(kRows, factors.loadings.rows()),
        drawn_(kRows, factors.loadings.rows()),
        scores_(kRows, factors.loadings.cols()) {}

  // Fills the rows from `first` on of the (T, K) scores. `others` gets each sequence's shared noise as the
  // other sequences show it.
  void operator()(Data residuals, Index first, Matrix<double> scores, Matrix<double> others) {
    const Index rows = std::min(kRows, residuals.positions - first);
    if (rows < kRows) cells_.setZero();
    for (Index j = 0; j < cells_.cols(); ++j) {
      std::copy_n(&residuals(first, j), rows, &cells_(0, j));
      cells_.col(j) *= 1 / factors_.units[j];
      drawn_.col(j) = detail::clipped(cells_.col(j), factors_.gross);
    }
    regress();
    for (int round = 0; round < kRounds; ++round) {
      for (Index j = 0; j < cells_.cols(); ++j) {  // a missing or stray cell is drawn towards its prediction
        const Column predicted = prediction(j);
        drawn_.col(j) = predicted + detail::clipped(cells_.col(j) - predicted, factors_.limits[j]);
      }
      regress();
    }
    for (Index k = 0; k < scores_.cols(); ++k) std::copy_n(&scores_(0, k), rows, &scores(first, k));
    for (Index j = 0; j < cells_.cols(); ++j) {
      const double leverage = factors_.loadings.row(j).dot(factors_.gains.row(j));
      const Column without =
          (prediction(j) - (leverage * drawn_.col(j))) * (factors_.units[j] / (1 - leverage));
      std::copy_n(without.data(), rows, &others(first, j));
    }
  }

 private:
  static constexpr int kRounds = 3;
  using Column = Eigen::Array<double, kRows, 1>;
  using Columns = Eigen::Array<double, kRows, Eigen::Dynamic>;

  Column prediction(Index j) const {
    Column total = Column::Zero();
    for (Index k = 0; k < scores_.cols(); ++k) total += factors_.loadings(j, k) * scores_.col(k);
    return total;
  }

  void regress() {
    for (Index k = 0; k < scores_.cols(); ++k) {
      Column total = Column::Zero();
      for (Index j = 0; j < drawn_.cols(); ++j) total += factors_.gains(j, k) * drawn_.col(j);
      scores_.col(k) = total;
    }
  }

  const Factors& factors_;
  Columns cells_, drawn_, scores_;
};

}  // namespace pybasic::noise
