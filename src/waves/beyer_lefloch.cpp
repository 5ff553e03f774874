// The scheme of Beyer and LeFloch. With W the unscaled remainder and h the step,
//   (W[n+1] − 2W[n] + W[n−1])/h² + a (W[n+1] − W[n−1])/h + b W[n] = f[n],
// where f takes DW = (3W[n] − 4W[n−1] + W[n−2])/2h and centred differences in x.
// It starts from W[0] = 0, W[1] = h² f[0]/2 and W[2] = 2h² f[0].
#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "integrate/start_time.hpp"
#include "mesh/grid_control.hpp"
#include "run/run.hpp"
#include "space/fourier.hpp"
#include "taylor/jet.hpp"

namespace fuchsian {
namespace {

constexpr double kDefaultStep = 0.01;
constexpr std::size_t kDefaultPoints = 128;

/// The sources f, as formulas in the unscaled remainders. First-order equations stay as they are.
std::vector<Equation> sources(const Model& model) {
  std::vector<Expr> scaled;
  for (int i = 0; const FuchsianForm& form : model.forms) {
    scaled.push_back(time_power(-form.scale) * unknown(i++));
  }
  std::vector<Equation> equations = model.stages[kEarly].equations;
  for (std::size_t i = 0; const FuchsianForm& form : model.forms) {
    const Expr f = equations[i].right_side + model.indicial->lower_terms(i);
    const Expr side = time_power(form.scale) * substitute(f, scaled);
    equations[i++].right_side = model.has_x ? side : without_x_derivatives(side);
  }
  return equations;
}

/// The scaled state, from the unscaled one.
std::vector<Expr> scaled_state(const Model& model) {
  std::vector<Expr> formulas;
  for (const Unknown u : state_columns(model.stages[kEarly].equations)) {
    const Expr w = time_power(-model.forms[u.field].scale) * unknown(u.field);
    formulas.push_back(u.d_tau == 0 ? w : d_tau(w));
  }
  return formulas;
}

struct Mesh {
  Quad start = 0;
  Quad step = 0;
  std::size_t points = 0;
};

/// Fills in what the user left open, and refuses a step that breaks the CFL condition t c h ≤ Δx.
Mesh choose_mesh(const Model& model, const RunPlan& plan) {
  const Settings& settings = plan.settings;
  const auto last = static_cast<double>(plan.targets.back());
  Mesh mesh;
  mesh.start = settings.start_tau
                   ? static_cast<double>(*settings.start_tau)
                   : StartResidual(model, zero_expansion(model))
                         .start_time(kStartShare * settings.tolerance,
                                     std::min(0.0, static_cast<double>(plan.targets[0])) - 1)
                         .tau;
  mesh.points = settings.points.value_or(
      model.has_x ? std::max(kDefaultPoints, 8 * points_for_data(model.profile, 1, 1, 1e-3)) : 1);
  std::vector<Expr> speeds;
  for (const SecondOrderForm& form : model.second_order)
    speeds.push_back(model.has_x ? form.speed_squared : 0);
  Evaluator<double> evaluator(speeds);
  evaluator.set_points(model.profile.x);
  const auto longest_step = [&](double tau) {
    double squared = 0;
    for (const auto& column : evaluator(tau)) squared = std::max(squared, sup_norm(column));
    return static_cast<double>(model.period) / static_cast<double>(mesh.points) /
           std::sqrt(squared);
  };
  constexpr int kLooks = 400;
  const auto start = static_cast<double>(mesh.start);
  const auto time = [&](int look) { return start + (last - start) * look / kLooks; };
  double safe = INFINITY;
  for (int look = 0; look <= kLooks; ++look) safe = std::min(safe, longest_step(time(look)));
  mesh.step = settings.step.value_or(std::min(kDefaultStep, safe / 2));
  if (mesh.step > safe) {
    int look = 0;
    while (longest_step(time(look)) >= mesh.step) ++look;
    Subinterval bracket{time(std::max(look - 1, 0)), time(look)};
    for (int round = 0; round < 30; ++round) {
      const double middle = (bracket.from + bracket.to) / 2;
      (longest_step(middle) >= mesh.step ? bracket.from : bracket.to) = middle;
    }
    fail(Failure::unsolved,
         "The step {:g} on {} points breaks the CFL stability limit at tau = {:.3f}, before the "
         "last output at tau = {:.4g}. Set solver.step = {:.2g} or less, or ask for earlier times.",
         static_cast<double>(mesh.step), mesh.points, bracket.to, last, 0.9 * safe);
  }
  if (const Quad steps = (last - mesh.start) / mesh.step; steps > 100 * settings.max_steps) {
    fail(Failure::unsolved,
         "The run needs {:.3g} steps, more than 100 times solver.max_steps. Lengthen solver.step, "
         "or raise that limit.",
         static_cast<double>(steps));
  }
  return mesh;
}

template <class Real>
struct Levels {
  RunOutcome outcome;  ///< its `steps` is the number n of the newest level
  std::size_t next = 0;
  Columns<Real> newest, middle, oldest;
  Columns<Real> last_source;
};

template <class Real>
class SecondOrderRun {
 public:
  SecondOrderRun(const Model& model, const RunPlan& plan, RunLog& log)
      : model_(model),
        plan_(plan),
        log_(log),
        mesh_(choose_mesh(model, plan)),
        h_(static_cast<Real>(mesh_.step)),
        spacing_(static_cast<Real>(model.period / mesh_.points)),
        equations_(sources(model)),
        tape_(compile_tape(equations_, 1)),
        jet_(Jet<Real>::create(tape_, {model.period})),
        scaling_(scaled_state(model), model, kEarly),
        inputs_(4 * equations_.size(), std::vector<Real>(mesh_.points)) {
    for (const SecondOrderForm& form : model.second_order) {
      const Expr divisor = 1 + form.a * mesh_.step;
      weights_.push_back(
          evaluate<Real>({(2 - form.b * (mesh_.step * mesh_.step)) / divisor,
                          (form.a * mesh_.step - 1) / divisor, mesh_.step * mesh_.step / divisor},
                         even_grid<Real>(model.period, mesh_.points)));
    }
    if (!plan.settings.stop_at_zero.empty()) {
      watched_.emplace(model, std::vector{plan.settings.stop_at_zero});
    }
  }

