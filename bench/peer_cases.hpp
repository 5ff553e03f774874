// The benchmark's Gowdy data, with two exact derivatives.
#pragma once

#include <boost/math/constants/constants.hpp>
#include <cmath>
#include <string>

namespace peer {

template <class Real>
struct Smooth {
  Real value = 0;
  Real slope = 0;
  Real bend = 0;
};

template <class Real>
struct Data {
  Smooth<Real> k, phi, q, psi;
};

template <class Real>
struct Case {
  explicit Case(std::string case_name) : name(std::move(case_name)) {
    if (name == "wave") period = 1, lambda0 = Real(-1995120711366020004L) / Real(1e18);
    if (name == "cauchy_horizon") lambda0 = 2;
  }

  [[nodiscard]] bool polarised() const { return name == "wave"; }

  [[nodiscard]] Data<Real> at(Real x) const {
    using std::cos, std::exp, std::log, std::sin;
    const auto wave = [&](Real mean, Real amplitude, Real frequency, Real phase = 0) {
      const Real c = amplitude * cos(frequency * x - phase);
      return Smooth<Real>{mean + c, -amplitude * frequency * sin(frequency * x - phase),
                          -frequency * frequency * c};
    };
    const auto tenths = [](int n) { return Real(n) / 10; };
    if (name == "wave") return {{}, wave(0, 1, 2 * pi), {}, {}};
    if (name.starts_with("closed")) {
      return {wave(tenths(5), tenths(2), 1), wave(0, tenths(3), 2), wave(0, tenths(5), 1),
              wave(tenths(4), tenths(2), 1)};
    }
    if (name.starts_with("generic")) {
      return {wave(tenths(5), tenths(name.back() - '0'), 1),
              wave(1 - log(Real(2)), 1, 1),
              wave(1, 1, 1, pi / 2),
              {-2 * exp(Real(-2))}};
    }
    Smooth<Real> bump;
    if (x > 1e-3 && x < pi - 1e-3) {
      const Real a = 1 / x;
      const Real b = 1 / (pi - x);
      const Real rate = a * a - b * b;
      bump.value = exp(-a - b);
      bump.slope = bump.value * rate;
      bump.bend = bump.value * (rate * rate - 2 * (a * a * a + b * b * b));
    }
    return {{1 - bump.value, -bump.slope, -bump.bend}, {tenths(5)}, {}, bump};
  }

  Real pi = boost::math::constants::pi<Real>();
  std::string name;
  Real period = 2 * pi;
  Real lambda0 = 0;
};

}  // namespace peer
