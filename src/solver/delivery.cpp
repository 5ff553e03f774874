#include "solver/delivery.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "solver/solve.hpp"
#include "spectral/fourier.hpp"

namespace fuchsian {
namespace {

auto run_order(const Model& model) {
  return [&model](Quad a, Quad b) {
    const auto backward = [&](Quad tau) { return model.cauchy_tau && tau < *model.cauchy_tau; };
    if (backward(a) != backward(b)) return backward(b);
    return backward(a) ? a > b : a < b;
  };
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
  for (const Time& time : times) targets.push_back(time.tau);
  std::sort(targets.begin(), targets.end(), run_order(model));
  targets.erase(std::unique(targets.begin(), targets.end()), targets.end());
  return targets;
}

template <class Real>
double deliver(const Model& model, const Request& request, const Run<Real>& run, bool quad,
               Sink& sink, Summary& summary) {
  const std::vector<Quad>& targets = run.plan.targets;
  const auto index_of = [&](const Time& time) -> std::size_t {
    return std::lower_bound(targets.begin(), targets.end(), time.tau, run_order(model)) -
           targets.begin();
  };
  const auto reached = [&](const Time& time) { return index_of(time) < run.outputs(); };
  const bool at_zero = run.outcome.ending == Ending::at_zero;
  Layout layout{request.fields, request.places.x, at_zero ? 1U : 0U, quad};
  layout.times += std::count_if(request.times.begin(), request.times.end(), reached);
  if (layout.x.empty()) layout.x = even_grid<Quad>(model.period, request.places.points);
  require_output_within(layout.times, layout.x.size(), layout.fields.size(), kMostOutputValues);
  const Stopwatch opening;
  sink.begin(layout);
  double sink_seconds = opening.seconds();

  FieldEvaluator<Real> fields(model, request.fields);
  fields.set_places(request.places);
  const auto hand_over = [&](const Time& time, std::size_t index) {
    OutputRow row{time, {}, {}};
    Columns<Real> columns = fields(run.snapshot(index));
    for (std::size_t i = 0; index == run.outputs() && i < columns.size(); ++i) {
      // At a branch point, the last state is further from zero than its time is from the zero's.
      if (request.fields[i] == run.plan.settings.stop_at_zero)
        columns[i].assign(columns[i].size(), 0);
    }
    if (!row.take(columns, quad)) {
      if (summary.failure) return;
      summary.failure = Failure::unsolved;
      summary.message = fmt::format(
          "The field {} is too large for a double, or is not defined, at {}, so that time is left "
          "out. Remove the field from [output] fields, or the time.",
          request.fields[row.values.size()], describe_time(static_cast<double>(time.tau)));
      return;
    }
    const Stopwatch writing;
    sink.add(row);
    sink_seconds += writing.seconds();
  };
  for (const Time& time : request.times) {
    if (reached(time)) hand_over(time, index_of(time));
  }
  if (at_zero) {
    const Time zero = Time::from_tau(run.snapshot(run.outputs()).tau);
    summary.stopped_at = zero.t;
    hand_over(zero, run.outputs());
  }
  return sink_seconds;
}

template double deliver(const Model&, const Request&, const Run<double>&, bool, Sink&, Summary&);
template double deliver(const Model&, const Request&, const Run<Quad>&, bool, Sink&, Summary&);

}  // namespace fuchsian
