// Shots: single solutions of an ODE for given constants, from its data or from a node, and if asked
// with their variations. All go through OdeIntegrator, as many at once as there are.
#pragma once

#include <map>

#include "integrate/ode_integrator.hpp"
#include "model/admission.hpp"
#include "verify/refinement.hpp"

namespace fuchsian {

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

struct Shot {
  std::vector<Quad> constants;
  /// With an empty state, the shot sets out from the data.
  ShootingNode from{};
  Quad end = 0;  ///< τ
  /// From a node: the size of each unknown there, against which its errors count.
  std::vector<double> sizes{};
  /// From a node: a variation of its state and then of the constants, or else empty.
  std::vector<double> variation{};
};

struct ShotResult {
  Status status = Status::broke_down;  ///< or finished, stopped or out_of_steps
  ShootingNode at{};                   ///< its state is followed by the variation
  Path path{};
};

struct Accuracy {
  Arithmetic arithmetic = Arithmetic::binary64;
  double tolerance = 0;  ///< of one step

  bool operator==(const Accuracy&) const = default;
};

struct ShotRules {
  int most_steps = 0;
  bool records = false;  ///< the paths
  bool stops = false;    ///< at the zero of the stop
  /// A shot is given up as soon as it seems to near a pole.
  bool avoids_poles = true;
};

class Shooter {
 public:
  /// Derives the model for given constants. Throws Error if there is none.
  using Derive = std::function<Model(const std::vector<Quad>&)>;

  /// `stop` is a field, or empty. `on_work` is as in IntegratorOptions. With `derive`, a shot from
  /// the data for whose constants the model does not hold gets a model of its own.
  Shooter(Model model, std::string stop, std::function<void(double)> on_work, Derive derive = {});

  std::vector<ShotResult> shoot(const std::vector<Shot>& shots, Accuracy accuracy,
                                const ShotRules& rules);

  /// For each set of constants, whether the model holds.
  std::vector<char> admits(const Columns<Quad>& constants);

 private:
  template <class Lane>
  void integrate(const std::vector<const Shot*>& shots, double tolerance, const ShotRules& rules,
                 const std::vector<ShotResult*>& results);
  void to_late_variables(Path& path, const std::vector<Quad>& constants);
  ShotResult shoot_alone(const Shot& shot, Accuracy accuracy, const ShotRules& rules);

  template <class Lane>
  using Integrators = std::array<std::optional<OdeIntegrator<Lane>>, 2>;  ///< by variations

  Model model_;
  std::string stop_;
  std::function<void(double)> on_work_;
  Derive derive_;
  bool is_plain_;
  std::optional<Admission> admission_;
  std::optional<Evaluator<double>> entry_;
  std::tuple<Integrators<double>, Integrators<DoubleDouble>, Integrators<Quad>> integrators_;
};

}  // namespace fuchsian
