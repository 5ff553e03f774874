// The roots of det L(μ) = 0, and the solution of L(μ + ∂τ) y = S by undetermined coefficients.
#include "singular/indicial.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "algebra/eigenvalues.hpp"
#include "formula/calculus.hpp"
#include "reduce/linear_solve.hpp"
#include "series/harmonics.hpp"

namespace fuchsian {
namespace {

/// A smaller component of an eigenvector is round-off, also where the eigenvalue is multiple.
constexpr double kLeastShare = 1e-4;

using ComplexExpr = std::array<Expr, 2>;

/// The coefficients of 1, ∂, ∂², ... in p(μ + ib + ∂), by Horner's scheme.
std::vector<ComplexExpr> shifted(const std::vector<Expr>& p, const Expr& mu, Quad b) {
  std::vector<ComplexExpr> q;
  q.reserve(p.size());
  for (const Expr& coefficient : p) q.push_back({coefficient, 0});
  for (std::size_t done = 0; done < q.size(); ++done) {
    for (std::size_t k = q.size() - 1; k > done; --k) {
      auto& [real, imaginary] = q[k - 1];
      real = real + q[k][0] * mu;
      if (b == 0) continue;
      real = real - q[k][1] * b;
      imaginary = imaginary + q[k][0] * b + q[k][1] * mu;
    }
  }
  return q;
}

/// The roots of μ + b or μ² + 2aμ + b. An eigenvalue solver would lose half the digits of a double
/// root.
std::vector<FreeMode> scalar_modes(const Indicial& indicial, std::size_t i, Samples& samples) {
  const std::vector<Expr> p = indicial.entry(i, i);
  const Expr& scale = indicial.scales[i];
  if (p.size() == 2) return {{samples.values(-p[0] - scale), 0, {i}}};
  const Expr discriminant = square(p[1] / 2) - p[0];
  const Sampled z = samples.values(samples.vanishes(discriminant) ? Expr() : discriminant);
  const Sampled middle = samples.values(-p[1] / 2 - scale);
  const Sampled root = std::sqrt((z + std::abs(z)) / 2.0);
  if (!std::isfinite(middle.sum() + root.sum())) throw NoExpansion(sum(p));
  const double frequency = std::sqrt(std::max(0.0, -z.min()));
  return {{middle + root, frequency, {i}}, {middle - root, frequency, {i}}};
}

/// Linear equations in functions of x, with the right side in the last column.
class LinearEquations {
 public:
  LinearEquations(std::size_t size, Samples& samples)
      : rows(size, std::vector<Expr>(size + 1)), samples_(samples) {}

  /// By Gaussian elimination. Uses the earliest columns that will do, and leaves the others zero.
  /// Nothing if none do.
  std::optional<std::vector<Expr>> solve() {
    const std::size_t size = rows.size();
    std::vector<std::optional<std::size_t>> pivot_of(size);
    std::vector<bool> used(size);
    for (std::size_t column = 0; column < size; ++column) {
      const std::optional<std::size_t> pivot = pivot_of[column] = best_row(column, used);
      if (!pivot) continue;
      used[*pivot] = true;
      for (std::size_t i = 0; i < size; ++i) {
        if (used[i] || rows[i][column].is(0)) continue;
        const Expr factor = rows[i][column] / rows[*pivot][column];
        for (std::size_t k = column + 1; k <= size; ++k) {
          if (!rows[*pivot][k].is(0)) rows[i][k] = rows[i][k] - factor * rows[*pivot][k];
        }
        rows[i][column] = 0;
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      if (!used[i] && !samples_.vanishes(rows[i][size])) return std::nullopt;
    }
    std::vector<Expr> solution(size);
    for (std::size_t k = size; k-- > 0;) {
      if (!pivot_of[k]) continue;
      const std::vector<Expr>& row = rows[*pivot_of[k]];
      Expr side = samples_.vanishes(row[size]) ? Expr() : row[size];
      for (std::size_t l = k + 1; l < size; ++l) {
        if (!row[l].is(0)) side = side - row[l] * solution[l];
      }
      if (samples_.vanishes(side)) continue;
      solution[k] = side / row[k];
      if (row[k].depends_on(kOnX)) divisors.push_back(row[k]);
    }
    return solution;
  }

  std::vector<std::vector<Expr>> rows;
  std::vector<Expr> divisors;

 private:
  /// The entry that stays farthest from zero, against its own size and then absolutely.
  std::optional<std::size_t> best_row(std::size_t column, const std::vector<bool>& used) {
    std::optional<std::size_t> best;
    std::pair<double, double> best_merit;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (samples_.vanishes(rows[i][column])) rows[i][column] = 0;
      if (used[i] || rows[i][column].is(0)) continue;
      const Sampled& values = samples_.values(rows[i][column]);
      const double clearance = std::max(values.min(), -values.max());
      const std::pair merit{clearance / std::abs(values).max(), clearance};
      if (best && merit <= best_merit) continue;
      best = i;
      best_merit = merit;
    }
    return best;
  }

