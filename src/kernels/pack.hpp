// Grid values as the vector kernels store them: eight to a pack, whatever the processor's width.
#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

constexpr std::size_t kPackWidth = 8;

/// The unevaluated sum of two doubles: about 31 digits, in hardware arithmetic.
struct DoubleDouble {
  double high = 0;
  double low = 0;

  DoubleDouble() = default;
  DoubleDouble(double upper, double lower) : high(upper), low(lower) {}
  explicit DoubleDouble(Quad value)
      : high(static_cast<double>(value)), low(static_cast<double>(value - high)) {}
};

/// The precision in which the rest of the program sees a kernel's numbers (its lanes).
template <class Lane>
using RealOf = std::conditional_t<std::is_same_v<Lane, double>, double, Quad>;

constexpr double kDoubleDoubleEpsilon = 0x1p-103;

template <class Lane>
constexpr double kLaneEpsilon =
    std::is_same_v<Lane, DoubleDouble> ? kDoubleDoubleEpsilon : kEpsilon<RealOf<Lane>>;

template <class Lane>
struct alignas(64) Pack {
  Lane lanes[kPackWidth];

  [[nodiscard]] Lane get(std::size_t i) const { return lanes[i]; }
  [[nodiscard]] Lane lane(std::size_t i) const { return lanes[i]; }
  [[nodiscard]] double approximate(std::size_t i) const { return static_cast<double>(lanes[i]); }
  void set(std::size_t i, Lane value) { lanes[i] = value; }
  [[nodiscard]] Pack times(double power_of_two) const {
    Pack result = *this;
    for (Lane& value : result.lanes) value *= power_of_two;
    return result;
  }
};

template <>
struct alignas(64) Pack<DoubleDouble> {
  double high[kPackWidth];
  double low[kPackWidth];

  [[nodiscard]] Quad get(std::size_t i) const { return static_cast<Quad>(high[i]) + low[i]; }
  [[nodiscard]] DoubleDouble lane(std::size_t i) const { return {high[i], low[i]}; }
  [[nodiscard]] double approximate(std::size_t i) const { return high[i]; }
  void set(std::size_t i, Quad value) {
    const DoubleDouble split(value);
    high[i] = split.high;
    low[i] = split.low;
  }
  [[nodiscard]] Pack times(double power_of_two) const {
    Pack result = *this;
    for (double& value : result.high) value *= power_of_two;
    for (double& value : result.low) value *= power_of_two;
    return result;
  }
};

template <class Lane>
using Packs = std::vector<Pack<Lane>>;

/// A function on the grid whose packs come in runs of `width`, `stride` packs apart. It is also
/// the cursor that walks along them.
template <class Lane>
class Row {
 public:
  explicit Row(Pack<Lane>* first, std::size_t width = 1, std::size_t stride = 1)
      : at_(first), width_(width), gap_(stride - width), left_(width) {}

  Pack<Lane>& next() {
    if (left_ == 0) {
      at_ += gap_;
      left_ = width_;
    }
    --left_;
    return *at_++;
  }

 private:
  Pack<Lane>* at_;
  std::size_t width_;
  std::size_t gap_;
  std::size_t left_;
};

}  // namespace fuchsian
