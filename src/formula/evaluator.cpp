#include "formula/evaluator.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/function_table.hpp"
#include "formula/remainder.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kLongestChunk = 32;

template <class Real>
void multiply_by_power(Real* out, const Real* base, int power, std::size_t count) {
  if (power == 1) {
    for (std::size_t j = 0; j < count; ++j) out[j] *= base[j];
  } else if (power == -1) {
    for (std::size_t j = 0; j < count; ++j) out[j] /= base[j];
  } else if (power == 2) {
    for (std::size_t j = 0; j < count; ++j) out[j] *= base[j] * base[j];
  } else {
    for (std::size_t j = 0; j < count; ++j) out[j] *= math::integer_power(base[j], power);
  }
}

/// Re Σ (cosine_m − i sine_m) z^m with z = exp(i wavenumber x), by Horner's rule.
template <class Real>
void sum_fourier(Real* out, const Real* x, const std::vector<Real>& numbers, std::size_t count) {
  Real z_re[kLongestChunk];
  Real z_im[kLongestChunk];
  Real imaginary[kLongestChunk];
  for (std::size_t j = 0; j < count; ++j) {
    z_re[j] = math::cos(numbers[0] * x[j]);
    z_im[j] = math::sin(numbers[0] * x[j]);
    out[j] = imaginary[j] = 0;
  }
  for (std::size_t i = numbers.size() - 1; i > 0; i -= 2) {
    for (std::size_t j = 0; j < count; ++j) {
      const Real re = out[j] * z_re[j] - imaginary[j] * z_im[j] + numbers[i - 1];
      imaginary[j] = out[j] * z_im[j] + imaginary[j] * z_re[j] - numbers[i];
      out[j] = re;
    }
  }
}

/// ∂z^order Σ z^j τ^(2j+odd)/(2j+odd)!
template <class Real>
Real mode_series(int odd, int order, Real z, Real tau) {
  Real term = 1;
  for (int k = 1; k <= 2 * order + odd; ++k) term *= tau / k;
  for (int k = 2; k <= order; ++k) term *= k;
  Real total = term;
  for (int j = order + 1; j < order + 40; ++j) {
    term *= z * tau * tau * j / ((j - order) * (2 * j + odd) * (2 * j + odd - 1));
    total += term;
  }
  return total;
}

/// The closed form, and for the derivatives by z a recurrence, which cancels where z τ² is small.
template <class Real>
Real evaluate_mode(Function function, int order, Real z, Real tau) {
  const bool odd = function == Function::sinh;
  if (math::abs(z) * tau * tau < 9) return mode_series(odd ? 1 : 0, order, z, tau);
  const Real root = math::sqrt(math::abs(z));
  Real even_part = z > 0 ? math::cosh(root * tau) : math::cos(root * tau);
  Real odd_part = (z > 0 ? math::sinh(root * tau) : math::sin(root * tau)) / root;
  for (int m = 1; m <= order; ++m) {
    const Real next_odd = (tau * even_part - (2 * m - 1) * odd_part) / (2 * z);
    even_part = tau * odd_part / 2;
    odd_part = next_odd;
  }
  return odd ? odd_part : even_part;
}

}  // namespace

template <class Real>
Real value_of_node(const Node& node, Real u, Real last, Real tau) {
  switch (node.op) {
    case Op::power: return math::pow(u, last);
    case Op::time_power: return math::exp(u * tau);
    case Op::remainder: return TaylorRemainder::of(node)(u);
    case Op::mode: return evaluate_mode(node.function, node.order, u, tau);
    case Op::preferred:
    case Op::positive: return u > 0 ? 1 : 0;
    case Op::zero:
    case Op::negation: return u == 0 ? 1 : 0;
    case Op::both: return u * last;
    default: return entry_of(node.function).value(u);
  }
}

template <class Real>
Real rounded(Quad value, Rounding rounding) {
  const auto nearest = static_cast<Real>(value);
  if (rounding == Rounding::nearest || nearest == value || !math::is_finite(nearest))
    return nearest;
  return std::nextafter(static_cast<double>(nearest), value > nearest ? INFINITY : -INFINITY);
}

template <class Real>
Evaluator<Real>::Evaluator(const std::vector<Expr>& formulas, Rounding rounding) {
  const std::vector<Expr> nodes = nodes_of(formulas);
  // A piecewise function's conditions and branches must agree on where a piece ends.
  const bool piecewise = std::ranges::any_of(
      nodes, [](const Expr& node) { return node->op == Op::select && node.depends_on(kOnX); });
  ExprMap<std::size_t> index;
  index.reserve(nodes.size());
  program_.reserve(nodes.size());
  for (const Expr& node : nodes) {
    Instruction instruction{node, {}, {}, {}};
    const Rounding way = piecewise && node.is_static() ? Rounding::nearest : rounding;
    for (const Expr& arg : node->args) {
      instruction.args.push_back(index.at(arg));
      if (arg.is_static() && !node.is_static()) program_[index.at(arg)].is_kept = true;
    }
    if (node->op == Op::constant || node->op == Op::sum) {
      instruction.numbers.push_back(rounded<Real>(node->value, way));
      for (const Constant& weight : node->weights) {
        instruction.numbers.push_back(rounded<Real>(weight, way));
      }
    } else if (node->op == Op::fourier) {
      instruction.numbers.push_back(static_cast<Real>(node->series->wavenumber));
      for (std::size_t m = 0; m < node->series->cosines.size(); ++m) {
        instruction.numbers.push_back(static_cast<Real>(node->series->cosines[m]));
        instruction.numbers.push_back(static_cast<Real>(node->series->sines[m]));
      }
    } else if (node->op == Op::unknown) {
      unknowns_.push_back(node->unknown);
    }
    index.emplace(node, program_.size());
    program_.push_back(std::move(instruction));
  }
  for (const Expr& formula : formulas) {
    outputs_.push_back(index.at(formula));
    if (formula.is_static()) program_[outputs_.back()].is_kept = true;
  }
  values_.resize(program_.size());
  results_.resize(formulas.size());
}

