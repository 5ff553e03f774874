#include "verify/solve_context.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "integrate/start_time.hpp"
#include "mesh/spikes.hpp"
#include "verify/delivery.hpp"

namespace fuchsian {

SolveContext::SolveContext(const Model& of, const Settings& with, Request wanted,
                           const Control& control)
    : model(of), settings(with), request(std::move(wanted)), control_(control) {
  // The runs of an ODE are also compared at this many even times, whatever the output.
  constexpr int kComparedTimes = 16;
  targets = schedule(model, request.times);
  if (model.may_hide_features && !model.has_x && !settings.has_manual_settings()) {
    std::vector<Time> times = request.times;
    const Quad origin = model.cauchy_tau.value_or(-INFINITY);
    const auto [first, last] = std::minmax_element(targets.begin(), targets.end());
    for (const Quad end : {model.cauchy_tau ? *first : *last, *last}) {
      if (end == model.cauchy_tau) continue;
      const auto [low, high] = std::minmax(origin, end);
      const double from = std::exp(static_cast<double>(low - high));
      for (int i = 1; i < kComparedTimes; ++i) {
        const Quad tau = high + std::log(from + (1 - from) * i / kComparedTimes);
        if (low < tau && tau < high) times.push_back({0, tau});
      }
    }
    targets = schedule(model, times);
  }
  if (model.has_x && !model.cauchy_tau) start = best_expansion(model, settings);
}

bool SolveContext::poll() {
  if (!interrupted && control_.poll &&
      (!std::exchange(polled_, true) || clock_.lap(kPollSeconds))) {
    interrupted =
        control_.poll({shown_run, shown_tau, static_cast<double>(targets.back()), shown_points});
  }
  return interrupted;
}

std::vector<Quad> SolveContext::watched() const {
  std::vector<Quad> found;
  const bool may_use_patches = model.is_on_line() || model.can_narrow();
  if (!may_use_patches || trajectory() != nullptr || !request.at_spikes.empty()) return found;
  const Places& places = request.places;
  const Quad blur = spike_blur(model, settings.tolerance);
  for (const Quad x : places.x.empty() ? even_grid<Quad>(model.period, places.points) : places.x) {
    for (const Quad near : {x - blur, x, x + blur})
      found.push_back(near - winding_of(model, near) * model.period);
  }
  std::sort(found.begin(), found.end());
  return found;
}

bool SolveContext::shows_remainders() const {
  return trajectory() != nullptr ||
         std::any_of(model.fields.begin(), model.fields.end(), [&](const Field& field) {
           return (field.digits_lost < 0 || field.digits_lost > 2 || field.is_typed) &&
                  contains(request.fields, field.name);
         });
}

}  // namespace fuchsian
