#include "app/family_command.hpp"

#include "base/fail.hpp"
#include "verify/verdict.hpp"

namespace fuchsian {
namespace {

/// Members are taken in chunks with about this many output values, which stay in cache.
constexpr std::size_t kValuesInChunk = 16'384;
constexpr std::size_t kLeastChunk = 192;

}  // namespace

std::optional<SolvedFamily> solve_family(ProblemSource source,
                                         const std::vector<std::string>& varied,
                                         const Columns<double>& values, const Poll& poll) {
  ProblemFile problem;
  Model model;
  Request request;
  try {
    problem = read_open_problem(std::move(source), varied);
    if (!std::holds_alternative<TypedSystem>(problem.system)) return std::nullopt;
    model = build_model(problem);
    request = request_for(problem, model);
    std::vector<Time>& times = request.times;
    std::ranges::sort(times, {}, &Time::tau);
    const auto same = [](const Time& a, const Time& b) { return a.tau == b.tau; };
    times.erase(std::unique(times.begin(), times.end(), same), times.end());
    if (!Family::suits(model, problem.settings, request)) return std::nullopt;
  } catch (const Error&) {
    return std::nullopt;  // The fault may be that of the generic values alone.
  }
  const std::size_t count = values.at(0).size();
  SolvedFamily solved{{},
                      request.places.x.empty() ? 0 : static_cast<double>(request.places.x[0]),
                      request.fields,
                      {count, request.times.size(), request.fields.size()},
                      model.warnings,
                      model.warnings};
  for (const Time& time : request.times) solved.times.push_back(static_cast<double>(time.t));
  const auto last_tau = static_cast<double>(request.times.back().tau);
  if (!problem.settings.stop_at_zero.empty())
    solved.warnings_otherwise.push_back(warning_of_no_zero(model, problem.settings, last_tau));

  Family family(model, problem.settings, request);
  const std::size_t chunk =
      std::max(kLeastChunk, kValuesInChunk / (request.times.size() + 1) / request.fields.size());
  Columns<double> part(values.size());
  for (std::size_t first = 0; first < count; first += chunk) {
    if (poll && poll({0, last_tau, last_tau, 1})) fail(Failure::interrupted, "Interrupted.");
    for (std::size_t i = 0; i < part.size(); ++i)
      part[i].assign(values[i].data() + first, values[i].data() + std::min(count, first + chunk));
    family.solve(part, first, solved.members);
  }
  return solved;
}

}  // namespace fuchsian
