#include "singular/indicial.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "algebra/eigenvalues.hpp"
#include "algebra/graphs.hpp"
#include "formula/calculus.hpp"
#include "reduce/linear_solve.hpp"
#include "series/harmonics.hpp"

namespace fuchsian {
namespace {

/// A smaller component of an eigenvector is round-off, also where the eigenvalue is multiple.
constexpr double kLeastShare = 1e-4;

/// The coefficient of ∂^k in (μ + ib + ∂)^n: its real and imaginary part.
std::array<Expr, 2> shifted_power(const Expr& mu, Quad b, int n, int k) {
  if (k >= n) return {k == n ? 1 : 0, 0};
  if (b == 0) return {binomial(n, k) * pow(mu, n - k), 0};
  std::array<Expr, 2> z = {binomial(n, k), 0};
  for (int m = k; m < n; ++m) z = {z[0] * mu - z[1] * b, z[0] * b + z[1] * mu};
  return z;
}

/// Linear equations in functions of x, with the right side in the last column.
class LinearEquations {
 public:
  LinearEquations(std::size_t size, Samples& samples)
      : rows(size, std::vector<Expr>(size + 1)), samples_(samples) {}

  /// Uses the earliest columns that will do, and leaves the others zero. Nothing if none do.
  std::optional<std::vector<Expr>> solve() {
    const std::size_t size = rows.size();
    std::vector<std::optional<std::size_t>> pivot_of(size);
    std::vector<bool> used(size);
    for (std::size_t column = 0; column < size; ++column) {
      const std::optional<std::size_t> pivot = pivot_of[column] = best_row(column, used);
      if (!pivot) continue;
      used[*pivot] = true;
      for (std::size_t i = 0; i < size; ++i) {
        if (i == *pivot || rows[i][column].is(0)) continue;
        const Expr factor = rows[i][column] / rows[*pivot][column];
        for (std::size_t k = column + 1; k <= size; ++k) {
          if (!rows[*pivot][k].is(0)) rows[i][k] = rows[i][k] - factor * rows[*pivot][k];
        }
        rows[i][column] = 0;
      }
    }
    std::vector<Expr> solution(size);
    for (std::size_t k = 0; k < size; ++k) {
      if (!used[k] && !samples_.vanishes(rows[k][size])) return std::nullopt;
      if (!pivot_of[k] || samples_.vanishes(rows[*pivot_of[k]][size])) continue;
      const Expr& divisor = rows[*pivot_of[k]][k];
      solution[k] = rows[*pivot_of[k]][size] / divisor;
      if (divisor.is_constant()) continue;
      const Range squared = range_of(square(divisor), samples_.x());
      if (squared.low < 1e-13 * squared.high) crossing = squared.x_low;
    }
    return solution;
  }

