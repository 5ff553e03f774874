#include "input/problem_file.hpp"

#include <algorithm>

#include "base/checksum.hpp"
#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "input/sections.hpp"
#include "input/text_file.hpp"
#include "model/behaviour.hpp"
#include "verify/solve.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kLargestProblem = 4U << 20U;

Datum read_datum(const Entry& table, std::string_view name, FormulaReader& reader) {
  const Entry* entry = table.find(name);
  if (entry == nullptr) return {0, fmt::format("{}.{}", table.key, name)};
  return {reader.function_of_x(*entry), entry->place()};
}

CauchyData read_cauchy(const Entry& gowdy, const Entry& cauchy, FormulaReader& reader) {
  for (const Entry& other : gowdy.children) {
    if (&other == &cauchy || (other.name == "Lambda0" && cauchy.find("Lambda0") == nullptr))
      continue;
    if (other.name == "transform")
      other.refuse("this is for data on the singularity. Remove it, or give k, phi, q and psi.");
    other.refuse("[gowdy.cauchy] replaces the data on the singularity. Keep one kind of data.");
  }
  cauchy.require_keys({"t", "tau", "P", "Q", "DP", "DQ", "Lambda0"});
  const Entry* time = time_entry(cauchy);
  if (time == nullptr)
    cauchy.refuse("the time of the data is missing. Add t = 1, or their own time.");
  return {read_time(*time, reader).tau,
          read_datum(cauchy, "P", reader),
          read_datum(cauchy, "Q", reader),
          read_datum(cauchy, "DP", reader),
          read_datum(cauchy, "DQ", reader),
          reader.number(gowdy, "Lambda0", 0) + reader.number(cauchy, "Lambda0", 0)};
}

Transform read_transform(const Entry& gowdy) {
  const Entry* list = gowdy.find("transform");
  if (list == nullptr) return {};
  std::vector<std::string> steps;
  for (const Entry* item : items_of(*list)) {
    const char* step = item->chooses_second("inversion", "ernst") ? "ernst" : "inversion";
    if (!steps.empty() && steps.back() == step) {
      steps.pop_back();
    } else {
      steps.emplace_back(step);
    }
  }
  const auto ernsts = std::count(steps.begin(), steps.end(), "ernst");
  if (ernsts > 1) list->refuse("`ernst` can be applied once. Remove the later ones.");
  return {!steps.empty() && steps[0] == "inversion", ernsts == 1,
          ernsts == 1 && steps.back() == "inversion"};
}

SingularData read_singular(const Entry& gowdy, FormulaReader& reader) {
  if (gowdy.find("k") == nullptr)
    gowdy.refuse("k is missing. Add a line such as k = \"0.5 + 0.2*cos(x)\".");
  return {read_datum(gowdy, "k", reader),     read_datum(gowdy, "phi", reader),
          read_datum(gowdy, "q", reader),     read_datum(gowdy, "psi", reader),
          reader.number(gowdy, "Lambda0", 0), read_transform(gowdy)};
}

void read_extent(const Entry& domain, FormulaReader& reader, ModelOptions& options) {
  options.period = reader.number(domain, "period", options.period);
  if (options.period < 1e-30 || options.period > 1e30)
    domain.section("period").refuse("the period must be positive, from 1e-30 to 1e30.");
  const Entry* entry = domain.find("interval");
  if (entry == nullptr) return;
  if (domain.find("period") != nullptr) entry->refuse("period is given too. Keep one of them.");
  const std::vector<const Entry*> ends = items_of(*entry);
  if (ends.size() != 2) entry->refuse("give both ends, as in [-1, 1].");
  options.interval = {reader.number(*ends[0]), reader.number(*ends[1])};
  options.period = options.interval->back() - options.interval->front();
  if (options.period < 1e-30 || options.period > 1e30)
    entry->refuse("the ends must rise, by 1e-30 to 1e30.");
}

/// On an interval, `points` are evenly spaced and include both ends.
void place_on_interval(ProblemFile& problem) {
  constexpr std::size_t kDefaultPoints = 129;
  const auto [from, to] = *problem.options.interval;
  Places& places = problem.request.places;
  for (const Quad x : places.x) {
    const Quad slack = 4 * kEpsilon<double> * (math::abs(from) + math::abs(to));
    if (x >= from - slack && x <= to + slack) continue;
    problem.document.section("output").section("x").refuse(
        "{:g} lies outside the interval. Widen [domain] interval.", static_cast<double>(x));
  }
  if (problem.settings.scheme != Scheme::taylor)
    problem.document.section("solver").section("scheme").refuse(
        "this scheme needs a period. Remove the key.");
  const std::size_t count = !places.x.empty()   ? 0
                            : places.points > 0 ? places.points
                                                : kDefaultPoints;
  for (std::size_t j = 0; j < count; ++j)
    places.x.push_back(from + (to - from) * j / std::max<std::size_t>(1, count - 1));
  places.points = 0;
}

