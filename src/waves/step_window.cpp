#include "waves/step_window.hpp"

#include <algorithm>

namespace fuchsian {
namespace {

/// Light crosses only a few spacings in a step.
constexpr long kWindowMargin = 12;
/// In σ. The Gaussian is 1e-18 there.
constexpr double kKernelReach = 9.1;
/// Values are summed in runs of this many.
constexpr long kWindowRun = 16;

/// The least σ at which no mode errs by more than the grid's top modes, or the rounding, do.
double kernel_width(const std::vector<double>& values) {
  const Modes<double> modes = analyse(values);
  std::vector<double> powers(modes.size());
  for (std::size_t m = 0; m < powers.size(); ++m)
    powers[m] = modes.cosines[m] * modes.cosines[m] + modes.sines[m] * modes.sines[m];
  const std::size_t top = powers.size() - 1;
  const std::size_t tail = top - top / 64;
  const double floor = std::max(4 * *std::max_element(powers.begin() + tail, powers.end()),
                                kEpsilon<double> * kEpsilon<double> * std::ranges::max(powers));
  // A constant is then met to 1e-19.
  double squared = 9;
  for (std::size_t m = 1; m < tail; ++m) {
    const double gap = kPi<double> * static_cast<double>(top - m) / static_cast<double>(top);
    if (powers[m] > floor) squared = std::max(squared, std::log(powers[m] / floor) / (gap * gap));
  }
  return std::sqrt(squared);
}

long wrapped(long point, long points) { return (point % points + points) % points; }

}  // namespace

StepWindow::StepWindow(Jet<double>& jet, double end, long centre) : centre_(centre) {
  for (const double s : {0.0, end}) {
    jet.evaluate(s, values_);
    for (const std::vector<double>& column : values_)
      width_ = std::max(width_, kernel_width(column));
  }
  points_ = static_cast<long>(values_[0].size());
  reach_ = std::lround(std::ceil(kKernelReach * width_));
  if (2 * reach_ > points_ / 2) return;
  const long count = (2 * reach_ / kWindowRun + 1) * kWindowRun;
  Columns<double> whole;
  for (std::size_t c = 0; c < values_.size(); ++c) {
    jet.coefficients(c, whole);
    Columns<double>& own = series_.emplace_back(whole.size());
    for (std::size_t n = 0; n < whole.size(); ++n) {
      std::vector<double>& row = whole[n];
      std::rotate(row.begin(), row.begin() + wrapped(centre - reach_ - kWindowMargin, points_),
                  row.end());
      own[n].assign(row.begin(), row.begin() + std::min(points_, count + 2 * kWindowMargin));
      own[n].resize(count + 2 * kWindowMargin);
    }
    values_[c] = std::vector<double>(count);
  }
  for (std::vector<double>& weights : weights_) weights.resize(2 * reach_ + 1);
}

bool StepWindow::holds(long point) const {
  return wrapped(point - centre_ + kWindowMargin, points_) <= 2 * kWindowMargin;
}

void StepWindow::move_to(double s, long point, double offset) {
  const long first = wrapped(point - centre_ + kWindowMargin, points_);
  for (std::size_t c = 0; c < series_.size(); ++c) {
    for (std::size_t j = 0; j < values_[c].size(); j += kWindowRun) {
      std::array<double, kWindowRun> sums{};
      for (std::size_t n = series_[c].size(); n-- > 0;) {
        const double* coefficients = &series_[c][n][first + j];
        for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = sums[i] * s + coefficients[i];
      }
      std::ranges::copy(sums, &values_[c][j]);
    }
  }
  // The kernel is sin(π offset) g. That of the middle point is not needed: see `derivative`.
  constexpr double kHalfTurn = kPi<double>;
  const double sine = std::sin(kHalfTurn * offset) / kHalfTurn;
  const double cosine = std::cos(kHalfTurn * offset);
  const double narrowness = 1 / (width_ * width_);
  for (long j = -reach_; j <= reach_; ++j) {
    if (j == 0) continue;
    const double u = offset - static_cast<double>(j);
    const double inverse = 1 / u;
    const double g = (j % 2 == 0 ? inverse : -inverse) * std::exp(-u * u * narrowness / 2);
    const double fall = inverse + u * narrowness;  // −g'/g
    const double bend = fall * fall + inverse * inverse - narrowness;
    weights_[0][j + reach_] = g * sine;
    weights_[1][j + reach_] = g * (cosine - sine * fall);
    weights_[2][j + reach_] = g * (sine * (bend - kHalfTurn * kHalfTurn) - 2 * cosine * fall);
  }
}

/// Of the values less that at the middle point, so that a constant adds no rounding.
double StepWindow::derivative(std::size_t column, int order) const {
  const std::vector<double>& values = values_[column];
  const std::vector<double>& weights = weights_.at(order);
  const double middle = values[reach_];
  double left = 0;
  double right = 0;
  for (long j = 0; j < reach_; ++j) {
    left += weights[j] * (values[j] - middle);
    right += weights[2 * reach_ - j] * (values[2 * reach_ - j] - middle);
  }
  return left + right + (order == 0 ? middle : 0);
}

}  // namespace fuchsian
