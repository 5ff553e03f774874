#include <algorithm>

#include "formula/evaluator.hpp"
#include "gowdy/data.hpp"
#include "space/chebyshev.hpp"

namespace fuchsian {
namespace {

class PiecewisePrimitive {
 public:
  PiecewisePrimitive(const Expr& integrand, const DataProfile& profile, const ModelOptions& options)
      : evaluator_({integrand}),
        profile_(profile),
        allowed_(1e-4 * options.tolerance / options.extent().length),
        basis_(Chebyshev<Quad>::of(options.quad ? 48 : 24)) {}

  /// Pieces are made from left to right, each going on from the last.
  Expr over(Quad from, Quad to, int depth = 0) {
    constexpr int kDeepest = 24;
    constexpr int kMostPieces = 256;
    const Space piece{1, Origin::zero, (from + to) / 2, (to - from) / 2};
    const std::size_t n = basis_.nodes.size();
    std::vector<Quad> x = piece.points<Quad>(n);
    std::vector<Quad> probes = {from, to};
    std::copy_if(profile_.x.begin(), profile_.x.end(), std::back_inserter(probes),
                 [&](double place) { return from < place && place < to; });
    x.insert(x.end(), probes.begin(), probes.end());
    evaluator_.set_points(x);
    Columns<Quad> values = evaluator_();
    const std::vector<Quad> all = values[0];
    require_finite("The integrand of the momentum constraint", converted<double>(x),
                   converted<double>(all));
    values[0].resize(n);
    std::vector<Quad> misses = piece.at(values, probes)[0];
    for (std::size_t j = 0; j < misses.size(); ++j) misses[j] -= all[n + j];
    const double miss = sup_norm(misses);
    if (miss > std::max(allowed_, 1e-32 * sup_norm(all)) && depth < kDeepest &&
        pieces_ < kMostPieces) {
      const Expr left = over(from, piece.centre, depth + 1);
      return select(is_positive(coordinate_x() - piece.centre), over(piece.centre, to, depth + 1),
                    left);
    }
    ++pieces_;
    error += miss * static_cast<double>(to - from);
    return integrated(piece, values[0]);
  }

  double error = 0;

 private:
  /// ∫T_m = T_(m+1)/2(m+1) − T_(m−1)/2(m−1), summed by Clenshaw's rule.
  Expr integrated(const Space& piece, const std::vector<Quad>& values) {
    std::vector<Quad> modes = basis_.applied(basis_.analysis, values);
    for (const Quad value : values) modes[0] += 2 * value / values.size();
    modes.resize(values.size() + 2);
    const Expr y = (coordinate_x() - piece.centre) / piece.radius;
    Expr next;
    Expr after;
    Quad at_left = 0;
    Quad at_right = 0;
    for (std::size_t m = values.size(); m > 0; --m) {
      const Quad coefficient = piece.radius * (modes[m - 1] - modes[m + 1]) / (2 * m);
      after = std::exchange(next, coefficient + 2 * y * next - after);
      at_left += m % 2 == 0 ? coefficient : -coefficient;
      at_right += coefficient;
    }
    const Quad constant = total_ - at_left;
    total_ = constant + at_right;
    return constant + y * next - after;
  }

  Evaluator<Quad> evaluator_;
  const DataProfile& profile_;
  double allowed_;
  const Chebyshev<Quad>& basis_;
  Quad total_ = 0;
  int pieces_ = 0;
};

}  // namespace

Primitive integrate_on_line(const Expr& integrand, const DataProfile& profile,
                            const ModelOptions& options) {
  const auto [from, to] = *options.interval;
  const Quad zero = from <= 0 && to >= 0 ? 0 : from;
  if (integrand.is_constant()) return {integrand * (coordinate_x() - zero)};
  PiecewisePrimitive primitive(integrand, profile, options);
  const Expr formula = primitive.over(options.extent().from, options.extent().end());
  return {formula - evaluate<Quad>({formula}, {zero})[0][0], 0, primitive.error};
}

}  // namespace fuchsian
