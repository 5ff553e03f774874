#include "taylor/local_expansion.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "taylor/step_rule.hpp"

namespace fuchsian {
namespace {

template <class Real>
FUCHSIAN_LANE_LOOPS void multiply_add(Real* __restrict out, const Real* a, const Real* b,
                                      std::size_t count) {
  for (std::size_t j = 0; j < count; ++j) out[j] += a[j] * b[j];
}

template <class Real>
FUCHSIAN_LANE_LOOPS void scale_add(Real* __restrict out, Real weight, const Real* a,
                                   std::size_t count) {
  for (std::size_t j = 0; j < count; ++j) out[j] += weight * a[j];
}

template <class Real>
void grow(std::vector<Real>& values, std::size_t size) {
  if (values.size() < size) values.resize(size);
}

/// Gaussian elimination with partial pivoting. Each row has `count` right sides, which it replaces.
template <class Real>
void solve_in_place(std::vector<Real>& matrix, const std::vector<Real*>& sides, std::size_t count) {
  const std::size_t size = sides.size();
  const auto row = [&](std::size_t i) { return &matrix[i * size]; };
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < size; ++i) {
      if (math::abs(row(i)[k]) > math::abs(row(pivot)[k])) pivot = i;
    }
    if (pivot != k) {
      std::swap_ranges(row(k), row(k) + size, row(pivot));
      std::swap_ranges(sides[k], sides[k] + count, sides[pivot]);
    }
    for (std::size_t i = k + 1; i < size; ++i) {
      if (row(i)[k] == 0) continue;
      const Real factor = -row(i)[k] / row(k)[k];
      scale_add(row(i), factor, row(k), size);
      scale_add(sides[i], factor, sides[k], count);
    }
  }
  for (std::size_t k = size; k-- > 0;) {
    for (std::size_t i = k + 1; i < size; ++i) {
      if (row(k)[i] != 0) scale_add(sides[k], -row(k)[i], sides[i], count);
    }
    const Real inverse = 1 / row(k)[k];
    for (std::size_t j = 0; j < count; ++j) sides[k][j] *= inverse;
  }
}

}  // namespace

template <class Real>
LocalExpansion<Real>::LocalExpansion(FrobeniusProgram program,
                                     const std::vector<Equation>& equations, int terms,
                                     Rounding rounding)
    : program_(std::move(program)),
      columns_(state_columns(equations)),
      rounding_(rounding),
      constants_(program_.constants, rounding),
      outers_(program_.operations.size()) {
  for (std::size_t n = 0; n < outers_.size(); ++n) {
    if (const auto& outer = program_.operations[n].outer)
      outers_[n].emplace(std::vector{*outer}, rounding);
  }
  choose_exponents(terms);
  slots_ = exponents_.size() + 1;
  linear_slot_.pairs = {{0, slots_ - 1}, {slots_ - 1, 0}};
  linear_slot_.shifted.resize(program_.generators.size());
  terms_.resize(program_.operations.size() * slots_);
  mu_.resize(slots_);
}

template <class Real>
void LocalExpansion<Real>::choose_exponents(int terms) {
  constexpr double kSame = 1e-13;
  std::vector<double> generators;
  for (const std::size_t index : program_.generators)
    generators.push_back(static_cast<double>(with_parameters(program_.constants[index])->value));
  const auto find = [&](double value, double size) -> std::optional<std::size_t> {
    const auto found =
        std::ranges::lower_bound(exponents_, value - kSame * size, {}, &Exponent::generic);
    if (found == exponents_.end() || found->generic > value + kSame * size) return std::nullopt;
    return found - exponents_.begin();
  };
  exponents_ = {Exponent()};
  while (!generators.empty() && std::ssize(exponents_) <= terms) {
    Exponent next{INFINITY};
    for (std::size_t k = 0; k < exponents_.size(); ++k) {
      for (std::size_t g = 0; g < generators.size(); ++g) {
        const double value = exponents_[k].generic + generators[g];
        if (value > exponents_.back().generic * (1 + kSame) && value < next.generic)
          next = {value, k, g};
      }
    }
    exponents_.push_back(next);
  }
  for (std::size_t k = 0; k < exponents_.size(); ++k) {
    Exponent& own = exponents_[k];
    for (std::size_t i = 0; i <= k; ++i) {
      if (const auto j = find(own.generic - exponents_[i].generic, own.generic))
        own.pairs.emplace_back(i, *j);
    }
    for (const double generator : generators)
      own.shifted.push_back(find(own.generic - generator, own.generic));
  }
}

template <class Real>
void LocalExpansion<Real>::turn_to(std::size_t k) {
  slot_ = k;
  is_current_.assign(program_.operations.size(), 0);
}

/// Terms in the present slot are computed when they are asked for. The lower ones are complete.
template <class Real>
auto LocalExpansion<Real>::term(std::size_t operation, std::size_t k) -> const Polynomial& {
  Polynomial& own = stored(operation, k);
  if (k == slot_ && operation >= columns_.size() && std::exchange(is_current_[operation], 1) == 0) {
    own.clear();
    compute(operation, own);
  }
  return own;
}

