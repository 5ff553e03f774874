// One run of many members on the lanes, with their fields at the outputs.
#pragma once

#include "shooting/volley.hpp"

namespace fuchsian {

struct Tracks {
  std::vector<Fate> fates;
  std::vector<int> steps;
  std::vector<int> outputs_passed;
  std::vector<double> start_taus;
  std::vector<double> end_taus;
  /// At [output × fields + field][member]. The output after the last is the stop.
  Columns<double> values;
};

template <class Lane>
class FamilyRun {
 public:
  using Real = RealOf<Lane>;

  /// `model` must outlive the run. `taus` ascend.
  FamilyRun(const Model& model, const FlightPlan& plan, std::vector<std::string> fields,
            const std::vector<Quad>& taus);

  Tracks fly(const Columns<double>& parameters, const FlightRules& rules);

 private:
  [[nodiscard]] Real held(double parameter) const;
  Evaluator<Real>& fields_in(StageIndex stage);
  void read(const Flock<Real>& flock, std::size_t output, Tracks& tracks);

  const Model& model_;
  Rounding rounding_;
  Volley<Lane> volley_;
  std::vector<std::string> names_;
  std::vector<Real> taus_;
  std::vector<Unknown> columns_;
  std::array<std::optional<Evaluator<Real>>, 2> fields_;
};

}  // namespace fuchsian
