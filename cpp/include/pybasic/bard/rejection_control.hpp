// Stratified rejection control (Fearnhead and Liu 2007).
#pragma once

namespace pybasic::bard {

// A weight w below the threshold α is kept with probability w/α and raised to α. One uniform number serves
// the whole pass, so no partial sum of the weights moves by more than α.
class RejectionControl {
 public:
  RejectionControl(double threshold, double uniform) : threshold_(threshold), credit_(uniform * threshold) {}

  // The next weight's replacement; 0 drops it.
  double operator()(double weight) {
    if (weight >= threshold_) return weight;
    credit_ -= weight;
    if (credit_ > 0) return 0;
    credit_ += threshold_;
    return threshold_;
  }

 private:
  double threshold_;
  double credit_;
};

}  // namespace pybasic::bard
