#pragma once

#include <cstdint>
#include <vector>

namespace fuchsian {

/// How the integration of one solution of an ODE has ended.
enum class Fate : std::uint8_t {
  flying,
  arrived,
  stopped,     ///< at the zero of the stop
  outgrown,    ///< the early stage is no longer a good form
  broke_down,  ///< it blows up, or leaves the domain of the equations
  out_of_steps,
  unsure  ///< a zero may be only a touch, or something may have happened before the start
};

/// The late stage's state after each step, in double.
struct Path {
  std::size_t columns = 0;
  std::vector<double> numbers;  ///< τ and then the state, point by point
  std::size_t early_points = 0;

  [[nodiscard]] std::size_t size() const { return numbers.size() / (columns + 1); }
  [[nodiscard]] double tau(std::size_t i) const { return numbers[i * (columns + 1)]; }
  [[nodiscard]] double at(std::size_t i, std::size_t column) const {
    return numbers[i * (columns + 1) + 1 + column];
  }
};

/// A shot that grows beyond this is given up.
constexpr double kHugeState = 1e250;

/// Tells a pole early: the steps shrink without a break while the state grows.
class PoleWatch {
 public:
  bool sees_pole(double step, double size) {
    constexpr double kShrinking = 1e-3;
    constexpr double kShortStep = 1e-4;
    constexpr double kGrowth = 100;
    if (size > kHugeState) return true;
    if (step > last_step_) {
      first_step_ = step;
      first_size_ = size;
    }
    last_step_ = step;
    return step < kShrinking * first_step_ && step < kShortStep && size > kGrowth * first_size_;
  }

 private:
  double last_step_ = 0;
  double first_step_ = 0;
  double first_size_ = 0;
};

}  // namespace fuchsian
