#include "bounds/features.hpp"

#include "bounds/interval_functions.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The product of two magnitudes, with 0 × ∞ = 0.
double scaled_size(double a, double b) { return times(a, b).high; }

}  // namespace

Features::Features(Enclosures& enclosures, const std::vector<Expr>& formulas, Along along)
    : enclosures_(enclosures), along_(along) {
  for (const Expr& formula : formulas) roots_.push_back(enclosures.add(formula));
  entries_.resize(enclosures.size());
  for (const std::size_t root : roots_) add(root);
}

void Features::add(std::size_t index) {
  if (entries_[index].degree >= 0) return;
  const Expr e = enclosures_.formula(index);
  const std::vector<std::size_t> operands = enclosures_.operands(index);
  const bool moves = e.depends_on(kOnUnknown | (along_ == Along::x ? kOnX : kOnTau | kOnTimePower));
  // The steps follow the powers of t by themselves.
  int degree = entries_[index].degree = moves && e->op != Op::time_power ? 1 : 0;
  if (degree == 0 || operands.empty()) return;
  const bool is_product = e->op == Op::product;
  if (is_product) degree = 0;
  bool divides = false;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    add(operands[i]);
    const int own = entries_[operands[i]].degree;
    if (is_product) {
      divides = divides || (e->powers[i] < 0 && own > 0);
      degree += e->powers[i] > 0 ? own * e->powers[i] : std::min(own, 1);
    } else if (!is_exp(e)) {
      degree = std::max(degree, own);
    }
  }
  entries_[index].degree = std::min(degree, kHighestTameDegree + 1);
  const bool curved = e->op == Op::function || e->op == Op::remainder || e->op == Op::power ||
                      (is_product && (divides || degree > kHighestTameDegree));
  const bool switches = along_ == Along::x && is_comparison(e);
  is_nonlinear_ = is_nonlinear_ || curved || switches || e->op == Op::preferred;
  if (!curved && !switches) return;
  for (const Expr& arg : e->args) {
    entries_[index].slopes.push_back(enclosures_.add(along_ == Along::x ? d_x(arg) : d_tau(arg)));
  }
}

double Features::unseen(std::size_t formula, double length, double most_e_folds) {
  length_ = length;
  most_e_folds_ = most_e_folds;
  return unseen_in(roots_[formula]);
}

double Features::unseen_in(std::size_t index) {
  Entry& own = entries_[index];
  if (own.degree <= 0 || enclosures_.operands(index).empty()) return 0;
  if (own.region != enclosures_.region()) {
    const double found = compute(index);
    own.unseen = found == 0 ? 0 : std::fmin(found, variation(index));
    own.region = enclosures_.region();
  }
  return own.unseen;
}

/// With the round-off that can hide some of it.
double Features::variation(std::size_t index) {
  const Interval values = enclosures_.interval(index);
  return values.width() + kEpsilon<double> * values.size();
}

/// How far an operand can move over the region: max |slope| × length.
double Features::displacement(std::size_t index, std::size_t operand) {
  return scaled_size(enclosures_.interval(entries_[index].slopes[operand]).size(), length_);
}

double Features::compute(std::size_t index) {
  const Node& node = *enclosures_.formula(index);
  const std::vector<std::size_t>& operands = enclosures_.operands(index);
  switch (node.op) {
    case Op::sum: {
      double total = 0;
      for (std::size_t i = 0; i < operands.size(); ++i) {
        const double part = unseen_in(operands[i]);
        if (part != 0) total += part * std::abs(static_cast<double>(node.weights[i]));
      }
      return total;
    }
    case Op::product: return of_product(index);
    case Op::function:
    case Op::remainder:
    case Op::power: return of_function(index);
    case Op::select: return of_select(index);
    default: return 0;
  }
}

double Features::of_product(std::size_t index) {
  const std::vector<int>& powers = enclosures_.formula(index)->powers;
  const std::vector<std::size_t>& operands = enclosures_.operands(index);
  const bool has_slopes = !entries_[index].slopes.empty();
  const bool high = entries_[index].degree > kHighestTameDegree;
  // The rates of a polynomial's factors add up.
  double e_folds = 0;
  for (std::size_t i = 0; has_slopes && high && i < operands.size(); ++i) {
    if (powers[i] < 0 || entries_[operands[i]].degree == 0) continue;
    e_folds +=
        scaled_size(displacement(index, i), powers[i] / enclosures_.interval(operands[i]).size());
  }
  double total = 0;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    double part = unseen_in(operands[i]);
    if (has_slopes && entries_[operands[i]].degree > 0 && (high || powers[i] < 0)) {
      const double moved = displacement(index, i);
      const double own =
          powers[i] > 0 ? e_folds
                        : scaled_size(moved, sharpness_of_power(powers[i],
                                                                enclosures_.interval(operands[i])));
      if (!(own <= most_e_folds_)) part = std::min(moved, variation(operands[i]));
    }
    for (std::size_t k = 0; k < operands.size() && part != 0; ++k) {
      const Interval base = enclosures_.interval(operands[k]);
      part = scaled_size(part, power_of(base, powers[k] - (k == i ? 1 : 0)).size());
    }
    total += part * std::abs(powers[i]);
  }
  return total;
}

double Features::of_function(std::size_t index) {
  const Node& f = *enclosures_.formula(index);
  const std::vector<std::size_t>& operands = enclosures_.operands(index);
  const Interval u = enclosures_.interval(operands[0]);
  const bool is_power = f.op == Op::power;
  const Interval exponent = enclosures_.interval(operands.back());
  const double moved = displacement(index, 0);
  const double sharpness = is_power ? sharpness_of_power(exponent.size(), u) : sharpness_of(f, u);
  const bool tame = scaled_size(moved, sharpness) <= most_e_folds_;
  const double part = tame ? unseen_in(operands[0]) : std::min(moved, variation(operands[0]));
  if (part == 0) return 0;
  if (!is_power) return scaled_size(part, steepness_of(f, u));
  const Interval slope =
      hull(power_of(u, exponent.low - 1), power_of(u, exponent.high - 1)) * exponent;
  return scaled_size(part, slope.size());
}

bool Features::is_switching(std::size_t condition) {
  const std::vector<std::size_t>& operands = enclosures_.operands(condition);
  if (enclosures_.interval(condition).width() == 0 || operands.empty()) return false;
  const Expr& e = enclosures_.formula(condition);
  if (is_comparison(e)) {
    return hides_switch && !entries_[condition].slopes.empty() && hides_switch(condition) &&
           displacement(condition, 0) > 0;
  }
  return e->op != Op::preferred &&
         std::ranges::any_of(operands, [&](std::size_t i) { return is_switching(i); });
}

double Features::of_select(std::size_t index) {
  const std::vector<std::size_t>& operands = enclosures_.operands(index);
  if (is_switching(operands[0])) return HUGE_VAL;
  const Interval truth = enclosures_.interval(operands[0]);
  return std::max(truth.high > 0 ? unseen_in(operands[1]) : 0,
                  truth.low == 0 ? unseen_in(operands[2]) : 0);
}

bool is_featureless(const std::vector<Expr>& formulas) {
  Enclosures enclosures(Enclosures::Statics::enclosed);
  const auto switches = [](const Expr& e) { return is_comparison(e) && !e.is_static(); };
  return std::ranges::none_of(nodes_of(formulas), switches) &&
         Features(enclosures, formulas, Features::Along::tau).is_featureless();
}

}  // namespace fuchsian
