// A special-purpose solver of the Gowdy remainder equations, as an expert would write it:
// Boost.Odeint and FFTW, with the grid, the start and the tolerance given by hand.
//   odeint_peer CASE TABLE.csv POINTS START_TAU TOLERANCE
// prints the seconds of the integration alone, and the scaled error against the table.
#include <fftw3.h>

#include <boost/multiprecision/float128.hpp>
#include <boost/numeric/odeint.hpp>
#include <chrono>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>

#include "peer_cases.hpp"

#ifdef PEER_QUAD
#ifdef __clang__
// fftw3.h declares its quad interface only for GCC.
extern "C" {
FFTW_DEFINE_API(FFTW_MANGLE_QUAD, __float128, fftwq_complex)
}
#endif

// Odeint would take the number for a container of itself.
template <>
struct boost::numeric::odeint::detail::extract_value_type<boost::multiprecision::float128> {
  using type = boost::multiprecision::float128;
};
#endif

namespace peer {
namespace {

#ifdef PEER_QUAD
using Real = boost::multiprecision::float128;
#define FFTW(name) fftwq_##name
#else
using Real = double;
#define FFTW(name) fftw_##name
#endif

using State = std::vector<Real>;
// NOLINTNEXTLINE(misc-unused-using-decls): which overloads are used depends on Real.
using std::abs, std::cos, std::exp, std::log, std::sin;

/// The state is u, Du and w, then v and Dv unless the case is polarised.
class Equations {
 public:
  Equations(const Case<Real>& problem, int points)
      : n_(points), polarised_(problem.polarised()), data_(11 * points) {
    for (auto& buffer : buffers_) buffer = FFTW(alloc_complex)(n_);
    forward_ = FFTW(plan_dft_1d)(n_, buffers_[0], buffers_[1], FFTW_FORWARD, FFTW_MEASURE);
    backward_ = FFTW(plan_dft_1d)(n_, buffers_[0], buffers_[1], FFTW_BACKWARD, FFTW_MEASURE);
    for (int j = 0; j < n_; ++j) {
      const auto [k, phi, q, psi] = problem.at(problem.period * j / n_);
      const Real all[] = {k.value, k.slope, k.bend,    phi.value, phi.slope, phi.bend,
                          q.slope, q.bend,  psi.value, psi.slope, psi.bend};
      for (int i = 0; i < 11; ++i) data_[i * n_ + j] = all[i];
      const Real wavenumber = 2 * problem.pi / problem.period * (2 * j <= n_ ? j : j - n_);
      first_.push_back(2 * j == n_ ? Real(0) : wavenumber / n_);
      second_.push_back(-wavenumber * wavenumber / n_);
    }
  }

  [[nodiscard]] int size() const { return (polarised_ ? 3 : 5) * n_; }

  // NOLINTNEXTLINE(performance-unnecessary-value-param): by reference, GCC vectorises no loop.
  void operator()(const State& y, State& rates, const Real tau) const {
    const int n = n_;
    const Real* __restrict u = y.data();
    const Real* __restrict d = data_.data();
    Real* __restrict out = rates.data();
    differentiate(u, polarised_ ? u : u + 3 * n);
    const Real* __restrict slope = real(3);
    const Real* __restrict bend = real(1);
    const Real t2 = exp(2 * tau);
    if (polarised_) {
#pragma omp simd
      for (int j = 0; j < n; ++j) {
        const Real Du = u[n + j];
        const Real rho = d[4 * n + j] + slope[2 * j] - d[n + j] * tau;
        out[j] = Du;
        out[n + j] = t2 * (d[5 * n + j] + bend[2 * j] - d[2 * n + j] * tau);
        out[2 * n + j] = Du * (Du - 2 * d[j]) + t2 * rho * rho;
      }
      return;
    }
#pragma omp simd
    for (int j = 0; j < n; ++j) {
      const Real k = d[j];
      const Real Du = u[n + j];
      const Real Dv = u[4 * n + j];
      const Real A = exp(2 * k * tau);
      const Real B = t2 / A;
      const Real E = exp(2 * (d[3 * n + j] + u[j]));
      const Real Psi = d[8 * n + j] + u[3 * n + j];
      const Real Psi_x = d[9 * n + j] + slope[2 * j + 1];
      const Real g = 2 * d[n + j] * tau;
      const Real pi = Dv + 2 * k * Psi;
      const Real sigma = d[6 * n + j] + A * (Psi_x + g * Psi);
      const Real rho = d[4 * n + j] + slope[2 * j] - d[n + j] * tau;
      const Real T = E * A * pi * pi;
      const Real G = E * B * sigma * sigma;
      out[j] = Du;
      out[n + j] = t2 * (d[5 * n + j] + bend[2 * j] - d[2 * n + j] * tau) + T - G;
      out[2 * n + j] = Du * (Du - 2 * k) + t2 * rho * rho + T + G;
      out[3 * n + j] = Dv;
      out[4 * n + j] = -2 * k * Dv - 2 * pi * Du + B * (d[7 * n + j] + 2 * rho * sigma) +
                       t2 * (d[10 * n + j] + bend[2 * j + 1] + 2 * g * Psi_x +
                             (2 * d[2 * n + j] * tau + g * g) * Psi);
    }
  }

 private:
  [[nodiscard]] Real* real(int buffer) const { return reinterpret_cast<Real*>(buffers_[buffer]); }

