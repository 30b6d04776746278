// Finds the two changes in a noisy step by circular binary segmentation.
#include <array>
#include <iostream>
#include <pybasic/cbs/segment.hpp>

int main() {
  constexpr pybasic::Index kLength = 200;
  std::array<double, kLength> values{};
  pybasic::Random random(1);
  for (int t = 0; t < kLength; ++t) values[t] = random.uniform() + (t >= 80 && t < 120 ? 2 : 0);

  std::array<bool, kLength> changes{};
  pybasic::ThreadPool pool(2);  // threads
  pybasic::cbs::segment({values.data(), kLength, 1}, {{0, kLength}}, {}, {changes.data(), kLength, 1}, pool);

  for (int t = 0; t < kLength; ++t) {
    if (changes[t]) std::cout << "A change at " << t << '\n';
  }
  return changes[80] && changes[120] ? 0 : 1;
}