  std::vector<std::vector<Expr>> rows;
  std::optional<double> crossing;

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
      if (coupling.from == reached[k] &&
          std::count(reached.begin(), reached.end(), coupling.to) == 0) {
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
      polynomials.push_back(*tau_coefficients(part == 0 ? sources[i].cosine : -sources[i].sine));
      length = std::max(length, polynomials.back().size());
    }
  }
  const std::size_t longest = length + std::accumulate(orders.begin(), orders.end(), 0);
  for (std::size_t terms = length; terms <= longest; ++terms) {
    LinearEquations equations(reached.size() * terms * parts, samples);
    const auto index = [&](std::size_t j, std::size_t p) { return (place[j] * terms + p) * parts; };
    const auto add = [&](std::size_t to, std::size_t from, int d_tau, const Expr& factor) {
      for (std::size_t p = 0; p < terms; ++p) {
        Quad falling = 1;
        for (std::size_t k = 0; k <= p; falling *= p - k++) {
          const std::array<Expr, 2> z =
              shifted_power(indicial.scales[from] + excess, b, d_tau, static_cast<int>(k));
          for (std::size_t row = 0; row < parts; ++row) {
            for (std::size_t column = 0; column < parts; ++column) {
              Expr& entry = equations.rows[index(to, p - k) + row][index(from, p) + column];
              entry = entry + (column > row ? -falling : falling) * factor * z.at(row ^ column);
            }
          }
        }
      }
    };
    for (const std::size_t i : reached) {
      add(i, i, orders[i], 1);
      for (std::size_t part = 0; part < parts; ++part) {
        for (std::size_t p = 0; const Expr& source : polynomials[place[i] * parts + part])
          equations.rows[index(i, p++) + part].back() = source;
      }
    }
    for (const auto& [to, from, d_tau, limit] : indicial.couplings) {
      if (place[from] < reached.size()) add(to, from, d_tau, -limit);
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
    if (equations.crossing) response.crossing = equations.crossing;
    return;
  }
  throw NoExpansion(sources[reached[0]].cosine);
}

}  // namespace

Quad binomial(int n, int k) {
  Quad result = 1;
  for (int m = 0; m < k; ++m) result = result * (n - m) / (m + 1);
  return result;
}

std::vector<Block> Indicial::blocks() const {
  Links links(orders.size(), std::vector<bool>(orders.size()));
  for (const Coupling& coupling : couplings) links[coupling.to][coupling.from] = true;
  return blocks_of(links);
}

Expr Indicial::determinant(const Block& block, const Expr& excess) const {
  Matrix matrix(block.size(), std::vector<Expr>(block.size()));
  for (std::size_t k = 0; const std::size_t i : block) {
    matrix[k][k] = pow(scales[i] + excess, orders[i]);
    ++k;
  }
  for (const auto& [to, from, d_tau, limit] : couplings) {
    const auto row = std::ranges::find(block, to);
    const auto column = std::ranges::find(block, from);
    if (row == block.end() || column == block.end()) continue;
    Expr& entry = matrix[row - block.begin()][column - block.begin()];
    entry = entry - limit * pow(scales[from] + excess, d_tau);
  }
  return determinant_of(matrix);
}

// The matrix acts on t^(−scale) D^k v, for each unknown and k below its order.
std::vector<FreeMode> Indicial::modes(const Block& block, Samples& samples) const {
  std::vector<std::optional<std::size_t>> first(orders.size());
  std::vector<std::size_t> owner;
  for (const std::size_t i : block) {
    first[i] = owner.size();
    owner.insert(owner.end(), orders[i], i);
  }
  const std::size_t size = owner.size();
  std::vector<Expr> entries(size * size);
  for (std::size_t row = 0; row < size; ++row) {
    entries[row * size + row] = -scales[owner[row]];
    if (row + 1 < size && owner[row + 1] == owner[row]) entries[row * size + row + 1] = 1;
  }
  for (const auto& [to, from, d_tau, limit] : couplings) {
    if (!first[to] || !first[from]) continue;
    Expr& entry = entries[(*first[to] + orders[to] - 1) * size + *first[from] + d_tau];
    entry = entry + limit;
  }
  const bool varies =
      std::any_of(entries.begin(), entries.end(), [](const Expr& e) { return !e.is_constant(); });
  std::vector<FreeMode> found(size, {samples.filled(0), 0, {}});
  std::vector<Eigenpair> pairs;
  for (std::size_t j = 0; j < samples.x().size(); ++j) {
    if (j == 0 || varies) {
      std::vector<double> matrix;
      matrix.reserve(entries.size());
      for (const Expr& entry : entries) matrix.push_back(samples.values(entry)[j]);
      pairs = eigenpairs(matrix, true);
      if (std::isnan(pairs[0].value.real())) throw NoExpansion(sum(entries));
      std::sort(pairs.begin(), pairs.end(),
                [](const auto& a, const auto& b) { return a.value.real() > b.value.real(); });
    }
    for (std::size_t k = 0; k < size; ++k) {
      FreeMode& mode = found[k];
      mode.exponent[j] = pairs[k].value.real();
      mode.turning = std::max(mode.turning, std::abs(pairs[k].value.imag()));
      for (std::size_t row = 0; row < size; ++row) {
        const bool listed = std::count(mode.unknowns.begin(), mode.unknowns.end(), owner[row]) > 0;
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
      auto group = std::find_if(by_frequency.begin(), by_frequency.end(), [&](const auto& all) {
        return (Expr(all[0].frequency) - own.frequency).is(0);
      });
      if (group == by_frequency.end())
        group = by_frequency.emplace(group, sources.size(), Harmonic{own.frequency, 0, 0});
      (*group)[i] = {(*group)[0].frequency, own.cosine, own.sine};
    }
  }
  IndicialResponse response{std::vector<Expr>(orders.size()), false, std::nullopt};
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
