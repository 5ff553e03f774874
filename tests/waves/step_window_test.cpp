#include "waves/step_window.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

/// One step of u = f(x − τ) to τ = 0.002, on 512 points. `f` takes the order of a derivative.
class TravellingWave {
 public:
  static constexpr long kPoints = 512;
  static constexpr double kStep = 0.002;
  static constexpr double kSpacing = 2 * kPi<double> / kPoints;

  explicit TravellingWave(std::function<Wide(Wide, int)> f) : f_(std::move(f)) {
    Columns<double> state(2);
    for (long j = 0; j < kPoints; ++j) {
      state[0].push_back(static_cast<double>(f_(2 * kWidePi * j / kPoints, 0)));
      state[1].push_back(static_cast<double>(-f_(2 * kWidePi * j / kPoints, 1)));
    }
    jet_->begin(state, 0, kStep);
    while (jet_->order() < 16) jet_->extend();
  }

  StepWindow window(long centre) { return {*jet_, 1, centre}; }

  /// In units of the spacing.
  double error(StepWindow& window, long point, double offset, int order) const {
    window.move_to(0.5, point, offset);
    const Wide right = f_(2 * kWidePi * (point + Wide{offset}) / kPoints - kStep / 2, order);
    return std::abs(window.derivative(0, order) -
                    static_cast<double>(right) * std::pow(kSpacing, order));
  }

 private:
  std::function<Wide(Wide, int)> f_;
  Tape tape_ = compile_tape({{2, unknown(0, 0, 2)}}, 16);
  std::unique_ptr<Jet<double>> jet_ = Jet<double>::create(tape_, {2 * kPi<Quad>});
};

TEST(StepWindow, GivesValuesAndDerivativesBetweenThePoints) {
  // Its modes fall to 1e-16 at the top of the grid.
  TravellingWave wave([](Wide x, int order) {
    const Wide f = 1 / (1.01L - std::cos(x));
    const Wide slope = -std::sin(x) * f * f;
    return 0.01L * (order == 0   ? f
                    : order == 1 ? slope
                                 : 2 * slope * slope / f - std::cos(x) * f * f);
  });
  for (const long centre : {0, 5, 200, 511}) {
    StepWindow window = wave.window(centre);
    ASSERT_TRUE(window.is_narrow());
    EXPECT_FALSE(window.holds(centre + 100));
    for (const long point : {centre - 9, centre, centre + 12}) {
      ASSERT_TRUE(window.holds(point));
      for (const double offset : {-0.5, 0.0, 1e-9, 0.31}) {
        for (int order = 0; order <= 2; ++order)
          EXPECT_LT(wave.error(window, point, offset, order), 1e-14) << point << " " << order;
      }
    }
  }
}

TEST(StepWindow, WidensForAHighModeUntilItGivesUp) {
  const auto mode = [](int m) {
    return [m](Wide x, int order) {
      return std::pow(Wide(m), order) * std::sin(m * x + order * kWidePi / 2);
    };
  };
  TravellingWave high(mode(190));
  StepWindow window = high.window(7);
  ASSERT_TRUE(window.is_narrow());
  EXPECT_LT(high.error(window, 7, 0.4, 0), 1e-14);
  EXPECT_FALSE(TravellingWave(mode(238)).window(7).is_narrow());
}

}  // namespace
}  // namespace fuchsian
