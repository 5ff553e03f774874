// Shots: initial value problems of an ODE for given constants, from its data or from a node, and if
// asked with the variational equations. Those of one kind are one batch of OdeIntegrator.
#pragma once

#include "integrate/ode_integrator.hpp"
#include "matching/path.hpp"
#include "model/admission.hpp"
#include "verify/refinement.hpp"

namespace fuchsian {

/// A shot that grows beyond this is given up.
constexpr double kHugeState = 1e250;

struct Shot {
  std::vector<Quad> constants;
  Quad end = 0;        ///< τ
  bool stops = false;  ///< at the zero of the stop
  /// With an empty state, the shot sets out from the data.
  ShootingNode from{};
  /// From a node: the size of each unknown there, against which its errors count.
  std::vector<double> sizes{};
  /// From a node: a variation of its state and then of the constants, or else empty.
  std::vector<double> variation{};

  // The result.
  Status status = Status::broke_down;  ///< or finished, stopped or out_of_steps
  ShootingNode last{};                 ///< its state is followed by the variation
  Path path{};

  [[nodiscard]] bool is_from_data() const { return from.state.empty(); }
  [[nodiscard]] bool has_arrived() const {
    return status == (stops ? Status::stopped : Status::finished);
  }
};

struct Accuracy {
  Arithmetic arithmetic = Arithmetic::binary64;
  double tolerance = 0;  ///< of one step

  bool operator==(const Accuracy&) const = default;
};

struct ShotOptions {
  Accuracy accuracy;
  Accuracy accuracy_from_data = accuracy;
  bool records_paths = true;
  int most_steps = 4000;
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

  /// Sets the result of each shot.
  void shoot(std::span<Shot> shots, const ShotOptions& options);

  /// For each set of constants, whether the model holds.
  std::vector<char> admits(const Columns<Quad>& constants);

 private:
  template <class Lane>
  void integrate(const std::vector<Shot*>& shots, double tolerance, const ShotOptions& options);
  void shoot_with_own_model(Shot& shot, const ShotOptions& options);

  template <class Lane>
  using Integrators = std::array<std::optional<OdeIntegrator<Lane>>, 2>;  ///< by variations

  Model model_;
  std::string stop_;
  std::function<void(double)> on_work_;
  Derive derive_;
  bool is_featureless_;
  std::optional<Admission> admission_;
  std::optional<StateFormulas<double>> to_late_stage_;
  std::tuple<Integrators<double>, Integrators<DoubleDouble>, Integrators<Quad>> integrators_;
};

}  // namespace fuchsian