template <class Real>
void Evaluator<Real>::set_points(std::vector<Real> x) {
  x_ = std::move(x);
  chunk_ = std::clamp<std::size_t>(x_.size(), 1, kLongestChunk);
  scratch_.resize(program_.size() * chunk_);
  for (auto& column : results_) column.resize(x_.size());
  varying_.clear();
  for (std::size_t i = 0; i < program_.size(); ++i) {
    const Expr& node = program_[i].node;
    if (node->dependence == 0) execute_uniform(i, 0);
    if (node->dependence == 0 || !node.is_static()) continue;
    varying_.push_back(i);
    if (program_[i].is_kept) program_[i].kept.resize(x_.size());
  }
  const Real no_time = 0;
  for (chunk_start_ = 0; chunk_start_ < x_.size(); chunk_start_ += chunk_) {
    const std::size_t count = std::min(chunk_, x_.size() - chunk_start_);
    for (const std::size_t i : varying_) {
      execute(i, count, &no_time, 0);
      if (program_[i].is_kept) std::copy_n(values_[i], count, &program_[i].kept[chunk_start_]);
    }
  }
}

template <class Real>
void Evaluator<Real>::set_parameters(std::size_t count, const Columns<Real>& values) {
  parameters_ = &values;
  x_.assign(count, 0);
  set_points(std::move(x_));
  parameters_ = nullptr;
}

template <class Real>
const Columns<Real>& Evaluator<Real>::run(const Real* taus, bool one_time, const Inputs& inputs) {
  whole_columns_.clear();
  varying_.clear();
  for (std::size_t i = 0; i < program_.size(); ++i) {
    const Expr& node = program_[i].node;
    if (node->op == Op::unknown) {
      whole_columns_.emplace_back(i, inputs(node->unknown));
    } else if (!program_[i].kept.empty()) {
      whole_columns_.emplace_back(i, program_[i].kept.data());
    } else if (node.is_static()) {
      continue;
    } else if (!one_time || node.depends_on(kOnX | kOnUnknown | kOnParameter)) {
      varying_.push_back(i);
    } else {
      execute_uniform(i, *taus);
    }
  }
  const std::size_t stride = one_time ? 0 : 1;
  for (std::size_t start = 0; start < x_.size(); start += chunk_) {
    const std::size_t count = std::min(chunk_, x_.size() - start);
    for (const auto& [i, column] : whole_columns_) values_[i] = column + start;
    for (const std::size_t i : varying_) execute(i, count, taus + stride * start, stride);
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      std::copy_n(values_[outputs_[k]], count, &results_[k][start]);
    }
  }
  return results_;
}

template <class Real>
void Evaluator<Real>::execute_uniform(std::size_t index, Real tau) {
  execute(index, 1, &tau, 0);
  std::fill_n(scratch(index) + 1, chunk_ - 1, *scratch(index));
}

template <class Real>
void Evaluator<Real>::execute(std::size_t index, std::size_t count, const Real* taus,
                              std::size_t tau_stride) {
  const auto tau = [=](std::size_t j) { return taus[j * tau_stride]; };
  const Instruction& instruction = program_[index];
  const Node& node = *instruction.node;
  Real* out = scratch(index);
  values_[index] = out;
  const auto arg = [&](std::size_t i) { return values_[instruction.args[i]]; };
  const Real* a = instruction.args.empty() ? out : arg(0);
  const auto each = [&](auto value) {
    for (std::size_t j = 0; j < count; ++j) out[j] = value(j);
  };
  switch (node.op) {
    case Op::constant:
    case Op::sum:
      std::fill_n(out, count, instruction.numbers[0]);
      for (std::size_t i = 0; i < instruction.args.size(); ++i) {
        each([out, weight = instruction.numbers[i + 1], term = arg(i)](std::size_t j) {
          return out[j] + weight * term[j];
        });
      }
      return;
    case Op::product:
      std::fill_n(out, count, Real{1});
      for (std::size_t i = 0; i < instruction.args.size(); ++i) {
        multiply_by_power(out, arg(i), node.powers[i], count);
      }
      // An exponential decays faster than any power grows: exp(-1/x)/x² is 0 at x = 0.
      for (std::size_t i = 0; i < instruction.args.size(); ++i) {
        if (!is_exp(node.args[i]) || node.powers[i] < 0) continue;
        each([out, factor = arg(i)](std::size_t j) { return factor[j] == 0 ? 0 : out[j]; });
      }
      return;
    case Op::parameter:
      std::copy_n(parameters_ ? &parameters_->at(node.order)[chunk_start_] : a, count, out);
      return;
    case Op::x: std::copy_n(&x_[chunk_start_], count, out); return;
    case Op::tau: return each(tau);
    case Op::fourier: return sum_fourier(out, &x_[chunk_start_], instruction.numbers, count);
    case Op::select: return each([&](std::size_t j) { return arg(a[j] != 0 ? 1 : 2)[j]; });
    case Op::unknown: return;
    default:
      return each([&, last = arg(node.args.size() - 1)](std::size_t j) {
        return value_of_node(node, a[j], last[j], tau(j));
      });
  }
}

template double rounded(Quad, Rounding);
template Quad rounded(Quad, Rounding);
template double value_of_node(const Node&, double, double, double);
template class Evaluator<double>;
template class Evaluator<Quad>;

}  // namespace fuchsian