  Samples& samples_;
};

/// The unknowns that the sources reach, the fixed ones last.
std::vector<std::size_t> reached_by(const Indicial& indicial, const std::vector<Harmonic>& sources,
                                    const std::vector<bool>& fixed) {
  std::vector<std::size_t> reached;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (!sources[i].cosine.is(0) || !sources[i].sine.is(0)) reached.push_back(i);
  }
  for (std::size_t k = 0; k < reached.size(); ++k) {
    for (const Indicial::Coupling& coupling : indicial.couplings) {
      if (coupling.from == reached[k] && std::ranges::count(reached, coupling.to) == 0) {
        reached.push_back(coupling.to);
      }
    }
  }
  std::stable_partition(reached.begin(), reached.end(), [&](std::size_t j) { return !fixed[j]; });
  return reached;
}

/// For sources of one frequency b. With v_j = Re t^(μ + ib) Σ y_p τ^p, D acts as μ + ib + ∂τ, and
/// ∂τ^k τ^p = p!/(p − k)! τ^(p − k). Unless b = 0, each y_p has a real and an imaginary part.
void add_response(const Indicial& indicial, const Expr& excess,
                  const std::vector<Harmonic>& sources, const std::vector<bool>& fixed,
                  Samples& samples, IndicialResponse& response) {
  const std::vector<int>& orders = indicial.orders;
  const Quad b = sources[0].frequency;
  const std::size_t parts = b == 0 ? 1 : 2;
  const std::vector<std::size_t> reached = reached_by(indicial, sources, fixed);
  std::vector<std::size_t> place(orders.size(), orders.size());
  std::vector<std::vector<Expr>> polynomials;
  std::size_t length = 1;
  for (const std::size_t i : reached) {
    place[i] = polynomials.size() / parts;
    for (std::size_t part = 0; part < parts; ++part) {
      polynomials.push_back(*coefficients_in(part == 0 ? sources[i].cosine : -sources[i].sine));
      length = std::max(length, polynomials.back().size());
    }
  }
  const std::size_t longest = length + std::accumulate(orders.begin(), orders.end(), 0);
  for (std::size_t terms = length; terms <= longest; ++terms) {
    LinearEquations equations(reached.size() * terms * parts, samples);
    const auto index = [&](std::size_t j, std::size_t p) { return (place[j] * terms + p) * parts; };
    const auto add = [&](std::size_t to, std::size_t from) {
      const std::vector<ComplexExpr> q =
          shifted(indicial.entry(to, from), indicial.scales[from] + excess, b);
      for (std::size_t p = 0; p < terms; ++p) {
        Quad falling = 1;
        for (std::size_t k = 0; k <= p && k < q.size(); falling *= p - k++) {
          for (std::size_t row = 0; row < parts; ++row) {
            for (std::size_t column = 0; column < parts; ++column) {
              equations.rows[index(to, p - k) + row][index(from, p) + column] =
                  (column > row ? -falling : falling) * q[k].at(row ^ column);
            }
          }
        }
      }
    };
    for (const std::size_t i : reached) {
      for (const std::size_t from : reached) add(i, from);
      for (std::size_t part = 0; part < parts; ++part) {
        for (std::size_t p = 0; const Expr& source : polynomials[place[i] * parts + part])
          equations.rows[index(i, p++) + part].back() = source;
      }
    }
    const std::optional<std::vector<Expr>> y = equations.solve();
    if (!y) continue;
    const std::array<Expr, 2> waves = {cos(b * coordinate_tau()), -sin(b * coordinate_tau())};
    for (std::size_t k = 0; k < y->size(); ++k) {
      Expr& coefficient = response.coefficients[reached[k / parts / terms]];
      const Expr logarithms = pow(coordinate_tau(), static_cast<int>(k / parts % terms));
      coefficient = coefficient + (*y)[k] * logarithms * waves.at(k % parts);
    }
    response.resonant = response.resonant || terms > length;
    std::ranges::copy(equations.divisors, std::back_inserter(response.divisors));
    return;
  }
  throw NoExpansion(sources[reached[0]].cosine);
}

}  // namespace

