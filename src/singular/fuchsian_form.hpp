// Finds the Fuchsian form of a typed system: a, b, the speed, the leading terms and the scales.
#pragma once

#include "fuchsian/error.hpp"
#include "model/model.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

/// The real parts of λ₁ and λ₂, and the size of their imaginary part, as functions of x.
struct Exponents {
  Expr first;
  Expr second;
  Expr imaginary;
};

Exponents exponents_of(const FuchsianForm& form);

/// "lambda1 = 1, lambda2 = 0"
std::string describe_exponents(const FuchsianForm& form, const std::vector<double>& x);

/// An obstacle that does not show the problem to be ill-posed.
class Undecided : public Error {
 public:
  explicit Undecided(const std::string& message) : Error(Failure::unsolved, message) {}
};

class FormFinder {
 public:
  /// `sides` are the right sides of D²v. Members throw Error where the system has no such form.
  FormFinder(const TypedSystem& system, const std::vector<Expr>& sides, Powers& powers,
             std::vector<FuchsianForm>& forms);

  /// Builds the leading terms of the fields that give data instead.
  void find_leading_terms();

  /// Linearises on the known parts as they stand, and chooses the scales.
  void update();

 private:
  Expr slope(std::size_t i, Unknown by);
  Expr constant_limit(std::size_t i, Unknown by, bool strict);
  void linearise(std::size_t i, bool strict);
  void check_spatial_terms(std::size_t i);
  Expr root_of_discriminant(const FuchsianForm& form);
  Expr leading_from_data(std::size_t i, bool strict);
  Expr free_scale(std::size_t i);
  void balance_scales();
  [[nodiscard]] std::string brief(const Expr& e) const { return system_.brief(e); }

  const TypedSystem& system_;
  const std::vector<TypedField>& fields_;
  const std::vector<Expr>& sides_;
  Powers& powers_;
  Samples& samples_;
  std::vector<FuchsianForm>& forms_;
};

}  // namespace fuchsian
