#include "app/commands.hpp"
#include "base/fail.hpp"
#include "base/text.hpp"
#include "fuchsian/fuchsian.hpp"
#include "gowdy/models.hpp"
#include "output/adm_file.hpp"
#include "output/json.hpp"

namespace fuchsian {
namespace {

constexpr int kMostGhosts = 64;
constexpr double kMostAlongAxis = 8192;
constexpr double kMostGridPoints = 2e8;

std::size_t choice(const std::string& flag, const std::string& word,
                   const std::vector<std::string>& words) {
  const auto found = std::find(words.begin(), words.end(), word);
  if (found == words.end())
    fail(Failure::input, "{} {}: this must be one of {}.", flag, word, join(words));
  return found - words.begin();
}

/// The box is a cube whose side is the period.
Box make_box(const ExportOptions& options, Quad period, std::vector<Quad>& along_axis) {
  std::vector<std::string> sizes = split_list(options.size);
  if (sizes.size() == 1) sizes.resize(3, std::string(sizes[0]));
  if (sizes.size() != 3)
    fail(Failure::input, "--size {}: give one number, or three as in 64,4,4.", options.size);
  if (options.ghosts < 0 || options.ghosts > kMostGhosts)
    fail(Failure::input, "--ghosts {}: give a number from 0 to {}.", options.ghosts, kMostGhosts);
  Box box{.ghosts = options.ghosts, .axis = choice("--axis", options.axis, {"x", "y", "z"})};
  const Quad first =
      0.5 * static_cast<double>(choice("--centering", options.centering, {"vertex", "cell"})) -
      options.ghosts;
  double total = 1;
  for (std::size_t d = 0; d < 3; ++d) {
    const Quad count = number_in("--size", sizes[d]);
    total *= static_cast<double>(count) + 2 * options.ghosts;
    if (count != math::floor(count) || count < 1 || count > kMostAlongAxis ||
        total > kMostGridPoints) {
      fail(Failure::input,
           "--size {}: give whole numbers from 1 to the limit of {:g}, and at most {:g} points in "
           "all.",
           options.size, kMostAlongAxis, kMostGridPoints);
    }
    box.size.at(d) = static_cast<std::size_t>(count + 2 * options.ghosts);
    box.spacing.at(d) = static_cast<double>(period / count);
    box.origin.at(d) = static_cast<double>(first * period / count);
    for (std::size_t j = 0; d == box.axis && j < box.size.at(d); ++j)
      along_axis.push_back((first + j) * period / count);
  }
  return box;
}

void require_closed(const ProblemFile& problem, const Model& model) {
  const auto* singular = std::get_if<SingularData>(&problem.system);
  const Datum& q = singular != nullptr ? singular->q : std::get<CauchyData>(problem.system).q;
  const bool is_dual = singular != nullptr && singular->transform.ernst;
  const auto gain = static_cast<double>(
      gain_per_period(is_dual ? model.forms.back().leading : q.formula, model.period));
  const auto defect = static_cast<double>(momentum_defect(model).value_or(0));
  if (std::abs(gain) > problem.settings.tolerance) {
    fail(Failure::unsolved,
         "{} gains {:.6g} each period, so the metric does not close up on the 3-torus. Make it "
         "periodic.",
         is_dual ? "The Q of `ernst`" : q.place, gain);
  }
  if (std::abs(defect) > problem.settings.tolerance) {
    fail(Failure::unsolved,
         "{}: the momentum defect is {:.6g}, so the metric does not close up on the 3-torus. "
         "Choose data whose defect is zero, such as data that are even in x.",
         problem.source.name, defect);
  }
}

}  // namespace

Report export_slice(ProblemSource source, const ExportOptions& options, const Poll& poll) {
  const ProblemFile problem = read_periodic_gowdy(std::move(source), "export");
  const Model model = build_model(problem);
  if (!model.obstacle.empty()) throw Error(Failure::unsolved, model.obstacle);
  require_closed(problem, model);
  const Time time = time_in("--t", options.t.empty() ? "1" : options.t);
  if (problem.settings.start_tau > time.tau)
    fail(Failure::input, "--t {}: this is before solver.start_tau. Remove that key.", options.t);
  Request request{{time}, {}, adm_inputs()};
  const Box box = make_box(options, model.period, request.places.x);
  const bool carpet = choice("--layout", options.layout, {"plain", "carpet"}) == 1;
  require_apart(options.path, problem.source);
  OutputFile output(options.path, options.force);

  MemorySink slice;
  const Summary summary = solve_fully(model, problem.settings, request, slice, {poll});
  const auto t = static_cast<double>(time.t);
  const std::vector<AdmVariable> variables = adm_variables(slice.rows.at(0).values, t, box.axis);
  for (const AdmVariable& variable : variables) {
    if (std::isfinite(sup_norm(variable.values))) continue;
    fail(Failure::unsolved,
         "{} is too large for a double at t = {:g}. Choose a time nearer to 1, or lower Lambda0.",
         variable.name, t);
  }
  Report report = report_of(summary, problem.settings, Json::object());
  write_adm_file(output, variables, box, t, carpet,
                 {{"written_by", "fuchsian " + version()},
                  {"problem", problem.source.text},
                  {"overrides", to_text(problem.source.overrides)},
                  {"summary", report.json}});
  report.text = fmt::format("Wrote {}: {} x {} x {} points at t = {:g}.\n", options.path,
                            box.size[0], box.size[1], box.size[2], t);
  return report;
}

}  // namespace fuchsian