template <class Real>
void LocalExpansion<Real>::add_product(const Polynomial& a, const Polynomial& b,
                                       Polynomial& out) const {
  if (b.empty()) return;
  grow(out, a.size() + b.size() - count_);
  for (std::size_t i = 0; i < a.size(); i += count_) {
    for (std::size_t j = 0; j < b.size(); j += count_)
      multiply_add(&out[i + j], &a[i], &b[j], count_);
  }
}

template <class Real>
void LocalExpansion<Real>::compute(std::size_t operation, Polynomial& out) {
  const FrobeniusProgram::Operation& own = program_.operations[operation];
  const std::vector<std::size_t>& args = own.args;
  const Exponent& exponent = slot_ < exponents_.size() ? exponents_[slot_] : linear_slot_;
  switch (own.kind) {
    case Kind::column: return;
    case Kind::constant:
      if (slot_ == 0) out = (*values_)[own.index];
      return;
    case Kind::logarithm:
      if (slot_ == 0) out.assign(count_, 0), out.resize(2 * count_, 1);
      return;
    case Kind::sum:
      for (std::size_t i = 0; i < args.size(); ++i) {
        const Polynomial& a = term(args[i], slot_);
        if (a.empty()) continue;
        grow(out, a.size());
        scale_add(out.data(), rounded<Real>(own.weights[i], rounding_), a.data(), a.size());
      }
      return;
    case Kind::product:
      for (const auto& [i, j] : exponent.pairs) {
        const Polynomial& a = term(args[0], i);
        if (!a.empty()) add_product(a, term(args[1], j), out);
      }
      return;
    case Kind::shift:
      if (const auto lower = exponent.shifted[own.index]) out = term(args[0], *lower);
      return;
    case Kind::rate: {
      const Polynomial& a = term(args[0], slot_);
      const bool has_valuation = !program_.constants[own.index].is(0);
      if (a.empty() || (slot_ == 0 && !has_valuation)) return;
      add_product(mu_[slot_], a, out);
      if (has_valuation) add_product((*values_)[own.index], a, out);
      for (std::size_t i = count_; i < a.size(); i += count_)
        scale_add(&out[i - count_], power_of_tau(i), &a[i], count_);
      return;
    }
    case Kind::function: return compute_function(operation, out);
  }
}

template <class Real>
void LocalExpansion<Real>::compute_function(std::size_t operation, Polynomial& out) {
  const FrobeniusProgram::Operation& own = program_.operations[operation];
  if (std::optional<Evaluator<Real>>& outer = outers_[operation]; outer && slot_ == 0) {
    Polynomial limit = term(own.args[1], 0);
    has_logarithmic_argument_ = has_logarithmic_argument_ || limit.size() > count_;
    limit.resize(count_);
    outer->set_parameters(count_, *parameters_);
    out = (*outer)(0, [&](Unknown) { return limit.data(); })[0];
    return;
  }
  out = term(own.args[0], slot_);
  const std::vector<Real>& valuation = (*values_)[own.index];
  // (v + μ + ∂τ) y = source, from the highest power of τ down.
  for (std::size_t i = out.size(); i > 0;) {
    i -= count_;
    if (i + count_ < out.size())
      scale_add(&out[i], -power_of_tau(i + count_), &out[i + count_], count_);
    for (std::size_t j = 0; j < count_; ++j) out[i + j] /= valuation[j] + mu_[slot_][j];
  }
}

/// Column c of A is what F makes of a unit term in column c of X.
template <class Real>
void LocalExpansion<Real>::find_linear_part() {
  const std::size_t size = columns_.size();
  matrix_.assign(size * size, std::vector<Real>(count_));
  for (std::size_t c = 0; c < size; ++c) {
    turn_to(slots_ - 1);
    stored(c, slot_).assign(count_, 1);
    for (std::size_t row = 0; row < size; ++row) {
      std::vector<Real>& entry = matrix_[row * size + c];
      if (row + 1 < size && columns_[row + 1].d_tau > 0) {
        if (c == row + 1) entry.assign(count_, 1);
      } else if (const Polynomial& response =
                     term(program_.right_sides[columns_[row].field], slot_);
                 !response.empty()) {
        std::copy_n(response.begin(), count_, entry.begin());
      }
    }
    stored(c, slot_).clear();
  }
  const auto is_uniform = [](const std::vector<Real>& values) {
    return std::equal(values.begin() + 1, values.end(), values.begin());
  };
  is_uniform_ = std::ranges::all_of(matrix_, is_uniform) && std::ranges::all_of(mu_, is_uniform);
}

