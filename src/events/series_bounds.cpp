#include "events/series_bounds.hpp"

#include "bounds/features.hpp"
#include "bounds/interval_functions.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// Returns the most factors of `e` that can vanish together.
int collect_nonlinearities(const Expr& e, ExprMap<int>& degrees, std::vector<Nonlinearity>& found) {
  using Kind = Nonlinearity::Kind;
  // The steps follow the powers of t by themselves, and a choice of form changes no value.
  if (e.is_static() || e->op == Op::time_power || e->op == Op::preferred) return 0;
  if (e->args.empty() || e->op == Op::mode) return 1;
  if (const auto known = degrees.find(e); known != degrees.end()) return known->second;

  int degree = e->op == Op::product ? 0 : 1;
  Nonlinearity polynomial{Kind::polynomial, e, {}};
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const int own = collect_nonlinearities(e->args[i], degrees, found);
    if (e->op != Op::product) {
      degree = std::max(degree, is_exp(e) ? 1 : own);
    } else if (own > 0) {
      const Nonlinearity::Argument factor{e->args[i], static_cast<double>(e->powers[i])};
      degree += e->powers[i] > 0 ? own * e->powers[i] : 1;
      if (e->powers[i] > 0) polynomial.arguments.push_back(factor);
      if (e->powers[i] < 0) found.push_back({Kind::power, e, {factor}});
    }
  }
  if (e->op == Op::function || e->op == Op::remainder)
    found.push_back({Kind::function, e, {{e->args[0]}}});
  if (e->op == Op::power) {
    const auto power = static_cast<double>(with_parameters(e->args[1])->value);
    found.push_back({Kind::power, e, {{e->args[0], power}}});
  }
  if (e->op == Op::product && degree > kHighestTameDegree) found.push_back(polynomial);
  return degrees[e] = std::min(degree, kHighestTameDegree + 1);
}

}  // namespace

double Nonlinearity::e_folds(std::size_t k, Interval range, double travel) const {
  // Below this an exponential has underflowed, or nearly.
  constexpr double kNegligibleExponent = -600;
  if (travel == 0) return 0;
  if (!std::isfinite(range.width())) return INFINITY;
  if (kind == Kind::polynomial) return arguments[k].power * travel / range.size();
  if (kind == Kind::power) return travel * sharpness_of_power(arguments[k].power, range);
  if (is_exp(node)) return range.high < kNegligibleExponent ? 0 : travel;
  return travel * sharpness_of(*node, range);
}

std::vector<Nonlinearity> nonlinearities_in(const std::vector<Expr>& formulas) {
  ExprMap<int> degrees;
  std::vector<Nonlinearity> found;
  for (const Expr& formula : formulas) collect_nonlinearities(formula, degrees, found);
  return found;
}

template <class Lane>
FUCHSIAN_LANE_LOOPS LaneNumbers majorant(const LaneJet<Lane>& jet, Series series,
                                         const LaneNumbers& s) {
  LaneNumbers total{};
  const std::size_t count = jet.lanes();
  for (int n = std::min(series.degree, jet.order() - 1); n > 0; --n) {
    const double* row = jet.row(series.row + n);
    for (std::size_t j = 0; j < count; ++j) total[j] = (total[j] + std::abs(row[j])) * s[j];
  }
  return total;
}

template <class Lane>
void shorten_until_tame(const LaneJet<Lane>& jet, const std::vector<Nonlinearity>& operations,
                        const Series* watched, double most_e_folds, LaneNumbers& s) {
  constexpr int kMostRounds = 3;
  constexpr double kShrinking = 0.65;
  for (const Nonlinearity& operation : operations) {
    for (int round = 0, failures = 1; std::exchange(failures, 0) > 0; ++round) {
      LaneNumbers e_folds{};
      for (std::size_t k = 0; k < operation.arguments.size(); ++k) {
        const LaneNumbers travel = majorant(jet, watched[k], s);
        const double* first = jet.row(watched[k].row);
        for (std::size_t j = 0; j < jet.lanes(); ++j)
          e_folds[j] +=
              operation.e_folds(k, {first[j] - travel[j], first[j] + travel[j]}, travel[j]);
      }
      for (std::size_t j = 0; j < jet.lanes(); ++j) {
        if (e_folds[j] <= most_e_folds || !(s[j] > 0)) continue;
        s[j] *= round < kMostRounds ? kShrinking : 0;
        failures += round < kMostRounds ? 1 : 0;
      }
    }
    watched += operation.arguments.size();
  }
}

#define FUCHSIAN_INSTANTIATE(Lane)                                                         \
  template LaneNumbers majorant(const LaneJet<Lane>&, Series, const LaneNumbers&);         \
  template void shorten_until_tame(const LaneJet<Lane>&, const std::vector<Nonlinearity>&, \
                                   const Series*, double, LaneNumbers&);
FUCHSIAN_INSTANTIATE(double)
FUCHSIAN_INSTANTIATE(DoubleDouble)
FUCHSIAN_INSTANTIATE(Quad)
#undef FUCHSIAN_INSTANTIATE

}  // namespace fuchsian
