#include "gowdy/geometry.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// X₁₁, X₊ = (X₂₂ − X₃₃)/2 and X× = X₂₃ of a Weyl part, times 8 t^(3/2) e^(Λ/2), in the orthonormal
/// frame along ∂t, ∂x, ∂y, ∂z − Q∂y.
using WeylPart = std::array<Expr, 3>;

Expr flux(const Frame& f) { return 2 * (f.p * f.p_hat + f.r * f.r_hat); }

/// E_ij = R_0i0j
WeylPart electric(const Frame& f) {
  const Expr e = f.energy_less_one();
  return {2 * (f.p_squared_less_one - square(f.p_hat) + square(f.r) - square(f.r_hat)),
          f.p * e + f.p_hat * flux(f) - 4 * time_power(2) * d_x(d_x(f.P)) + 4 * square(f.r_hat),
          f.r * e + f.r_hat * flux(f) - 4 * f.q_curvature - 8 * f.p_hat * f.r_hat};
}

/// B_1j = R_230j, and cyclically
WeylPart magnetic(const Frame& f) {
  const Expr e = f.energy_less_one() - 2;
  return {4 * (f.p_hat * f.r - f.p * f.r_hat),
          -f.r_hat * e - f.r * flux(f) + 4 * (f.dq_hat_slope + f.p * f.r_hat + f.p_hat * f.r),
          f.p_hat * e + f.p * flux(f) - 4 * time_power(1) * d_x(f.p) + 4 * f.r * f.r_hat};
}

/// X_ij Y^ij, for the scaled parts
Expr contracted(const WeylPart& a, const WeylPart& b) {
  return 1.5 * a[0] * b[0] + 2 * (a[1] * b[1] + a[2] * b[2]);
}

/// (t^(3/2) e^(Λ/2))^(-power), as one exponential so that it overflows as late as it can.
Expr curvature_unit(const Frame& f, int power) {
  return exp(-power * (1.5 * coordinate_tau() + f.Lambda / 2));
}

Expr weyl(const Frame& f, WeylPart (*part)(const Frame&), std::size_t index) {
  return part(f).at(index) * curvature_unit(f, 1) / 8;
}

Expr velocity(const Frame& f) { return sqrt(square(f.p) + square(f.r)); }

/// 4 D ln(volume)
Expr volume_rate(const Frame& f) { return f.energy_less_one() + 4; }

/// 1/(α t), with the lapse α = t^(-1/4) e^(Λ/4)
Expr expansion(const Frame& f) { return exp(-0.75 * coordinate_tau() - f.Lambda / 4); }

struct Definition {
  Field field;
  Expr (*formula)(const Frame&);
};

const std::vector<Definition>& definitions() {
  using F = const Frame&;
  static const std::vector<Definition> table = {
      {{"P", 0, true}, [](F f) { return f.P; }},
      {{"Q", 0, true}, [](F f) { return f.Q; }},
      {{"Lambda", 0, true}, [](F f) { return f.Lambda; }},
      {{"DP", 2}, [](F f) { return f.p; }},
      {{"DQ", 2}, [](F f) { return f.DQ; }},
      {{"DLambda", 2}, [](F f) { return f.energy_less_one() + 1; }},
      {{"P_remainder", -1}, [](F f) { return f.remainders[0]; }},
      {{"Q_remainder", -1}, [](F f) { return f.remainders[1]; }},
      {{"Lambda_remainder", -1}, [](F f) { return f.remainders[2]; }},
      {{"kretschmann", 4, true},
       [](F f) {
         const WeylPart e = electric(f);
         const WeylPart b = magnetic(f);
         return (contracted(e, e) - contracted(b, b)) / 8 * curvature_unit(f, 2);
       }},
      {{"constraint", -1}, [](F f) { return d_x(f.Lambda) - 2 * (f.p * d_x(f.P) + f.momentum); }},
      {{"E_11", 4}, [](F f) { return weyl(f, electric, 0); }},
      {{"E_plus", 4}, [](F f) { return weyl(f, electric, 1); }},
      {{"E_cross", 4}, [](F f) { return weyl(f, electric, 2); }},
      {{"B_11", 4}, [](F f) { return weyl(f, magnetic, 0); }},
      {{"B_plus", 4}, [](F f) { return weyl(f, magnetic, 1); }},
      {{"B_cross", 4}, [](F f) { return weyl(f, magnetic, 2); }},
      {{"pontryagin", 4},
       [](F f) { return contracted(electric(f), magnetic(f)) / 4 * curvature_unit(f, 2); }},
      {{"velocity", 2}, velocity},
      {{"kasner_1", 2}, [](F f) { return f.energy_less_one() / volume_rate(f); }},
      {{"kasner_2", 2}, [](F f) { return 2 * (1 - velocity(f)) / volume_rate(f); }},
      {{"kasner_3", 2}, [](F f) { return 2 * (1 + velocity(f)) / volume_rate(f); }},
      {{"mean_curvature", 2}, [](F f) { return -volume_rate(f) * expansion(f) / 4; }},
      {{"expansion_plus", 2}, expansion},
      {{"expansion_minus", 2}, expansion},
  };
  return table;
}

}  // namespace

Frame plain_frame(const Expr& P, const Expr& Q, const Expr& Lambda) {
  const Expr t = time_power(1);
  const Expr p = d_tau(P);
  const Expr DQ = d_tau(Q);
  return {.P = P,
          .Q = Q,
          .Lambda = Lambda,
          .p = p,
          .p_squared_less_one = square(p) - 1,
          .p_hat = t * d_x(P),
          .r = exp(P) * DQ,
          .r_hat = t * exp(P) * d_x(Q),
          .dq_hat_slope = t * exp(P) * d_x(DQ),
          .q_curvature = t * t * exp(P) * d_x(d_x(Q)),
          .momentum = square(exp(P)) * DQ * d_x(Q),
          .DQ = DQ,
          .remainders = {}};
}

void set_gowdy_fields(const Frame& early, const Frame& late, Model& model) {
  model.stages[kEarly].values = {early.P, early.Q, early.Lambda};
  model.stages[kLate].values = {late.P, late.Q, late.Lambda};
  model.fields.clear();
  for (const auto& [field, formula] : definitions()) {
    if (!early.remainders.empty() || !field.name.ends_with("_remainder"))
      model.fields.push_back(field);
  }
  model.field_formula = [early, late](const std::string& name, StageIndex stage) {
    return gowdy_field(name, stage == kEarly ? early : late);
  };
}

Expr gowdy_field(const std::string& name, const Frame& frame) {
  if (name == "p_hat") return frame.p_hat;
  if (name == "r") return frame.r;
  if (name == "r_hat") return frame.r_hat;
  for (const Definition& definition : definitions()) {
    if (definition.field.name == name) return definition.formula(frame);
  }
  throw std::logic_error("no Gowdy field is called " + name);
}

}  // namespace fuchsian