template <class Real>
void LocalExpansion<Real>::solve_for_term() {
  const std::size_t size = columns_.size();
  std::size_t length = 0;
  for (const std::size_t side : program_.right_sides)
    length = std::max(length, term(side, slot_).size());
  Columns<Real> sources;
  for (const std::size_t side : program_.right_sides) sources.push_back(term(side, slot_));
  for (std::size_t c = 0; c < size; ++c) {
    if (c + 1 == size || columns_[c + 1].d_tau == 0)
      stored(c, slot_).swap(sources[columns_[c].field]);
    stored(c, slot_).resize(length);
  }
  std::vector<Real> matrix(size * size);
  std::vector<Real*> sides(size);
  const std::size_t group = is_uniform_ ? count_ : 1;
  for (std::size_t i = length; i > 0;) {
    i -= count_;
    for (std::size_t first = 0; first < count_; first += group) {
      for (std::size_t n = 0; n < matrix.size(); ++n) matrix[n] = -matrix_[n][first];
      for (std::size_t c = 0; c < size; ++c) {
        matrix[c * size + c] += mu_[slot_][first];
        sides[c] = &stored(c, slot_)[i + first];
        if (i + count_ < length)
          scale_add(sides[c], -power_of_tau(i + count_), sides[c] + count_, group);
      }
      solve_in_place(matrix, sides, group);
    }
  }
}

template <class Real>
void LocalExpansion<Real>::expand(std::size_t count, const Columns<Real>& parameters) {
  count_ = count;
  parameters_ = &parameters;
  constants_.set_parameters(count, parameters);
  values_ = &constants_();
  mu_[0].assign(count, 0);
  mu_.back().assign(count, 1);
  for (std::size_t k = 1; k < exponents_.size(); ++k) {
    mu_[k] = mu_[exponents_[k].lower];
    const std::vector<Real>& generator = (*values_)[program_.generators[exponents_[k].generator]];
    for (std::size_t j = 0; j < count; ++j)
      mu_[k][j] += generator[j] > 0 ? generator[j] : Real{NAN};
  }
  for (Polynomial& own : terms_) own.clear();
  for (std::size_t k = 0; k < exponents_.size(); ++k) {
    if (k == 1) find_linear_part();
    turn_to(k);
    if (k > 0) solve_for_term();
    if (k == terms()) break;
    for (std::size_t n = 0; n < is_current_.size(); ++n) {
      if (program_.operations[n].holds_state) is_current_[n] = 0;
    }
    for (std::size_t n = 0; n < is_current_.size(); ++n) term(n, k);
    if (has_logarithmic_argument_) return stored(0, 1).assign(count, NAN);
  }
}

template <class Real>
double LocalExpansion<Real>::size(std::size_t column, std::size_t k, std::size_t solution,
                                  double tau) const {
  const Polynomial& own = terms_[column * slots_ + k];
  double total = 0;
  for (std::size_t i = own.size(); i > 0; i -= count_)
    total = total * std::abs(tau) + std::abs(static_cast<double>(own[i - count_ + solution]));
  return total;
}

template <class Real>
auto LocalExpansion<Real>::sum(const Real* tau) -> const Sums& {
  const std::size_t count = count_;
  for (Columns<Real>* columns : {&sums_.state, &sums_.rates}) {
    columns->resize(columns_.size());
    for (std::vector<Real>& column : *columns) column.assign(count, 0);
  }
  sums_.bounds.assign(columns_.size(), std::vector<double>(count));
  powers_.resize(exponents_.size() + 1);
  for (std::vector<Real>& power : powers_) power.resize(count);
  for (std::size_t k = 1; k < exponents_.size(); ++k) {
    const auto [a, b] = exponents_[k].pairs[exponents_[k].pairs.size() / 2];
    for (std::size_t j = 0; j < count; ++j)
      powers_[k][j] =
          a == 0 || b == 0 ? math::exp(mu_[k][j] * tau[j]) : powers_[a][j] * powers_[b][j];
  }
  std::vector<Real>& parts = powers_.back();
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    for (std::size_t k = terms(); k > 0; --k) {
      const Polynomial& own = stored(c, k);
      for (std::size_t i = 0, n = 0; i < own.size(); i += count, ++n) {
        for (std::size_t j = 0; j < count; ++j) parts[j] = own[i + j] * powers_[k][j];
        // D (t^μ τⁿ) = (μ + n/τ) t^μ τⁿ, and t^μ |τ|ⁿ peaks at |τ| = n/μ.
        for (std::size_t j = 0; n > 0 && j < count; ++j) {
          const Real peak = std::max(-tau[j], static_cast<Real>(n) / mu_[k][j]);
          sums_.bounds[c][j] +=
              static_cast<double>(math::abs(parts[j]) * math::integer_power(peak, n));
          parts[j] *= math::integer_power(tau[j], n - 1);
          sums_.rates[c][j] += static_cast<Real>(n) * parts[j];
          parts[j] *= tau[j];
        }
        for (std::size_t j = 0; n == 0 && j < count; ++j)
          sums_.bounds[c][j] += std::abs(static_cast<double>(parts[j]));
        scale_add(sums_.state[c].data(), Real{1}, parts.data(), count);
        multiply_add(sums_.rates[c].data(), mu_[k].data(), parts.data(), count);
      }
    }
  }
  return sums_;
}

template class LocalExpansion<double>;
template class LocalExpansion<Quad>;

}  // namespace fuchsian
