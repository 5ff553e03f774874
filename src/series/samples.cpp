// Identity testing by evaluation. Running error analysis carries a size with each value, and a
// formula vanishes if |value| ≤ 64 ε × size at every point.
#include "series/samples.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "series/critical_points.hpp"

namespace fuchsian {
namespace {

constexpr double kRoundOff = 64 * kEpsilon<double>;
constexpr double kUnderflow = 1e-290;
constexpr int kEvenSamples = 24;
constexpr std::size_t kSamplesWithoutX = 4;

}  // namespace

Samples::Samples(const std::vector<Expr>& formulas, Extent extent, bool in_quad)
    : in_quad_(in_quad) {
  if (std::ranges::any_of(formulas, [](auto& e) { return e.depends_on(kOnX); })) {
    // Uneven, so that no Fourier mode vanishes or repeats on them.
    for (int j = 0; j < kEvenSamples; ++j) {
      x_.push_back(extent.from +
                   (j + 0.5 + 0.3 * std::sin(j * j + 1)) * extent.length / kEvenSamples);
    }
    x_ = merged_points(x_, find_critical_points(formulas, extent).points);
  } else {
    x_.resize(kSamplesWithoutX);
  }
  tau_.resize(x_.size());
  for (std::size_t j = 0; j < x_.size(); ++j) {
    tau_[j] = -0.7 - 1.9 * std::fmod(0.6180339887 * static_cast<double>(j + 1), 1.0);
  }
}

bool Samples::vanishes(const Expr& e) {
  if (e.is_constant()) return e.is(0);
  const Entry& sampled = entry(e);
  std::size_t largest = x_.size();
  for (std::size_t j = 0; j < x_.size(); ++j) {
    if (!std::isfinite(sampled.values[j])) continue;
    if (std::abs(sampled.values[j]) > kRoundOff * sampled.sizes[j]) return false;
    if (largest == x_.size() || sampled.sizes[j] > sampled.sizes[largest]) largest = j;
  }
  if (largest == x_.size() || may_hide(e)) return false;
  if (!in_quad_) return true;
  const Quad precise = evaluate<Quad>({with_unknowns_zero(e)}, {x_[largest]}, tau_[largest])[0][0];
  return math::abs(precise) <= 1e-29 * sampled.sizes[largest];
}

/// Whether a formula could be more than the samples show: by a branch that none of them takes, or
/// by a part that has underflowed or levelled off at all of them.
bool Samples::may_hide(const Expr& e) {
  return std::ranges::any_of(nodes_of({e}), [&](const Expr& node) {
    if (node->op == Op::select) return !node->args[0].is_static();
    const bool is_function = node->op == Op::function || node->op == Op::remainder;
    if (!is_function && node->op != Op::product) return false;
    const Entry& own = entry(node);
    const auto is_flat = [](const Sampled& v) {
      return v.max() - v.min() <= kRoundOff * std::abs(v).max();
    };
    if (is_function) return is_flat(own.values) && !is_flat(values(node->args[0]));
    return own.sizes.max() < kUnderflow &&
           std::ranges::none_of(node->args, [&](const Expr& factor) {
             return entry(factor).sizes.max() < kUnderflow;
           });
  });
}

bool Samples::equal(const Expr& a, const Expr& b) {
  if (a == b) return true;
  return std::abs(values(a)[0] - values(b)[0]) < 1e-9 && vanishes(a - b);
}

const Samples::Entry& Samples::entry(const Expr& e) {
  return memoized(known_, e, [&] { return compute(e); });
}

Samples::Entry Samples::compute(const Expr& e) {
  const auto value = static_cast<double>(e->value);
  Entry result{filled(value), filled(std::abs(value))};
  switch (e->op) {
    case Op::unknown: break;
    case Op::parameter: return entry(e->args[0]);
    case Op::x: result.values = result.sizes = Sampled(x_.data(), x_.size()); break;
    case Op::tau: result = {tau_, -tau_}; break;
    case Op::constant:
    case Op::sum:
      for (std::size_t i = 0; i < e->args.size(); ++i) {
        const auto weight = static_cast<double>(e->weights[i]);
        const Entry& term = entry(e->args[i]);
        result.values += weight * term.values;
        result.sizes += std::abs(weight) * term.sizes;
      }
      break;
    case Op::product:
      result.values = 1;
      for (std::size_t i = 0; i < e->args.size(); ++i) {
        const Entry& factor = entry(e->args[i]);
        const int n = e->powers[i];
        for (std::size_t j = 0; j < x_.size(); ++j) {
          const double lower = n == 1 ? 1 : math::integer_power(factor.values[j], n - 1);
          const double power = lower * factor.values[j];
          result.sizes[j] = result.sizes[j] * std::abs(power) +
                            std::abs(result.values[j] * n * lower) * factor.sizes[j] +
                            kRoundOff * result.sizes[j] * factor.sizes[j] * std::abs(lower);
          result.values[j] *= power;
        }
      }
      break;
    case Op::select: {
      const Sampled& condition = values(e->args[0]);
      for (std::size_t j = 0; j < x_.size(); ++j) {
        const Entry& branch = entry(e->args[condition[j] != 0 ? 1 : 2]);
        result.values[j] = branch.values[j];
        result.sizes[j] = branch.sizes[j];
      }
      break;
    }
    case Op::fourier: {
      const std::vector<double> series = evaluate<double>({e}, x_)[0];
      result = {Sampled(series.data(), series.size()), filled(8 * sup_norm(series))};
      break;
    }
    default: return of_function(e);
  }
  return result;
}

/// Round-off passes through a function as a small change of its argument does.
Samples::Entry Samples::of_function(const Expr& e) {
  constexpr double kIncrement = 1e-9;
  const Entry& argument = entry(e->args[0]);
  const Sampled& second = values(e->args.back());
  const auto at = [&](std::size_t j, double u) { return value_of_node(*e, u, second[j], tau_[j]); };
  Entry result{filled(0), filled(0)};
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double u = argument.values[j];
    result.values[j] = at(j, u);
    const double change = std::abs(at(j, u + kIncrement * argument.sizes[j]) - result.values[j]);
    result.sizes[j] =
        std::abs(result.values[j]) + (std::isfinite(change) ? change / kIncrement : 0);
  }
  return result;
}

}  // namespace fuchsian
