// With P = −kτ + φ + u, Q = q + t^(2k) ψ + t^s v and Λ = k²τ + Λ**(x) + w, the remainders u, v, w
// tend to zero. The scale s is 2k unless k turns negative.
#include <fmt/core.h>

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "gowdy/models.hpp"
#include "gowdy/transforms.hpp"
#include "singular/second_order.hpp"

namespace fuchsian {
namespace {

/// k where it matters: where ψ is not zero, and where q varies.
struct Velocities {
  double least = INFINITY;
  double greatest = -INFINITY;
  double least_under_psi = INFINITY;
  double greatest_under_q = -INFINITY;
  std::string obstacle;
};

/// The profile's points, with those at which k is extreme or passes 0 or 1.
std::vector<double> sample_points(const Expr& k, const DataProfile& profile, Extent extent) {
  std::vector<double> x = merged_points(profile.x, {extent.end()});
  if (k.is_constant()) return x;
  x = merged_points(x, extrema_of(k, x));
  for (const Expr& excess : {k, 1 - k}) {
    std::vector<double> sides;
    for (const double root : roots_of(excess, x)) {
      for (const double side : {root - 1e-9 * extent.length, root + 1e-9 * extent.length}) {
        if (side > extent.from && side < extent.end()) sides.push_back(side);
      }
    }
    x = merged_points(x, sides);
  }
  return x;
}

Velocities velocities_of(const SingularData& data, const Model& model) {
  const std::vector<double> x = sample_points(data.k.formula, model.profile, model.extent);
  const Columns<double> k = evaluate<double>({data.k.formula, 1 - data.k.formula}, x);
  const std::vector<bool> psi = support_of(data.psi.formula, x);
  const std::vector<bool> slope = support_of(d_x(data.q.formula), x);
  // Where k is at its bound to round-off, that counts only if ψ or q' is not negligible there.
  const auto with_slope = [](const Expr& f) { return abs(f) + 1e-3 * abs(d_x(f)); };
  const Columns<double> sizes =
      evaluate<double>({with_slope(data.psi.formula), with_slope(d_x(data.q.formula))}, x);
  const double negligible[] = {1e-10 * sup_norm(sizes[0]), 1e-10 * sup_norm(sizes[1])};
  const auto reaches = [&](double margin, std::size_t datum, std::size_t j) {
    return margin < 0 || (margin <= 4 * kEpsilon<double> && sizes[datum][j] > negligible[datum]);
  };
  Velocities found;
  std::vector<bool> too_low;
  std::vector<bool> too_high;
  for (std::size_t j = 0; j < x.size(); ++j) {
    found.least = std::min(found.least, k[0][j]);
    found.greatest = std::max(found.greatest, k[0][j]);
    if (psi[j]) found.least_under_psi = std::min(found.least_under_psi, k[0][j]);
    if (slope[j]) found.greatest_under_q = std::max(found.greatest_under_q, k[0][j]);
    too_low.push_back(psi[j] && reaches(k[0][j], 0, j));
    too_high.push_back(slope[j] && reaches(k[1][j], 1, j));
  }
  if (const auto places = intervals_where(x, too_high); !places.empty()) {
    found.obstacle = fmt::format(
        "{}: the data are not admissible: k >= 1 for {}, where q varies. The term t^(2-2k) q'^2 "
        "does not decay there. Keep k below 1 wherever q varies, or make q constant. For spikes, "
        "with k > 1 at isolated points, use [gowdy] transform.",
        data.k.place, describe(places));
  } else if (const auto low = intervals_where(x, too_low); !low.empty()) {
    found.obstacle = fmt::format(
        "{}: the data are not admissible: k <= 0 for {}, where psi is not zero. The term t^(2k) "
        "psi does not decay there. Keep k above 0 wherever psi is not zero, or set psi = 0.",
        data.k.place, describe(low));
  }
  return found;
}

void set_decay(const Velocities& k, Model& model) {
  const auto consider = [&](double rate, const char* term) {
    if (rate >= model.decay) return;
    model.decay = rate;
    model.slowest_term = term;
  };
  if (model.has_x) consider(2, "t^2 P'' in the equation of P");
  consider(2 * k.least_under_psi, "t^(2k) psi^2 from e^(2P) (DQ)^2, where k is least");
  consider(2 - 2 * k.greatest_under_q, "t^(2-2k) q'^2 from e^(2P) t^2 Q'^2, where k is greatest");
}

/// The remainder equations and the frame, written once in terms of Q = q + t^s Z.
class Remainders {
 public:
  Remainders(const SingularData& data, const Velocities& range)
      : k_(data.k.formula), q_(data.q.formula), psi_(data.psi.formula), range_(range), s_(2 * k_) {
    polarised_ = psi_.is(0) && d_x(q_).is(0);
    Expr lag;  // 2k − s
    if (range.least < 0 && !polarised_) {
      const double width = std::min({0.5, range.least_under_psi, 1 - range.greatest_under_q});
      s_ = k_ + sqrt(square(k_) + width * width);
      lag = max(2 * k_ - s_, -width);
    }
    z_ = polarised_ ? Expr() : unknown(1) + psi_ * time_power(lag);
    amplitude_ = data.phi.formula + unknown(0);
    P_ = amplitude_ - k_ * tau_;
    pi_ = d_tau(z_) + s_ * z_;
    lag_rate_ = d_tau(d_tau(z_)) + s_ * d_tau(z_) - (polarised_ ? 0 : unknown(1, 2));
  }

