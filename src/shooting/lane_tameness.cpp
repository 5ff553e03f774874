#include "shooting/lane_tameness.hpp"

#include "bounds/features.hpp"
#include "bounds/interval_functions.hpp"
#include "formula/calculus.hpp"
#include "taylor/step_size.hpp"

namespace fuchsian {

template <class Lane>
LaneTameness<Lane>::LaneTameness(const std::vector<Expr>& formulas, std::vector<Expr>& watched) {
  using Kind = typename Operation::Kind;
  // An exponent that is a run-time constant counts as this.
  constexpr double kAnyExponent = 8;
  const auto watch = [&](const Expr& e, double power) {
    watched.push_back(e);
    return Argument{watched.size() - 1, power};
  };
  // The most factors that can vanish together.
  ExprMap<int> degrees;
  for (const Expr& node : nodes_of(formulas)) {
    int& degree = degrees[node] = node.is_static() || node->op == Op::time_power ? 0 : 1;
    if (degree == 0 || node->args.empty() || node->op == Op::mode) continue;
    if (node->op == Op::function || node->op == Op::rest)
      operations_.push_back({Kind::function, node, {watch(node->args[0], 0)}});
    if (node->op == Op::power) {
      const Expr& exponent = node->args[1];
      const double power =
          exponent.is_constant() ? static_cast<double>(exponent->value) : kAnyExponent;
      operations_.push_back({Kind::power, node, {watch(node->args[0], power)}});
    }
    if (node->op != Op::product) {
      for (const Expr& arg : node->args)
        degree = std::max(degree, is_exp(node) ? 1 : degrees.at(arg));
      continue;
    }
    degree = 0;
    for (std::size_t i = 0; i < node->args.size(); ++i) {
      const int own = degrees.at(node->args[i]);
      degree += node->powers[i] > 0 ? own * node->powers[i] : std::min(own, 1);
      if (node->powers[i] < 0 && own > 0)
        operations_.push_back({Kind::power, node, {watch(node->args[i], node->powers[i])}});
    }
    if (degree <= kHighestTameDegree) continue;
    degree = kHighestTameDegree + 1;
    Operation& product = operations_.emplace_back(Operation{Kind::polynomial, node, {}});
    for (std::size_t i = 0; i < node->args.size(); ++i) {
      if (node->powers[i] > 0 && degrees.at(node->args[i]) > 0)
        product.arguments.push_back(watch(node->args[i], node->powers[i]));
    }
  }
}

/// A branch that is not taken may hold NaN, which counts for nothing.
template <class Lane>
LaneNumbers LaneTameness<Lane>::folds(const LaneStep<Lane>& step, const LaneNumbers& reach,
                                      bool at_start) const {
  using Kind = typename Operation::Kind;
  constexpr double kNegligibleExponent = -600;
  LaneNumbers most{};
  for (const Operation& operation : operations_) {
    if (at_start && operation.kind == Kind::polynomial) continue;
    LaneNumbers own{};
    for (const auto& [watched, power] : operation.arguments) {
      const LaneNumbers travel = step.travel(step.tape.watched[watched], reach);
      const double* first = step.jet.row(step.tape.watched[watched].row);
      for (std::size_t j = 0; j < step.count; ++j) {
        if (!(travel[j] > 0)) continue;
        const Interval span{first[j] - travel[j], first[j] + travel[j]};
        if (operation.kind == Kind::polynomial) {
          own[j] += power * travel[j] / span.size();
        } else if (operation.kind == Kind::power) {
          own[j] = travel[j] * sharpness_of_power(power, span);
        } else if (at_start || !is_exp(operation.node) || span.high > kNegligibleExponent) {
          own[j] = travel[j] * sharpness_of(*operation.node, span);
        }
      }
    }
    for (std::size_t j = 0; j < step.count; ++j) most[j] = own[j] > most[j] ? own[j] : most[j];
  }
  return most;
}

template <class Lane>
void LaneTameness<Lane>::cut_steps(const LaneStep<Lane>& step) const {
  constexpr int kMostRounds = 60;
  constexpr double kRetreat = 0.625;
  const double allowed = kFoldsPerOrder * step.order;
  LaneNumbers reach = step.reach();
  for (int round = 0; is_needed(); ++round) {
    const LaneNumbers found = folds(step, reach, false);
    bool all_tame = true;
    for (std::size_t j = 0; j < step.count; ++j) {
      if (found[j] <= allowed) continue;
      all_tame = false;
      const double share =
          std::isinf(found[j]) ? kRetreat : std::min(kRetreat, 2 * allowed / found[j]);
      reach[j] = round < kMostRounds ? reach[j] * share : 0;
      step.end_at(j, reach[j]);
    }
    if (all_tame) break;
  }
}

template <class Lane>
LaneNumbers LaneTameness<Lane>::folds_at_start(const LaneStep<Lane>& step) const {
  LaneNumbers reach{};
  for (std::size_t j = 0; j < step.count; ++j)
    reach[j] = 1 / static_cast<double>(step.lanes.step[j]);
  return folds(step, reach, true);
}

template class LaneTameness<double>;
template class LaneTameness<DoubleDouble>;
template class LaneTameness<Quad>;

}  // namespace fuchsian
