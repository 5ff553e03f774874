#include "bvp/extrapolation.hpp"

#include <algorithm>

namespace fuchsian {
namespace {

/// Differences that fall more slowly say nothing of what is left.
constexpr double kSlowestFall = 0.97;

/// Term k less the one before, in units.
std::vector<double> difference(const Columns<Quad>& terms, std::size_t k,
                               const std::vector<double>& units) {
  std::vector<double> change(units.size());
  for (std::size_t c = 0; c < change.size(); ++c)
    change[c] = static_cast<double>(terms[k][c] - terms[k - 1][c]) / units[c];
  return change;
}

/// How far the last term is from the limit, if the differences go on falling geometrically.
double uncertainty_of(const Columns<Quad>& terms, const std::vector<double>& units, double noise) {
  const std::size_t count = terms.size();
  if (count < 2) return INFINITY;
  const double last = sup_norm(difference(terms, count - 1, units));
  if (last <= noise) return last;
  const double fall = count > 2 ? last / sup_norm(difference(terms, count - 2, units)) : 1;
  return fall < kSlowestFall ? last * std::max(1.0, fall / (1 - fall)) : INFINITY;
}

/// Removes from each term the error that falls by ratios[k] up to it, and drops the first terms,
/// which have no ratio.
Columns<Quad> accelerated(const Columns<Quad>& terms, const std::vector<Quad>& ratios) {
  Columns<Quad> better(terms.end() - std::ssize(ratios), terms.end());
  const std::size_t dropped = terms.size() - ratios.size();
  for (std::size_t k = 0; k < better.size(); ++k) {
    const Quad weight = ratios[k] / (1 - ratios[k]);
    for (std::size_t c = 0; c < better[k].size(); ++c)
      better[k][c] += weight * (better[k][c] - terms[dropped + k - 1][c]);
  }
  return better;
}

}  // namespace

Limit limit_of(const Columns<Quad>& all, const std::vector<double>& units, double noise) {
  const Columns<Quad> terms(all.end() - std::min<std::ptrdiff_t>(kMostTerms, std::ssize(all)),
                            all.end());
  Limit best;
  const auto consider = [&](const Columns<Quad>& column, bool is_extrapolated) {
    const double uncertainty = uncertainty_of(column, units, noise);
    if (uncertainty < best.uncertainty / (is_extrapolated ? 2 : 1))
      best = {column.back(), column.end()[-2], uncertainty, is_extrapolated};
  };
  consider(terms, false);
  if (best.uncertainty <= noise) return best;
  Quad ratio = 1;
  for (Columns<Quad> column = terms; column.size() > 2;) {
    column = accelerated(column, std::vector<Quad>(column.size() - 1, ratio /= 2));
    consider(column, true);
  }
  for (Columns<Quad> column = terms; column.size() > 4;) {
    std::vector<Quad> ratios;
    for (std::size_t k = 2; k < column.size(); ++k) {
      const std::vector<double> now = difference(column, k, units);
      const std::vector<double> before = difference(column, k - 1, units);
      const auto c = std::ranges::max_element(before, {}, [](double v) { return std::abs(v); }) -
                     before.begin();
      const double own = now[c] / before[c];
      ratios.push_back(std::abs(own) < kSlowestFall ? own : 0);
    }
    column = accelerated(column, ratios);
    consider(column, true);
  }
  return best;
}

}  // namespace fuchsian
