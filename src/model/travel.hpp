// How far signals travel, which says how much of the line a patch depends on.
#pragma once

#include <vector>

namespace fuchsian {

struct Model;

/// By default, at the speed 1.
class Travel {
 public:
  Travel() = default;
  /// A bound for a typed system between two times, from its speeds on the data. `first` may be −∞.
  Travel(const Model& model, double first, double last);

  /// Since the first time.
  [[nodiscard]] double distance(double tau) const;
  /// Its rate in τ.
  [[nodiscard]] double speed(double tau) const;

 private:
  [[nodiscard]] std::size_t step_of(double tau) const;

  std::vector<double> times_;
  std::vector<double> speeds_;     ///< from each time to the next
  std::vector<double> distances_;  ///< at each time
};

}  // namespace fuchsian
