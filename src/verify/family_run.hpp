// One run of many members of a family, with their fields at the outputs.
#pragma once

#include "integrate/ode_integrator.hpp"

namespace fuchsian {

/// Each vector has an entry for each member.
struct FamilyValues {
  /// Else it has failed, or may have only touched the zero of its stop.
  std::vector<char> is_complete;
  std::vector<double> steps;
  std::vector<double> start_taus;
  /// At [output × fields + field], and NaN where a member has not come. The output after the last
  /// is the stop, and after that comes its τ.
  Columns<double> values;
  Columns<double> rests;  ///< what a double leaves out of each value; empty for a run in double

  [[nodiscard]] const std::vector<double>& stop_taus() const { return values.back(); }
};

/// What all runs of a family share.
struct FamilyPlan {
  const Model& model;
  const Settings& settings;
  std::vector<std::string> fields{};
  std::vector<Quad> taus{};  ///< of the outputs, ascending
  bool resolves_remainders = false;
};

template <class Lane>
class FamilyRun {
 public:
  using Real = RealOf<Lane>;

  /// `plan` must outlive the run.
  FamilyRun(const FamilyPlan& plan, Rounding rounding);

  FamilyValues run(const Columns<double>& parameters, double tolerance);

 private:
  /// The outputs on one side of the data.
  struct Leg {
    OdeIntegrator<Lane> integrator;
    std::vector<OutputTime<Real>> outputs;
    std::vector<std::size_t> indices;  ///< of each in the plan, and then that of the stop
  };

  /// The members' states at one output, each in the variables of the stage that passed it.
  struct Samples {
    Columns<Real> state;
    std::vector<Real> tau;
    std::vector<signed char> stage;  ///< −1 for none
  };

  void run_leg(Leg& leg, const Columns<Real>& parameters, double tolerance, FamilyValues& result);
  void evaluate_fields(const Samples& samples, const Columns<Real>& parameters, std::size_t output,
                       FamilyValues& result);
  [[nodiscard]] Real meaning_of(double parameter) const;

  const FamilyPlan& plan_;
  Rounding rounding_;
  std::vector<Leg> legs_;
  std::vector<Unknown> columns_;
  std::array<std::optional<Evaluator<Real>>, 2> fields_;
};

}  // namespace fuchsian
