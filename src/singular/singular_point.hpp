// What the Frobenius method finds at a singular point t = 0: each unknown is
//   v = leading + added + t^scale w,
// and the remainders w tend to zero.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fuchsian/error.hpp"
#include "reduce/parameter_conditions.hpp"
#include "singular/indicial.hpp"

namespace fuchsian {

struct FuchsianForm {
  Expr leading;
  Expr scale;
  std::vector<Term> added{};  ///< terms that the leading term lacked

  [[nodiscard]] Expr known_part() const { return leading + total(added); }
};

/// D²v + 2a Dv + b v = t²c² v'' + f. For a first-order equation, a = b = 0.
struct SecondOrderForm {
  Expr a;
  Expr b;
  Expr speed_squared{};  ///< t²c² on the leading term
};

struct SingularPoint {
  std::vector<FuchsianForm> forms;
  /// Set once the scales are found, even if the analysis then fails.
  std::optional<Indicial> indicial;
  /// The diagonal of that matrix, for a system of Beyer and LeFloch's class. Otherwise empty.
  std::vector<SecondOrderForm> second_order;
  /// The scaled remainders are O(t^decay), up to logarithms.
  double decay = INFINITY;
  std::string slowest_term;
  /// On the run-time parameters.
  ParameterConditions conditions;

  [[nodiscard]] std::vector<Expr> known_parts() const {
    std::vector<Expr> known;
    known.reserve(forms.size());
    for (const FuchsianForm& form : forms) known.push_back(form.known_part());
    return known;
  }
};

/// A failure of the analysis that does not show the problem to be ill-posed.
class Undecided : public Error {
 public:
  explicit Undecided(const std::string& message) : Error(Failure::unsolved, message) {}
};

}  // namespace fuchsian