std::optional<double> IndicialResponse::pole(const Samples& samples) const {
  for (const Expr& divisor : divisors) {
    const Range squared = range_of(square(divisor), samples.x());
    if (squared.low < 1e-13 * squared.high) return squared.x_low;
  }
  return std::nullopt;
}

std::vector<Expr> Indicial::entry(std::size_t to, std::size_t from) const {
  std::vector<Expr> polynomial(to == from ? orders[to] + 1 : 0);
  if (to == from) polynomial.back() = 1;
  for (const Coupling& coupling : couplings) {
    if (coupling.to != to || coupling.from != from) continue;
    if (polynomial.empty()) polynomial.resize(orders[from]);
    polynomial[coupling.d_tau] = polynomial[coupling.d_tau] - coupling.limit;
  }
  return polynomial;
}

Expr Indicial::lower_terms(std::size_t i) const {
  const std::vector<ComplexExpr> q = shifted(entry(i, i), scales[i], 0);
  Expr terms;
  for (int d = 0; d < orders[i]; ++d) terms = terms + q[d][0] * unknown(static_cast<int>(i), d);
  return terms;
}

std::vector<Block> Indicial::blocks() const {
  Links links(orders.size(), std::vector<bool>(orders.size()));
  for (const Coupling& coupling : couplings) links[coupling.to][coupling.from] = true;
  return blocks_of(links);
}

Expr Indicial::determinant(const Block& block, const Expr& excess) const {
  Matrix matrix;
  for (const std::size_t to : block) {
    std::vector<Expr>& row = matrix.emplace_back();
    for (const std::size_t from : block) {
      const std::vector<ComplexExpr> q = shifted(entry(to, from), scales[from] + excess, 0);
      row.push_back(q.empty() ? Expr() : q[0][0]);
    }
  }
  return determinant_of(matrix);
}

std::vector<FreeMode> Indicial::modes(Samples& samples) const {
  std::vector<FreeMode> all;
  for (const Block& block : blocks())
    std::ranges::move(modes(block, samples), std::back_inserter(all));
  return all;
}

