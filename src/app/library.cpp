// The public C++ interface.
#include <algorithm>
#include <mutex>

#include "app/solve_command.hpp"
#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "fuchsian/fuchsian.hpp"
#include "output/json.hpp"

namespace fuchsian {

struct Problem::Source : ProblemSource {};

struct Solution::Data : Solved {
  MemorySink output;
  std::unique_ptr<Trajectory> trajectory;
  std::mutex mutex;
};

namespace {

void require_among(const std::string& field, const std::vector<std::string>& known) {
  if (!contains(known, field))
    fail(Failure::input, "Unknown field '{}'. {}", field, suggest(field, known));
}

}  // namespace

std::string version() { return FUCHSIAN_VERSION; }

Problem Problem::from_file(const std::filesystem::path& path) {
  return Problem(std::make_shared<Source>(Source{load_problem(path)}));
}

Problem Problem::from_text(std::string toml) {
  return Problem(std::make_shared<Source>(Source{{"problem", std::move(toml), {}, {}, {}}}));
}

Problem& Problem::set(const std::string& key, const std::string& value) {
  auto changed = std::make_shared<Source>(*source_);
  changed->overrides.push_back(key + "=" + value);
  source_ = std::move(changed);
  return *this;
}

Solution solve(const Problem& problem) {
  const Stopwatch clock;
  auto data = std::make_shared<Solution::Data>();
  const Destinations to{{}, {}, &data->output, false, false, &data->trajectory};
  static_cast<Solved&>(*data) = solve_to(*problem.source_, to, {});
  if (data->summary.failure) throw Error(*data->summary.failure, data->summary.message);
  data->summary.solve_seconds = clock.seconds();
  return Solution(std::move(data));
}

double Solution::operator()(const std::string& field, double t, double x) const {
  require_among(field, data_->model->field_names());
  if (!data_->trajectory) {
    fail(Failure::input,
         "The Beyer-LeFloch scheme gives values at the output times only. Use values(), or the "
         "default scheme.");
  }
  const Variable& variable = data_->model->variable;
  if (!(variable.side * (t - variable.anchor) > 0) || !std::isfinite(x)) {
    fail(Failure::input, "{} must be {} and x finite, but they are {} and {}.", variable.name,
         variable.is_identity() ? "positive" : "within the solution", t, x);
  }
  const std::lock_guard lock(data_->mutex);
  const double value =
      data_->trajectory->values({field}, static_cast<double>(variable.tau_at(t)), x)[0];
  if (!std::isfinite(value))
    fail(Failure::unsolved, "{} is too large for a double at t = {}, x = {}.", field, t, x);
  return value;
}

std::vector<double> Solution::t() const {
  std::vector<double> times;
  for (const OutputRow& row : data_->output.rows) times.push_back(static_cast<double>(row.time.t));
  return times;
}

std::vector<double> Solution::x() const { return converted<double>(data_->output.layout.x); }

std::vector<double> Solution::values(const std::string& field) const {
  const std::vector<std::string>& names = data_->output.layout.fields;
  require_among(field, names);
  const auto index = std::find(names.begin(), names.end(), field) - names.begin();
  std::vector<double> all;
  for (const OutputRow& row : data_->output.rows)
    all.insert(all.end(), row.values[index].begin(), row.values[index].end());
  return all;
}

double Solution::found(const std::string& constant) const {
  std::vector<std::string> names;
  for (const auto& [name, digits] :
       entry_in<NamedTexts>(data_->summary.entries, "found").value_or(NamedTexts())) {
    if (name == constant) return static_cast<double>(parse_decimal(digits));
    names.push_back(name);
  }
  fail(Failure::input, "'{}' is not among the constants of [find]. {}", constant,
       names.empty() ? "The problem has none." : suggest(constant, names));
}

std::optional<double> Solution::error_estimate() const { return data_->summary.error_estimate; }

std::string Solution::summary() const {
  return to_text(summary_json(data_->summary, data_->problem.settings));
}

}  // namespace fuchsian
