// Single solutions of an ODE with run-time constants, as a search asks for them.
#pragma once

#include <functional>
#include <memory>

#include "model/model.hpp"
#include "shooting/fate.hpp"
#include "verify/ladder.hpp"

namespace fuchsian {

struct Shot {
  std::vector<Quad> constants;
  /// With an empty state, the shot sets out from the data.
  ShootingNode from{};
  Quad end = 0;  ///< τ
  /// From a station: the size of each unknown there, against which its errors count.
  std::vector<double> sizes{};
};

struct Landing {
  Fate fate = Fate::broke_down;
  ShootingNode at{};
  Path path{};
};

struct ShotRules {
  int most_steps = 0;
  bool records = false;  ///< the paths
  bool stops = false;    ///< as in FlightRules
  bool shuns_poles = true;
};

class Shooter {
 public:
  virtual ~Shooter() = default;
  virtual std::vector<Landing> fire(const std::vector<Shot>& shots, const ShotRules& rules) = 0;
};

struct ShooterOptions {
  Arithmetic arithmetic = Arithmetic::binary64;
  double tolerance = 0;                 ///< of one step
  std::string stop;                     ///< a field, or empty
  std::function<void(double)> on_work;  ///< as in FlightRules
};

/// Fires on the vector lanes, with a model that holds the constants as run-time values and outlives
/// this. Shooters of one arithmetic share their tapes. They do not look out for hidden features.
class LaneShooters {
 public:
  explicit LaneShooters(const Model& model) : model_(model) {}
  std::unique_ptr<Shooter> make(const ShooterOptions& options);

 private:
  const Model& model_;
  std::array<std::shared_ptr<void>, 3> volleys_;
};

/// The model for given constants. Throws Error if there is none.
using ModelMaker = std::function<std::shared_ptr<const Model>(const std::vector<Quad>&)>;

/// Takes the steps of `solve`, with their bounds, in a model that is derived anew for each set of
/// constants.
std::unique_ptr<Shooter> careful_shooter(ModelMaker maker, const ShooterOptions& options);

}  // namespace fuchsian