std::vector<Expr> Indicial::companion(const Block& block) const {
  std::vector<std::optional<std::size_t>> first(orders.size());
  std::size_t size = 0;
  for (const std::size_t i : block) first[i] = std::exchange(size, size + orders[i]);
  std::vector<Expr> entries(size * size);
  for (std::size_t row = 0; const std::size_t i : block) {
    for (int k = 0; k < orders[i]; ++k, ++row) {
      entries[row * size + row] = -scales[i];
      if (k + 1 < orders[i]) entries[row * size + row + 1] = 1;
    }
  }
  for (const auto& [to, from, d_tau, limit] : couplings) {
    if (!first[to] || !first[from]) continue;
    Expr& own = entries[(*first[to] + orders[to] - 1) * size + *first[from] + d_tau];
    own = own + limit;
  }
  return entries;
}

std::vector<FreeMode> Indicial::modes(const Block& block, Samples& samples) const {
  if (block.size() == 1 && orders[block[0]] <= 2) return scalar_modes(*this, block[0], samples);
  std::vector<std::size_t> owner;
  for (const std::size_t i : block) owner.insert(owner.end(), orders[i], i);
  const std::size_t size = owner.size();
  const std::vector<Expr> entries = companion(block);
  const bool varies = std::ranges::any_of(entries, [](const Expr& e) { return !e.is_constant(); });
  std::vector<FreeMode> found(size, {samples.filled(0), 0, {}});
  std::vector<Eigenpair> pairs;
  for (std::size_t j = 0; j < samples.x().size(); ++j) {
    if (j == 0 || varies) {
      std::vector<double> matrix;
      matrix.reserve(entries.size());
      for (const Expr& e : entries) matrix.push_back(samples.values(e)[j]);
      pairs = eigenpairs(matrix, true);
      if (std::isnan(pairs[0].value.real())) throw NoExpansion(sum(entries));
      std::ranges::sort(
          pairs, [](const auto& a, const auto& b) { return a.value.real() > b.value.real(); });
    }
    for (std::size_t k = 0; k < size; ++k) {
      FreeMode& mode = found[k];
      mode.exponent[j] = pairs[k].value.real();
      mode.frequency = std::max(mode.frequency, std::abs(pairs[k].value.imag()));
      for (std::size_t row = 0; row < size; ++row) {
        const bool listed = std::ranges::count(mode.unknowns, owner[row]) > 0;
        if (!listed && pairs[k].shares[row] > kLeastShare) mode.unknowns.push_back(owner[row]);
      }
    }
  }
  return found;
}

IndicialResponse Indicial::respond(const Expr& excess, const std::vector<Expr>& sources,
                                   const std::vector<bool>& fixed, Samples& samples) const {
  std::vector<std::vector<Harmonic>> by_frequency;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const std::optional<std::vector<Harmonic>> harmonics = harmonics_of(sources[i]);
    if (!harmonics) throw NoExpansion(sources[i]);
    for (const Harmonic& own : *harmonics) {
      auto group = std::ranges::find_if(by_frequency, [&](const auto& all) {
        return (Expr(all[0].frequency) - own.frequency).is(0);
      });
      if (group == by_frequency.end())
        group = by_frequency.emplace(group, sources.size(), Harmonic{own.frequency, 0, 0});
      (*group)[i] = {(*group)[0].frequency, own.cosine, own.sine};
    }
  }
  IndicialResponse response{std::vector<Expr>(orders.size())};
  for (const std::vector<Harmonic>& group : by_frequency)
    add_response(*this, excess, group, fixed, samples, response);
  return response;
}

std::optional<SourceGroup> slowest_group(const std::vector<std::vector<Term>>& terms,
                                         Samples& samples) {
  std::optional<SourceGroup> group;
  for (const std::vector<Term>& own : terms) {
    for (const Term& term : own) {
      if (group && samples.values(term.exponent).sum() >= samples.values(group->excess).sum())
        continue;
      group = {term.exponent, std::vector<Expr>(terms.size())};
    }
  }
  for (std::size_t i = 0; i < terms.size(); ++i) {
    for (const Term& term : terms[i]) {
      if (samples.equal(term.exponent, group->excess)) group->coefficients[i] = term.coefficient;
    }
  }
  return group;
}

}  // namespace fuchsian