  RunOutcome& outcome() { return levels_.outcome; }
  [[nodiscard]] std::size_t outputs_passed() const { return levels_.next; }

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(levels_.outcome), visitor(levels_.next), visitor(levels_.last_source);
    visitor(levels_.newest), visitor(levels_.middle), visitor(levels_.oldest);
  }

  /// A few steps.
  void advance() {
    if (levels_.newest.empty()) start();
    do {
      step();
    } while (outcome().ending == Ending::running && outcome().steps % 16 != 0);
  }

 private:
  [[nodiscard]] Quad time() const { return mesh_.start + mesh_.step * levels_.outcome.steps; }

  void start() {
    levels_.outcome.start_tau = static_cast<double>(mesh_.start);
    levels_.outcome.points = mesh_.points;
    levels_.newest.assign(equations_.size(), std::vector<Real>(mesh_.points));
    levels_.middle = levels_.oldest = levels_.newest;
    evaluate_sources();
    for (std::size_t i = 0; i < equations_.size(); ++i) {
      const bool second_order = equations_[i].order == 2;
      for (std::size_t j = 0; j < mesh_.points; ++j) {
        levels_.middle[i][j] = (second_order ? h_ * h_ / 2 : h_) * source_[i][j];
        levels_.newest[i][j] = (second_order ? 2 * h_ * h_ : 2 * h_) * source_[i][j];
      }
    }
    levels_.outcome.steps = 2;
  }

  void evaluate_sources() {
    jet_->right_sides(
        mesh_.points, static_cast<Real>(time()), [&](Unknown u) { return derivative(u); }, source_);
  }

  const Real* derivative(Unknown u) {
    const Real* w = levels_.newest[u.field].data();
    if (u.d_tau + u.d_x == 0) return w;
    const std::size_t n = mesh_.points;
    Real* out = inputs_[4 * u.field + 3 * u.d_tau + u.d_x].data();
    if (u.d_tau == 1) {
      const Real* middle = levels_.middle[u.field].data();
      const Real* oldest = levels_.oldest[u.field].data();
      const Real scale = 1 / (2 * h_);
      for (std::size_t j = 0; j < n; ++j) out[j] = (3 * w[j] - 4 * middle[j] + oldest[j]) * scale;
      return out;
    }
    const Real outer = u.d_x == 1 ? 1 / (2 * spacing_) : 1 / (spacing_ * spacing_);
    const Real left = u.d_x == 1 ? -1 : 1;
    const Real centre = u.d_x == 1 ? 0 : -2;
    const auto stencil = [&](std::size_t before, std::size_t j, std::size_t after) {
      out[j] = (left * w[before] + centre * w[j] + w[after]) * outer;
    };
    for (std::size_t j = 1; j + 1 < n; ++j) stencil(j - 1, j, j + 1);
    stencil(n - 1, 0, 1 % n);
    stencil((2 * n - 2) % n, n - 1, 0);
    return out;
  }

