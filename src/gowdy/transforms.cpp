#include "gowdy/transforms.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "gowdy/models.hpp"

namespace fuchsian {
namespace {

/// Fills in what follows from P, p, p̂, r and r̂.
Frame completed(Frame f) {
  const Expr t = time_power(1);
  f.p_squared_less_one = (f.p - 1) * (f.p + 1);
  f.dq_hat_slope = t * d_x(f.r) - f.p_hat * f.r;
  f.q_curvature = t * d_x(f.r_hat) - f.p_hat * f.r_hat;
  f.momentum = f.r * f.r_hat / t;
  f.DQ = exp(-f.P) * f.r;
  f.remainders.clear();
  return f;
}

/// (p, r) and (p̂, r̂) are reflected, by an angle whose half has the tangent Q e^P.
Frame inverted(const Frame& f) {
  const Expr small = exp(-f.P);
  const Expr norm = square(f.Q) + square(small);
  const Expr cosine = (square(f.Q) - square(small)) / norm;
  const Expr sine = 2 * f.Q * small / norm;
  Frame g = f;
  g.P = f.P + ln(norm);
  g.Q = f.Q / norm;
  g.p = cosine * f.p + sine * f.r;
  g.r = sine * f.p - cosine * f.r;
  g.p_hat = cosine * f.p_hat + sine * f.r_hat;
  g.r_hat = sine * f.p_hat - cosine * f.r_hat;
  return completed(g);
}

Frame dual(const Frame& f, const Expr& Q) {
  Frame g = f;
  g.P = -coordinate_tau() - f.P;
  g.Q = Q;
  g.Lambda = f.Lambda + 2 * f.P + coordinate_tau();
  g.p = -1 - f.p;
  g.p_hat = -f.p_hat;
  g.r = -f.r_hat;
  g.r_hat = -f.r;
  return completed(g);
}

/// −t² e^(2P) Q', of the frame itself or of its inversion. Both are as smooth as the frame is.
Expr dual_rate(const Frame& f, bool of_inversion) {
  const Expr t = time_power(1);
  const Expr own = t * exp(f.P) * f.r_hat;
  return of_inversion ? square(f.Q) * own - t * (2 * f.Q * f.p_hat + exp(-f.P) * f.r_hat) : -own;
}

/// Where f changes sign and k is positive, in quad.
std::vector<Quad> spike_places(const Expr& f, const Expr& k, const Model& model) {
  constexpr int kBisections = 120;
  constexpr std::size_t kLeastPoints = 1024;
  const Extent range = model.interval ? Extent(static_cast<double>(model.interval->front()),
                                               static_cast<double>(model.interval->back()))
                                      : model.extent;
  std::vector<double> grid = merged_points(range.grid(kLeastPoints), model.profile.x);
  grid = merged_points(grid, extrema_of(f, grid));
  std::erase_if(grid, [&](double x) { return x < range.from || x >= range.end(); });
  std::vector<Quad> x = converted<Quad>(grid);
  x.push_back(model.interval ? model.interval->back() : model.period);
  const auto at = [](const Expr& e, Quad place) { return evaluate<Quad>({e}, {place})[0][0]; };
  std::vector<Quad> values = evaluate<Quad>({f}, x)[0];
  const double noise = 1e-30 * sup_norm(values);
  for (Quad& value : values) value = math::abs(value) > noise ? value : 0;
  std::vector<Quad> places;
  for (std::size_t j = 0; j < x.size() - (model.interval ? 0 : 1); ++j) {
    const std::size_t next = j + 1 < x.size() ? j + 1 : j - 1;
    const bool is_root = values[j] == 0 && values[next] != 0 && (j == 0 || values[j - 1] != 0);
    if (!is_root && !(next > j && values[j] * values[next] < 0)) continue;
    Quad low = x[j];
    Quad high = is_root ? low : x[next];
    for (int n = 0; n < kBisections && low < high; ++n) {
      const Quad middle = (low + high) / 2;
      (at(f, middle) * values[j] > 0 ? low : high) = middle;
    }
    if (at(k, low) > 0) places.push_back(low);
  }
  return places;
}

}  // namespace

void apply_transforms(const SingularData& data, Frame early, Frame late,
                      const ModelOptions& options, Model& model) {
  const Expr& k = data.k.formula;
  const Expr& q = data.q.formula;
  const auto [first_inversion, ernst, last_inversion] = data.transform;
  SpikeList spikes;
  const auto add_spikes = [&](const Expr& zero, const Expr& velocity, const Expr& at_spike) {
    for (const Quad x : spike_places(zero, velocity, model))
      spikes.push_back({x, evaluate<Quad>({at_spike}, {x})[0][0]});
  };
  if (first_inversion) add_spikes(q, k, ernst ? 1 + k : -k);
  std::array<Frame*, 2> frames = {&early, &late};
  if (ernst) {
    if (first_inversion && !options.interval && gain_per_period(q, options.period) != 0) {
      fail(Failure::input,
           "{} gains a constant each period, so its inversion is not periodic, and `ernst` cannot "
           "follow. Give [domain] interval.",
           data.q.place);
    }
    const Expr momentum = 2 * k * exp(2 * data.phi.formula) * data.psi.formula;
    const Primitive limit = integrate_over_x(
        first_inversion ? square(q) * momentum + 2 * k * q : -momentum, model.profile, options);
    model.data_error += limit.error;
    model.forms.push_back({limit.formula, 0});
    model.indicial->orders.push_back(1);
    model.indicial->scales.emplace_back(0);
    model.second_order.emplace_back();
    for (const StageIndex stage : {kEarly, kLate}) {
      Frame& frame = *frames.at(stage);
      const Expr rate = dual_rate(frame, first_inversion);
      model.stages[stage].equations.push_back(
          {1, model.has_x ? rate : without_x_derivatives(rate)});
      model.stages[stage].scales.push_back({1, 1});
      frame = dual(first_inversion ? inverted(frame) : frame,
                   continued(limit.formula, limit.gain) + unknown(3));
    }
    model.stages[kLate].entry.push_back(unknown(3));
    if (last_inversion) add_spikes(limit.formula, 1 - k, k - 1);
  }
  for (Frame* frame : frames) {
    if (ernst ? last_inversion : first_inversion) *frame = inverted(*frame);
  }
  std::ranges::sort(spikes, {}, &Spike::x);
  model.entries.push_back({"spikes", spikes});
  model.has_spikes = !spikes.empty();
  set_gowdy_fields(early, late, model);
}

}  // namespace fuchsian