  [[nodiscard]] bool polarised() const { return polarised_; }
  [[nodiscard]] Expr scale() const { return polarised_ ? Expr() : s_; }

  [[nodiscard]] std::vector<Equation> equations() const {
    const Expr Du = unknown(0, 1);
    const Expr t2 = time_power(2);
    const Expr rho = d_x(P_);
    const Expr kinetic = weight(2 * (s_ - k_)) * square(pi_);
    // t^(2-2k) (q' + t^s S)², in a form that stays bounded.
    Expr gradient = weight(2 - 2 * k_) * square(d_x(q_) + time_power(s_) * slope(z_));
    if (d_x(q_).is(0)) {
      gradient = weight(2 + 2 * (s_ - k_)) * square(slope(z_));
    } else if (range_.greatest > 1) {
      gradient = square(frame_slope());
    }
    const Expr second = -lag_rate_ + (2 * k_ - s_ - 2 * Du) * pi_ +
                        time_power(bounded(2 - s_)) * (d_x(d_x(q_)) + 2 * rho * d_x(q_)) +
                        t2 * (slope(slope(z_)) + 2 * rho * slope(z_));
    return {{2, t2 * d_x(rho) + kinetic - gradient},
            {2, second},
            {1, square(Du) - 2 * k_ * Du + t2 * square(rho) + kinetic + gradient}};
  }

  [[nodiscard]] Frame frame(const Expr& q, const Expr& lambda) const {
    const Expr Du = unknown(0, 1);
    const Expr size = exp(amplitude_);
    const Expr v = polarised_ ? Expr() : time_power(s_) * unknown(1);
    return {.P = P_,
            .Q = q + psi_term() + v,
            .Lambda = square(k_) * tau_ + lambda + unknown(2),
            .p = Du - k_,
            .p_squared_less_one = (k_ - 1) * (k_ + 1) + Du * (Du - 2 * k_),
            .p_hat = time_power(1) * d_x(P_),
            .r = size * time_power(s_ - k_) * pi_,
            .r_hat = frame_slope(),
            .dq_hat_slope = size * time_power(1 + s_ - k_) * slope(pi_),
            .q_curvature = size * (time_power(1 + bounded(1 - k_)) * d_x(d_x(q_)) +
                                   time_power(2 + s_ - k_) * slope(slope(z_))),
            .momentum = weight(s_ - 2 * k_) * pi_ * (d_x(q_) + time_power(s_) * slope(z_)),
            .DQ = time_power(s_) * pi_,
            .remainders = {unknown(0), v, unknown(2)}};
  }

  /// t^(2k) ψ, with no overflow where ψ = 0 and k < 0.
  [[nodiscard]] Expr psi_term() const {
    return psi_ * time_power(range_.least < 0 ? max(2 * k_, 0) : 2 * k_);
  }

 private:
  /// t^(-s) (t^s f)'
  [[nodiscard]] Expr slope(const Expr& f) const { return d_x(f) + d_x(s_) * tau_ * f; }

  /// e^(2(φ + u)) t^exponent
  [[nodiscard]] Expr weight(const Expr& exponent) const {
    return exp(2 * amplitude_) * time_power(exponent);
  }

  /// An exponent beside q' or q''. It is negative only where those vanish.
  [[nodiscard]] Expr bounded(const Expr& exponent) const {
    return range_.greatest > 1 || range_.least < 0 ? max(exponent, 0) : exponent;
  }

