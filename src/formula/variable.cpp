#include "formula/variable.hpp"

#include <fmt/core.h>

#include "formula/calculus.hpp"
#include "formula/printer.hpp"

namespace fuchsian {

Expr Variable::logarithm() const {
  return anchor == origin ? coordinate_tau() : ln(abs(formula() - origin));
}

Expr Variable::derivative(const Expr& e, int order) const {
  Expr result = e;
  for (int n = 0; n < order; ++n) result = side * d_tau(result) * time_power(-1);
  return result;
}

Expr Variable::scaled_derivative(const Expr& e) const {
  return anchor == origin ? d_tau(e) : (formula() - origin) * derivative(e);
}

std::string Variable::distance(bool latex) const {
  std::string own = latex ? latex_name(name) : name;
  if (anchor == 0 && side > 0) return own;
  const std::string size = to_string(math::abs(anchor), latex ? Notation::latex : Notation::plain);
  const std::string sum = side > 0      ? own + (anchor > 0 ? " - " : " + ") + size
                          : anchor == 0 ? "-" + own
                                        : (anchor < 0 ? "-" : "") + size + " - " + own;
  return latex ? "\\left(" + sum + "\\right)" : "(" + sum + ")";
}

std::string Variable::describe_origin() const {
  return fmt::format("{} = {:.7g}", name, static_cast<double>(origin));
}

std::string Variable::describe(double tau) const {
  if (is_identity() && std::isfinite(tau) && std::exp(tau) == 0)
    return fmt::format("tau = {:.6g}", tau);
  if (is_identity()) return fmt::format("{} = {:.7g} (tau = {:.6g})", name, std::exp(tau), tau);
  // What lies below the rounding of τ is not shown.
  const auto value = static_cast<double>(value_at(tau));
  return fmt::format("{} = {:.7g}", name, std::abs(value) < 1e-9 * math::abs(anchor) ? 0 : value);
}

}  // namespace fuchsian