[[noreturn]] void refuse_find_with_x(const Entry& find) {
  find.refuse(
      "this is for ODEs, and the problem depends on x as well as on time. Remove the table. If x "
      "is the one variable, write [domain] variable = \"x\".");
}

bool has_x_derivative(const TypedSystem& system) {
  return std::ranges::any_of(system.fields, [](const TypedField& field) {
    return std::ranges::any_of(unknowns_in({field.equation}), [](Unknown u) { return u.d_x > 0; });
  });
}

/// `regular` if the data are given at a regular time.
void check_settings(const ProblemFile& problem, bool regular) {
  const Entry& solver = problem.document.section("solver");
  const Settings& settings = problem.settings;
  if (regular && (settings.start_tau || settings.scheme != Scheme::taylor)) {
    solver.find(settings.start_tau ? "start_tau" : "scheme")
        ->refuse(
            "this is for data on the singularity, and these are given at a regular time. Remove "
            "it.");
  }
  for (const Time& time : problem.request.times) {
    if (time.is_origin() || time.tau >= settings.start_tau.value_or(time.tau)) continue;
    solver.find("start_tau")
        ->refuse(
            "the run would start after the output at tau = {:.6g}. Start earlier, "
            "or drop that time.",
            static_cast<double>(time.tau));
  }
}

std::vector<Expr> limits_at_origin(const ProblemFile& problem, const Model& model,
                                   const std::vector<std::string>& fields) {
  std::vector<Expr> limits;
  for (const std::string& field : fields) {
    const std::optional<Expr> limit = limit_at_origin(model, field, problem.settings.quad);
    if (!limit) {
      time_entry(problem.document.section("output"), model.variable.name)
          ->refuse(
              "no limit of {} was found at {}. Ask for output near that point, or "
              "leave the field out of [output] fields.",
              field, model.variable.describe_origin());
    }
    limits.push_back(*limit);
  }
  return limits;
}

}  // namespace

ProblemSource load_problem(const std::filesystem::path& path, std::vector<std::string> overrides) {
  std::string text = read_text_file(path, kLargestProblem);
  return {path.string(), std::move(text), std::move(overrides), path.parent_path(), {}};
}

ProblemFile read_open_problem(ProblemSource source, const std::vector<std::string>& varied) {
  ProblemFile problem;
  problem.source = std::move(source);
  Entry& document = problem.document = parse_document(problem.source.text, problem.source.name);
  for (const std::string& assignment : problem.source.overrides)
    apply_override(document, assignment);
  for (const Entry& entry : document.children) {
    if (entry.kind != Entry::Kind::table)
      entry.refuse("this key stands in no table. Put a line such as [gowdy] or [solver] above it.");
  }
  document.require_keys({"parameters", "gowdy", "fields", "domain", "find", "solver", "output"});
  const Entry* gowdy = document.find("gowdy");
  const Entry* fields = document.find("fields");
  if ((gowdy == nullptr) == (fields == nullptr)) {
    document.refuse(
        "a problem has either a table [gowdy] or tables [fields.NAME]. `fuchsian example` lists "
        "some.");
  }

  const Entry& domain = document.section("domain");
  domain.require_keys({"period", "interval", "variable", "origin", "start"});
  for (const Entry& key : domain.children) {
    if (gowdy != nullptr && key.name != "period" && key.name != "interval")
      key.refuse("this is for [fields.NAME], and not for [gowdy]. Remove it.");
  }
  const Naming naming = naming_of(document);
  problem.variable.name = naming.variable;
  FormulaReader reader(problem, naming);
  if (fields != nullptr) declare_unknowns(*fields, reader);
  const Entry* find = document.find("find");
  if (find != nullptr && (gowdy != nullptr || naming.has_space)) refuse_find_with_x(*find);
  if (find != nullptr) problem.boundary = read_constants(document, reader);
  if (!varied.empty()) reader.open_parameters(varied);
  problem.settings = read_solver(document.section("solver"), reader);
  problem.options = {.tolerance = problem.settings.tolerance, .quad = problem.settings.quad};
  read_extent(domain, reader, problem.options);
  reader.allow_tables();
  read_output_times(problem, reader);
  const std::optional<Quad> start =
      fields != nullptr ? place_variable(problem, reader) : std::nullopt;
  reader.set_variable(problem.variable);
  reader.read_all_parameters();
  std::optional<Quad> cauchy_tau;
  if (fields != nullptr) {
    problem.system = read_typed_system(problem, start, reader);
    if (find != nullptr && has_x_derivative(std::get<TypedSystem>(problem.system)))
      refuse_find_with_x(*find);
    if (find != nullptr) read_conditions(problem, reader);
    if (start) cauchy_tau = problem.variable.tau_at(*start);
  } else {
    gowdy->require_keys({"k", "phi", "q", "psi", "Lambda0", "transform", "cauchy"});
    if (const Entry* cauchy = gowdy->find("cauchy")) {
      cauchy_tau = problem.system.emplace<CauchyData>(read_cauchy(*gowdy, *cauchy, reader)).tau;
    } else {
      problem.system = read_singular(*gowdy, reader);
    }
  }
  problem.request = read_output(problem, cauchy_tau, reader);
  problem.numbers = reader.numbers();
  if (problem.options.interval) place_on_interval(problem);
  check_settings(problem, cauchy_tau.has_value());
  if (!varied.empty() && reader.fixed_a_constant)
    document.refuse("a parameter that is varied also sets a key.");
  return problem;
}