  /// t e^P Q'
  [[nodiscard]] Expr frame_slope() const {
    return exp(amplitude_) *
           (time_power(bounded(1 - k_)) * d_x(q_) + time_power(1 + s_ - k_) * slope(z_));
  }

  Expr tau_ = coordinate_tau();
  Expr k_, q_, psi_;
  Velocities range_;
  bool polarised_ = false;
  Expr s_;
  Expr z_;
  Expr amplitude_;  ///< φ + u
  Expr P_;
  Expr pi_;        ///< t^(-s) DQ
  Expr lag_rate_;  ///< Dπ − D²v
};

/// The size of Q's variation, where that is small: e^(2P) can make a small Q count.
double q_scale(const SingularData& data, const DataProfile& profile) {
  const Expr slope = d_x(data.q.formula);
  double size = 0;
  for (const auto& column : evaluate<double>({data.psi.formula, slope, d_x(slope)}, profile.x)) {
    size += sup_norm(column);
  }
  return size > 0 ? std::min(size, 1.0) : 1;
}

}  // namespace

Model singular_gowdy_model(const SingularData& data, const ModelOptions& options) {
  const Expr& k = data.k.formula;
  const Expr& phi = data.phi.formula;
  const Expr& q = data.q.formula;
  const Expr& psi = data.psi.formula;
  Model model;
  model.place(options);
  model.has_x =
      k.depends_on(kOnX) || phi.depends_on(kOnX) || q.depends_on(kOnX) || psi.depends_on(kOnX);
  model.profile = profile_data({{data.k.place, k},
                                {data.phi.place, phi},
                                {data.q.place, q, DataFunction::Demand::periodic_slope},
                                {data.psi.place, psi}},
                               options.extent(), options.tolerance);
  const Velocities range = velocities_of(data, model);
  set_decay(range, model);
  model.obstacle = range.obstacle;

  const Primitive lambda = integrate_over_x(2 * k * (2 * exp(2 * phi) * psi * d_x(q) - d_x(phi)),
                                            model.profile, options);
  const Expr lambda_data = data.lambda0 + lambda.formula;
  const Expr whole_q = continued(q, options.interval ? 0 : gain_per_period(q, options.period));
  const Expr whole_lambda = continued(lambda_data, lambda.gain);
  const Expr tau = coordinate_tau();
  const Remainders remainders(data, range);
  const Expr t2 = time_power(2);
  const Expr s = remainders.scale();
  model.forms = {
      {phi - k * tau, 0}, {q + remainders.psi_term(), s}, {square(k) * tau + lambda_data, 0}};
  // The diagonal is D²P, D²Q − 2k DQ and DΛ. What lies below it does not change the exponents.
  model.indicial = {{2, 2, 1}, {0, s, 0}, {{1, 1, 1, 2 * k}}};
  for (std::size_t i = 0; i < model.forms.size(); ++i)
    model.second_order.push_back(second_order_form(*model.indicial, i, i < 2 ? t2 : 0));

  const Frame early = remainders.frame(whole_q, whole_lambda);
  Frame late = plain_frame(unknown(0), whole_q + unknown(1), whole_lambda + unknown(2));
  late.remainders = {unknown(0) - model.forms[0].leading, unknown(1) - remainders.psi_term(),
                     unknown(2) - square(k) * tau};
  model.stages[kLate] =
      late_stage(remainders.polarised() ? q : q + unknown(1), q_scale(data, model.profile));
  model.stages[kLate].entry = {early.P, early.p, early.Q - whole_q, early.DQ,
                               early.Lambda - whole_lambda};
  model.stages[kEarly].equations = remainders.equations();
  model.stages[kEarly].scales = model.stages[kLate].scales;
  model.late_stage_tau = 0;
  const double greatest_scale =
      remainders.polarised() ? 0 : 2 * std::max(range.greatest, 0.0) + (range.least < 0 ? 0.5 : 0);
  model.stages[kLate].scales[1].growth = greatest_scale;
  model.allow_early_switch(std::clamp(2 * range.least, 0.0, greatest_scale), greatest_scale);
  finish_gowdy_model(early, late, lambda, options, model);
  if (data.transform.any() && model.obstacle.empty())
    apply_transforms(data, early, late, options, model);
  return model;
}

}  // namespace fuchsian
