#include "space/fourier.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

template <class Real>
void expect_exact_modes(std::size_t points, Origin origin, double tolerance) {
  const Quad period = 3;
  const auto wavenumber = static_cast<Real>(2 * kPi<Quad> / period);
  const auto top = static_cast<int>((points - 1) / 2);
  std::vector<Real> values;
  for (const Real x : even_grid<Real>(period, points, origin)) {
    values.push_back(1 + 2 * math::cos(wavenumber * x) - 3 * math::sin(top * wavenumber * x));
  }
  Modes<Real> modes = analyse(values, origin);
  const Real slope = synthesise_at(differentiated(modes, period, 1), period, {Real{0.25}})[0];
  const Real right =
      -wavenumber * (2 * math::sin(wavenumber / 4) + 3 * top * math::cos(top * wavenumber / 4));
  EXPECT_LT(static_cast<double>(math::abs(slope - right)), tolerance * 20 * top) << points;
  std::vector<Real> back = synthesise(analyse(values), points);
  for (std::size_t j = 0; j < points; ++j) back[j] -= values[j];
  EXPECT_LT(sup_norm(back), tolerance) << points;
  modes.cosines[0] -= 1, modes.cosines[1] -= 2, modes.sines[top] += 3;
  EXPECT_LT(sup_norm(modes.cosines) + sup_norm(modes.sines), tolerance) << points;
}

TEST(Fourier, FindsKnownModesOnEveryKindOfGrid) {
  for (const std::size_t points :
       {7, 8, 16, 24, 40, 48, 50, 72, 120, 128, 192, 200, 288, 360, 1001, 1024}) {
    for (const Origin origin : {Origin::zero, Origin::shifted}) {
      expect_exact_modes<double>(points, origin, 4e-15 * static_cast<double>(points));
      expect_exact_modes<Quad>(points, origin, 4e-33 * static_cast<double>(points));
    }
  }
}

TEST(Fourier, GivesTrueValuesOnACoarserGrid) {
  std::vector<double> values;
  for (const double x : even_grid<double>(2 * kPi<Quad>, 64)) values.push_back(std::sin(13 * x));
  const std::vector<double> coarse = resampled(values, 5);
  for (int j = 0; j < 5; ++j) EXPECT_NEAR(coarse[j], std::sin(13 * 2 * kPi<double> * j / 5), 1e-13);
}

}  // namespace
}  // namespace fuchsian
