#include "basic_enumeration.hpp"

// Out of line, so that every model's kernels are compiled once.
pybasic::basic::Posterior tiny::Problem::posterior(basic::Options options, Team& team) const {
  return {{cells.data(), positions, sequences()}, all_models(), model_of,
          {points, betas, sequences()},           options,      team};
}
