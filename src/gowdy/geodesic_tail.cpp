// With v = |k| and the depth d = τ₀ − τ, the squared energy in the frame is a sum of four
// exponentials in d: from the mass, and from the momenta along x and the two Kasner axes. Each rate
// is an exponential over that energy. The one along the axis that contracts faster decays like
// t^((1−v)²/4), and so diverges only for v = 1. The rates are integrated by Gauss's rule.
#include "gowdy/geodesic_tail.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <span>

#include "base/fail.hpp"
#include "formula/evaluator.hpp"

namespace fuchsian {
namespace {

/// e^(level + growth d)
struct Exponential {
  double level;
  double growth;

  [[nodiscard]] double log_at(double depth) const { return level + growth * depth; }
};

/// A term that is smaller by e to this power is lost in a double's rounding.
constexpr double kLostLog = 40;
/// Enough for a double on panels half as wide as the integrand's branch points are distant.
constexpr unsigned kGaussPoints = 10;

/// ∫₀^∞ (Σ terms²)^(−1/2) dd. The greatest growth must be positive.
double integral_of_inverse_norm(std::span<const Exponential> terms) {
  const auto log_norm = [&](double depth) {
    double top = -INFINITY;
    for (const Exponential& term : terms) top = std::max(top, term.log_at(depth));
    double squares = 0;
    for (const Exponential& term : terms) squares += std::exp(2 * (term.log_at(depth) - top));
    return top + std::log(squares) / 2;
  };
  const auto [slowest, fastest] = std::ranges::minmax(terms, {}, &Exponential::growth);
  const double width = 0.75 / (1 + fastest.growth - std::min(0.0, slowest.growth));
  double total = 0;
  for (int panel = 0;; ++panel) {
    const double depth = panel * width;
    // Each term that grows bounds the rest, and the fastest gives it once the others are
    // negligible.
    double bound = INFINITY;
    int significant = 0;
    for (const Exponential& term : terms) {
      if (term.growth > 0) bound = std::min(bound, std::exp(-term.log_at(depth)) / term.growth);
      significant += term.log_at(depth) > fastest.log_at(depth) - kLostLog / 2 ? 1 : 0;
    }
    if (significant == 1 || !(bound > std::exp(-kLostLog) * total)) return total + bound;
    total += boost::math::quadrature::gauss<double, kGaussPoints>::integrate(
        [&](double at) { return std::exp(-log_norm(at)); }, depth, depth + width);
  }
}

/// ∫₀^∞ rate / energy dd, where rate = e^(−decay d) × `own`. Empty if it diverges.
std::optional<double> integral_over_energy(std::vector<Exponential> energy, const Exponential& own,
                                           double decay) {
  if (std::isinf(own.level)) return 0;
  std::erase_if(energy, [](const Exponential& term) { return std::isinf(term.level); });
  for (Exponential& term : energy)
    term = {term.level - own.level, decay + (term.growth - own.growth)};
  if (std::ranges::max(energy, {}, &Exponential::growth).growth <= 0) return std::nullopt;
  return integral_of_inverse_norm(energy);
}

/// The unit vector, in the frame's e₂ and e₃, of the axis that contracts faster toward t = 0.
std::array<double, 2> fast_axis(double p, double r) {
  const double v = std::hypot(p, r);
  if (v == 0) return {0, 1};
  const double major = v + std::abs(p);
  const double norm = std::hypot(major, r);
  return p > 0 ? std::array{major / norm, r / norm} : std::array{r / norm, major / norm};
}

double slow_error(const Tangent& tangent, double excess, bool known) {
  const LocalMetric& g = tangent.metric;
  const double across = g.p * g.r_hat - g.r * g.p_hat;
  if (across == 0) return 0;
  // Admissible data have no such gradient where k ≥ 1. In other data it grows there, and will turn
  // k round.
  if (known && excess >= 0) return 0;
  // It moves k by across²/2|excess|, and the slowest integral is 4/excess².
  const double share = excess < 0 ? std::min(1.0, std::pow(across / excess, 2)) : 1;
  if (tangent.velocity[1] != 0 || tangent.velocity[2] != 0) return share;
  // Then y and z stand still, and x and the length gain no more than this, whatever k does.
  const double log_length = g.log_lapse - (tangent.null ? tangent.log_energy : 0);
  return share * 2 * std::exp(tangent.tau + std::max(0.0, log_length));
}

KnownLimits limits_of(const Expr& k, const Expr& q, Quad period) {
  return [k, q, period, gain = gain_per_period(q, period)](double x) {
    const Quad winding = math::floor(x / period);
    const Columns<Quad> values = evaluate<Quad>({k, k - 1, -k - 1, q}, {x - winding * period});
    return KasnerLimit{values[0][0], std::max(values[1][0], values[2][0]),
                       values[3][0] + winding * gain};
  };
}

}  // namespace

KnownLimits known_limits(const SingularData& data, Quad period) {
  return limits_of(data.k.formula, data.q.formula, period);
}

KnownLimits known_limits(const CauchyData& data, Quad period) {
  for (const Datum* datum : {&data.p, &data.q, &data.dp, &data.dq}) {
    if (!datum->formula.is_constant()) return {};
  }
  const Expr& p = data.dp.formula;
  const Expr& dq = data.dq.formula;
  if (dq.is(0)) return limits_of(-p, data.q.formula, period);
  const Expr momentum = exp(2 * data.p.formula) * dq;
  const Expr k = sqrt(square(p) + momentum * dq);
  return limits_of(k, data.q.formula - (p->value > 0 ? (k + p) / momentum : dq / (k - p)), period);
}

PathLimits kasner_limits(const PathExtent& here, const Tangent& tangent,
                         const std::optional<KasnerLimit>& limit, double k_uncertainty) {
  const LocalMetric& g = tangent.metric;
  const auto [u1, u2, u3] = tangent.velocity;
  double excess = limit ? static_cast<double>(limit->excess) : std::hypot(g.p, g.r) - 1;
  // A k that was computed is never known to be 1.
  if (!limit && excess == 0) excess = -kEpsilon<double>;
  const double v = 1 + excess;
  // Where k < 0, r is only driven by gradients, and does not grow as Kasner's would.
  const auto [a2, a3] = fast_axis(g.p, limit && limit->k < 0 ? 0 : g.r);
  const double fast = a2 * u2 + a3 * u3;
  const double slow = a3 * u2 - a2 * u3;

  const Exponential mass{-tangent.log_energy, 0};
  const Exponential along_x{std::log(std::abs(u1)), excess * (v + 1) / 4};
  const Exponential along_fast{std::log(std::abs(fast)), (v + 1) / 2};
  const Exponential along_slow{std::log(std::abs(slow)), -excess / 2};
  std::vector energy{along_x, along_fast, along_slow};
  if (!tangent.null) energy.push_back(mass);
  std::optional<double> fast_sum = integral_over_energy(energy, along_fast, excess * excess / 4);
  if (!fast_sum && limit && limit->excess != 0) fast_sum = INFINITY;  // the power underflowed
  const auto sum = [&](const Exponential& own, double decay) {
    return integral_over_energy(energy, own, decay).value_or(NAN);
  };
  const double slow_sum = sum(along_slow, (v + 1) * (v + 1) / 4);

  // The gains in y and z from a unit of those integrals along a vector of the frame.
  const auto in_coordinates = [&](double sign, double e2, double e3) {
    const auto in_coordinate = [&](double part, double P) {
      return part == 0
                 ? 0
                 : std::copysign(1.0, sign) * part * std::exp(g.log_lapse + (tangent.tau + P) / 2);
    };
    const double z = in_coordinate(e3, g.P);
    return std::array{in_coordinate(e2, -g.P) - g.Q * z, z};
  };
  std::array by_fast = in_coordinates(fast, a2, a3);
  const std::array by_slow = in_coordinates(slow, a3, -a2);
  if (limit && limit->k > 0 && limit->excess == 0 && limit->q == 0) by_fast[0] = 0;

  PathLimits limits{{}, slow_error(tangent, excess, limit.has_value())};
  const auto set_limit = [&](std::size_t i, double change) {
    const double end = here.at(i).value_or(NAN) + change;
    if (std::isfinite(end)) return limits.end.at(i).emplace(end);
    fail(Failure::unsolved,
         "The geodesic's end at t = 0 is too far away for a double. End it earlier, with --until.");
  };
  set_limit(0, -std::copysign(std::exp(tangent.tau), u1) * sum(along_x, 1));
  // The length counts from the start, and so grows toward the past.
  set_limit(3, std::exp(tangent.tau + g.log_lapse) * sum(mass, (v * v + 3) / 4));
  for (std::size_t i = 0; i < 2; ++i) {
    if (!fast_sum && by_fast.at(i) != 0) continue;
    const double by_fast_axis = by_fast.at(i) == 0 ? 0 : by_fast.at(i) * fast_sum.value_or(0);
    const double end = set_limit(i + 1, -(by_fast_axis + by_slow.at(i) * slow_sum));
    const double sensitivity = by_fast_axis == 0 ? 0 : std::abs(2 * by_fast_axis / excess);
    limits.k_error =
        std::max(limits.k_error, k_uncertainty * (sensitivity / std::max(1.0, std::abs(end))));
  }
  return limits;
}

}  // namespace fuchsian