ProblemFile read_problem(ProblemSource source) {
  ProblemFile problem = read_open_problem(std::move(source));
  if (!problem.boundary) return problem;
  const std::vector<Quad> guesses = problem.boundary->guesses;
  problem.warnings.push_back(
      fmt::format("Only `solve` and `sweep` act on [find]. This is for the guess {}.",
                  problem.boundary->describe(guesses)));
  return with_constants(std::move(problem), guesses);
}

bool ProblemFile::shows_x() const {
  return variable.name != "x" && document.section("fields").find("x") == nullptr;
}

std::string ProblemFile::fingerprint() const {
  std::string content = canonical_text(document);
  for (const auto& table : source.tables) content += table.second;
  return fmt::format("{:016x}", checksum(content));
}

Request request_for(const ProblemFile& problem, const Model& model) {
  if (!model.obstacle.empty()) throw Error(Failure::unsolved, model.obstacle);
  const std::vector<std::string> known = model.field_names();
  const auto name_in = [&](const Entry& entry) {
    if (contains(known, entry.text)) return entry.text;
    entry.refuse("unknown field '{}'. {}", shortened(entry.text, 80), suggest(entry.text, known));
  };
  if (const Entry* stop = problem.document.section("solver").find("stop_at_zero")) {
    name_in(*stop);
    if (model.has_x) stop->refuse("this is for ODEs, and the problem depends on x. Remove it.");
  }
  if (model.indicial && model.second_order.empty() && problem.settings.scheme != Scheme::taylor) {
    problem.document.section("solver").section("scheme").refuse(
        "this scheme is for equations of second order with a triangular linear part, and data as "
        "`leading` or `data`. Remove the key.");
  }
  Request request = problem.request;
  if (!problem.shows_x()) request.places = {};
  if (const Entry* list = problem.document.section("output").find("fields")) {
    for (const Entry* item : items_of(*list)) {
      if (contains(request.fields, item->text))
        item->refuse(item->text + " is listed twice. Remove one.");
      request.fields.push_back(name_in(*item));
    }
    if (request.fields.empty())
      list->refuse("the list is empty. Name at least one of " + join(known) + ".");
  } else {
    // Before this time, curvature may be too large for a double.
    constexpr double kEarliestCurvature = -40;
    const bool early = std::any_of(request.times.begin(), request.times.end(),
                                   [](const Time& time) { return time.tau < kEarliestCurvature; });
    for (const Field& field : model.fields) {
      if (field.by_default && !(early && field.digits_lost > 2))
        request.fields.push_back(field.name);
    }
  }
  if (std::ranges::any_of(request.times, &Time::is_origin))
    request.at_origin = limits_at_origin(problem, model, request.fields);
  const std::size_t points =
      std::max({request.places.points, request.places.x.size(), std::size_t{1}});
  require_output_within(request.times.size(), points, request.fields.size(), kMostOutputValues);
  return request;
}

}  // namespace fuchsian