  /// u + iv goes through one complex transform. Buffer 3 gets its slope, and buffer 1 its bend.
  void differentiate(const Real* u, const Real* v) const {
    Real* __restrict work = real(0);
    const Real* __restrict modes = real(2);
    for (int j = 0; j < n_; ++j) work[2 * j] = u[j], work[2 * j + 1] = v[j];
    FFTW(execute_dft)(forward_, buffers_[0], buffers_[2]);
    for (int j = 0; j < n_; ++j)
      work[2 * j] = -first_[j] * modes[2 * j + 1], work[2 * j + 1] = first_[j] * modes[2 * j];
    FFTW(execute_dft)(backward_, buffers_[0], buffers_[3]);
    for (int j = 0; j < n_; ++j)
      work[2 * j] = second_[j] * modes[2 * j], work[2 * j + 1] = second_[j] * modes[2 * j + 1];
    FFTW(execute_dft)(backward_, buffers_[0], buffers_[1]);
  }

  int n_;
  bool polarised_;
  State data_, first_, second_;
  FFTW(complex) * buffers_[4] = {};
  FFTW(plan) forward_, backward_;
};

/// The trigonometric interpolant of n values, or the primitive of that, at x.
Real interpolate(const Case<Real>& problem, const Real* values, int n, const Real& x,
                 bool primitive = false) {
  static std::map<std::pair<const Real*, int>, State> spectra;
  State& modes = spectra[{values, n}];
  if (modes.empty()) {
    State copy(values, values + n);
    modes.resize(n + 2);
    FFTW(execute)
    (FFTW(plan_dft_r2c_1d)(n, reinterpret_cast<std::remove_extent_t<FFTW(complex)>*>(copy.data()),
                           reinterpret_cast<FFTW(complex)*>(modes.data()), FFTW_ESTIMATE));
  }
  Real total = 0;
  for (int m = n / 2; m > 0; --m) {
    const Real frequency = 2 * problem.pi / problem.period * m;
    const Real c = primitive ? sin(frequency * x) / frequency : cos(frequency * x);
    const Real s = primitive ? (1 - cos(frequency * x)) / frequency : sin(frequency * x);
    total += (2 * m == n ? 1 : 2) * (modes[2 * m] * c - modes[2 * m + 1] * s);
  }
  return (total + modes[0] * (primitive ? x : Real(1))) / n;
}

/// For each time, the rows of x, P, Q and Λ.
using Table = std::map<Real, std::vector<State>>;

Table read_table(const std::string& path) {
  Table table;
  std::ifstream file(path);
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    std::istringstream cells(line);
    State row;
    for (std::string cell; std::getline(cells, cell, ',');)
      std::istringstream(cell) >> row.emplace_back();
    table[row[0]].emplace_back(row.begin() + 1, row.begin() + 5);
  }
  return table;
}

double scaled_error(const Case<Real>& problem, const Table& table, const std::vector<State>& states,
                    int n) {
  constexpr int kSamples = 256;
  State integrand;
  for (int j = 0; j < kSamples; ++j) {
    const auto [k, phi, q, psi] = problem.at(problem.period * j / kSamples);
    integrand.push_back(2 * k.value * (2 * exp(2 * phi.value) * psi.value * q.slope - phi.slope));
  }
  Real worst = 0;
  auto state = states.begin();
  for (const auto& [t, rows] : table) {
    const Real tau = log(t);
    State errors(3, 0);
    State sizes(3, 1);
    for (const State& row : rows) {
      const auto [k, phi, q, psi] = problem.at(row[0]);
      const auto remainder = [&](int column) {
        return interpolate(problem, state->data() + column * n, n, row[0]);
      };
      const Real found[] = {
          -k.value * tau + phi.value + remainder(0),
          problem.polarised() ? Real(0)
                              : q.value + exp(2 * k.value * tau) * (psi.value + remainder(3)),
          k.value * k.value * tau + problem.lambda0 +
              interpolate(problem, integrand.data(), kSamples, row[0], true) + remainder(2)};
      for (int i = 0; i < 3; ++i) {
        errors[i] = std::max<Real>(errors[i], abs(found[i] - row[i + 1]));
        sizes[i] = std::max<Real>(sizes[i], abs(row[i + 1]));
      }
    }
    for (int i = 0; i < 3; ++i) worst = std::max<Real>(worst, errors[i] / sizes[i]);
    ++state;
  }
  return static_cast<double>(worst);
}

}  // namespace
}  // namespace peer

int main(int count, char** words) try {
  using namespace peer;
  namespace odeint = boost::numeric::odeint;
  if (count != 6) return 2;
  const Case<Real> problem(words[1]);
  const Table table = read_table(words[2]);
  const int points = std::stoi(words[3]);
  const Real tolerance = std::stod(words[5]);
  const Equations equations(problem, points);
  std::vector<State> states;
  double best = 1e9;
  // The best of several repeats, for as long as they are cheap.
  for (double spent = 0; spent < 0.1;) {
    const auto start = std::chrono::steady_clock::now();
    State times = {Real(std::stod(words[4]))};
    for (const auto& entry : table) times.push_back(log(entry.first));
    State y(equations.size());
    states.clear();
#ifdef PEER_QUAD
    const odeint::bulirsch_stoer<State, Real> stepper(tolerance, tolerance);
#else
    const auto stepper =
        odeint::make_controlled<odeint::runge_kutta_fehlberg78<State>>(tolerance, tolerance);
#endif
    odeint::integrate_times(stepper, std::cref(equations), y, times.begin(), times.end(), Real(0.5),
                            [&](const State& state, const Real&) { states.push_back(state); });
    const double seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    best = std::min(best, seconds);
    spent += seconds;
  }
  states.erase(states.begin());
  std::cout << best << ' ' << scaled_error(problem, table, states, points) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