  /// Completes level n, gives the outputs up to it, and steps to level n + 1.
  void step() {
    RunOutcome& outcome = levels_.outcome;
    evaluate_sources();
    for (std::size_t i = 0; i < equations_.size() && outcome.steps > 2; ++i) {
      if (equations_[i].order == 2) continue;
      // A first-order unknown feeds no other, so the trapezoidal rule can follow one level behind.
      for (std::size_t j = 0; j < mesh_.points; ++j) {
        levels_.newest[i][j] =
            levels_.middle[i][j] + h_ / 2 * (levels_.last_source[i][j] + source_[i][j]);
      }
    }
    give_outputs();
    if (outcome.ending != Ending::running) return;
    for (std::size_t i = 0; i < equations_.size(); ++i) {
      const Columns<Real>& weight = weights_[i];
      std::vector<Real>& fresh = levels_.oldest[i];
      for (std::size_t j = 0; j < mesh_.points; ++j) {
        fresh[j] = weight[0][j] * levels_.newest[i][j] + weight[1][j] * levels_.middle[i][j] +
                   weight[2][j] * source_[i][j];
      }
    }
    levels_.oldest.swap(levels_.middle);
    levels_.middle.swap(levels_.newest);
    levels_.last_source.swap(source_);
    ++outcome.steps;
    outcome.work += static_cast<double>(mesh_.points);
  }

  void give_outputs() {
    RunOutcome& outcome = levels_.outcome;
    const bool due = plan_.targets[levels_.next] <= time();
    if ((due || outcome.steps % 16 == 0) && !is_finite()) {
      outcome.ending = Ending::failed;
      outcome.message = fmt::format(
          "The solution blows up, or the scheme is unstable, by {}. Shorten solver.step, or ask "
          "for earlier times.",
          model_.variable.describe(static_cast<double>(time())));
      return;
    }
    const std::optional<Quad> zero = find_zero();
    const Quad reached = zero.value_or(time());
    outcome.reached_tau = static_cast<double>(reached);
    for (; levels_.next < plan_.targets.size() && plan_.targets[levels_.next] <= reached;
         ++levels_.next) {
      Snapshot<Real> output = interpolated(plan_.targets[levels_.next]);
      log_.append(packed(output));
    }
    if (zero && *zero <= plan_.targets.back()) {
      Snapshot<Real> output = interpolated(*zero);
      log_.append(packed(output));
      outcome.ending = Ending::at_zero;
    } else if (levels_.next == plan_.targets.size()) {
      outcome.ending = Ending::complete;
    }
  }

  [[nodiscard]] bool is_finite() const {
    return std::all_of(levels_.newest.begin(), levels_.newest.end(),
                       [](const auto& column) { return std::isfinite(sup_norm(column)); });
  }

  std::optional<Quad> find_zero() {
    if (!watched_) return std::nullopt;
    const auto value = [&](Quad tau) { return (*watched_)(interpolated(tau))[0][0]; };
    Quad low = time() - mesh_.step;
    Quad high = time();
    const Real before = value(low);
    if (before == 0 || !(value(high) / before <= 0)) return std::nullopt;
    for (int round = 0; round < 110; ++round) {
      const Quad middle = (low + high) / 2;
      (value(middle) / before > 0 ? low : high) = middle;
    }
    return high;
  }

  /// By the parabola through the three levels: of third order in W, and of second in DW.
  Snapshot<Real> interpolated(Quad tau) {
    const auto s = static_cast<Real>((tau - time()) / mesh_.step + 1);
    Columns<Real> state;
    for (const Unknown u : state_columns(equations_)) {
      std::vector<Real>& column = state.emplace_back(mesh_.points);
      for (std::size_t j = 0; j < mesh_.points; ++j) {
        const Real middle = levels_.middle[u.field][j];
        const Real slope = (levels_.newest[u.field][j] - levels_.oldest[u.field][j]) / 2;
        const Real bend = levels_.newest[u.field][j] - 2 * middle + levels_.oldest[u.field][j];
        column[j] = u.d_tau == 0 ? middle + s * (slope + s * bend / 2) : (slope + s * bend) / h_;
      }
    }
    return {kEarly, tau, scaling_({kEarly, tau, state})};
  }

  const Model& model_;
  const RunPlan& plan_;
  RunLog& log_;
  Mesh mesh_;
  Real h_;
  Real spacing_;
  std::vector<Equation> equations_;
  Tape tape_;
  std::unique_ptr<Jet<Real>> jet_;
  StateEvaluator<Real> scaling_;
  std::optional<FieldEvaluator<Real>> watched_;
  std::vector<Columns<Real>> weights_;  ///< of W[n], W[n−1] and f[n] in W[n+1]
  Levels<Real> levels_;
  Columns<Real> inputs_;
  Columns<Real> source_;
};

}  // namespace

template <class Real>
RunOutcome run_beyer_lefloch(const Model& model, const RunPlan& plan, RunLog& log) {
  return run_to_end(SecondOrderRun<Real>(model, plan, log), plan, log);
}

template RunOutcome run_beyer_lefloch<double>(const Model&, const RunPlan&, RunLog&);
template RunOutcome run_beyer_lefloch<Quad>(const Model&, const RunPlan&, RunLog&);

}  // namespace fuchsian
