#include "verify/delivery.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"

#include "space/fourier.hpp"
#include "verify/solve.hpp"

namespace fuchsian {
namespace {

auto run_order(const Model& model) {
  return [&model](Quad a, Quad b) {
    const auto backward = [&](Quad tau) { return is_backward(model, tau); };
    if (backward(a) != backward(b)) return backward(b);
    return backward(a) ? a > b : a < b;
  };
}

/// Sets the unknown of the stop to exactly 0, unless a rate is then infinite. A value just below
/// zero would leave a power such as y^1.5 undefined.
template <class Real>
Snapshot<Real> at_exact_zero(const Model& model, const std::string& stop, Snapshot<Real> last) {
  const Expr field = model.field_formula(stop, last.stage);
  const std::vector<Unknown> columns = state_columns(model.stages[last.stage].equations);
  if (field->op != Op::unknown) return last;
  Snapshot<Real> exact = last;
  exact.state[std::find(columns.begin(), columns.end(), field->unknown) - columns.begin()] = {0};
  // Where a rate is infinite at the zero itself, the state beside it gives a large number.
  StateEvaluator<Real> rates(right_sides_of(model.stages[last.stage].equations), model, last.stage);
  for (const std::vector<Real>& rate : rates(exact)) {
    if (!math::is_finite(rate[0])) return last;
  }
  return exact;
}

SummaryEntry final_entry(const Layout& layout, const OutputRow& row) {
  NamedTexts values;
  for (std::size_t i = 0; i < layout.fields.size(); ++i) {
    values.emplace_back(layout.fields[i], digits_of(row.column(i)[0], layout.quad));
  }
  return {"final", values};
}

}  // namespace

void require_output_within(std::size_t times, std::size_t points, std::size_t fields,
                           double limit) {
  const double values =
      static_cast<double>(times) * static_cast<double>(points) * static_cast<double>(fields);
  if (values <= limit) return;
  fail(Failure::input,
       "[output] asks for {} times x {} points x {} fields = {:.3g} values, and the limit{} is "
       "{:g}. Ask for fewer.",
       times, points, fields, values, limit < kMostOutputValues ? " in memory" : "", limit);
}

void MemorySink::begin(const Layout& given) {
  constexpr double kMostValuesInMemory = 2e8;
  require_output_within(given.times, given.x.size(), given.fields.size(), kMostValuesInMemory);
  layout = given;
}

std::vector<Quad> schedule(const Model& model, const std::vector<Time>& times) {
  std::vector<Quad> targets;
  targets.reserve(times.size());
  for (const Time& time : times) {
    if (!time.is_origin()) targets.push_back(time.tau);
  }
  // The origin takes no step, but a run needs somewhere to go.
  constexpr int kNearOrigin = -100;
  if (targets.empty()) targets.push_back(kNearOrigin);
  std::sort(targets.begin(), targets.end(), run_order(model));
  targets.erase(std::unique(targets.begin(), targets.end()), targets.end());
  return targets;
}

Layout layout_of(const Model& model, const Request& request, std::size_t times, bool quad) {
  const std::string& variable = model.variable.name;
  Layout layout{request.fields, request.places.x,
                times,          quad,
                variable,       variable != "x" && !contains(model.unknowns, "x")};
  if (layout.x.empty()) layout.x = even_grid<Quad>(model.period, request.places.points);
  return layout;
}

Columns<Quad> values_at_origin(const Model& model, const Request& request) {
  StateEvaluator<Quad> limits(request.at_origin, model, kEarly);
  limits.set_places(request.places);
  return limits({kEarly, 0, {{0}}});
}

template <class Real>
double deliver(const Model& model, const Request& request, const Run<Real>& run, bool quad,
               Sink& sink, Summary& summary) {
  const std::vector<Quad>& targets = run.plan.targets;
  const auto index_of = [&](const Time& time) -> std::size_t {
    return std::lower_bound(targets.begin(), targets.end(), time.tau, run_order(model)) -
           targets.begin();
  };
  const auto reached = [&](const Time& time) {
    return time.is_origin() || index_of(time) < run.outputs();
  };
  const bool at_zero = run.outcome.ending == Ending::at_zero;
  const std::size_t times = std::count_if(request.times.begin(), request.times.end(), reached);
  const Layout layout = layout_of(model, request, times + (at_zero ? 1 : 0), quad);
  require_output_within(layout.times, layout.x.size(), layout.fields.size(), kMostOutputValues);
  const Stopwatch beginning;
  sink.begin(layout);
  double sink_seconds = beginning.seconds();

  FieldEvaluator<Real> fields(model, request.fields);
  fields.set_places(request.places);
  std::optional<OutputRow> farthest;
  const Quad data_at = model.variable.value_at(model.cauchy_tau.value_or(-INFINITY));
  const auto hand_over = [&](const Time& time, const auto& columns, bool is_last = false) {
    OutputRow row{time.shown(model.variable), {}, {}};
    if (!row.take(columns, quad)) {
      if (summary.failure) return;
      summary.failure = Failure::unsolved;
      summary.message = fmt::format(
          "The field {} is too large for a double, or is not defined, at {}, so that time is left "
          "out. Remove the field from [output] fields, or the time.",
          request.fields[row.values.size()],
          model.variable.describe(static_cast<double>(time.tau)));
      return;
    }
    const Stopwatch writing;
    sink.add(row);
    sink_seconds += writing.seconds();
    if (model.has_x) return;
    if (is_last || !farthest ||
        math::abs(time.t - data_at) >= math::abs(farthest->time.t - data_at)) {
      farthest = std::move(row);
    }
  };
  for (const Time& time : request.times) {
    if (time.is_origin()) {
      hand_over(time, values_at_origin(model, request));
    } else if (reached(time)) {
      hand_over(time, fields(run.snapshot(index_of(time))));
    }
  }
  if (at_zero) {
    const std::string& stop = run.plan.settings.stop_at_zero;
    const Snapshot<Real> last = at_exact_zero(model, stop, run.snapshot(run.outputs()));
    Columns<Real> columns = fields(last);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (request.fields[i] == stop) columns[i].assign(columns[i].size(), 0);
    }
    const Time zero = Time::from_tau(last.tau, model.variable);
    summary.stopped_at = zero.t;
    hand_over(zero, columns, true);
  }
  if (farthest && !summary.failure) summary.entries.push_back(final_entry(layout, *farthest));
  return sink_seconds;
}

template double deliver(const Model&, const Request&, const Run<double>&, bool, Sink&, Summary&);
template double deliver(const Model&, const Request&, const Run<Quad>&, bool, Sink&, Summary&);

}  // namespace fuchsian
