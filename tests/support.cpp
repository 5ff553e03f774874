#include "support.hpp"

#include <unistd.h>

#include <boost/math/special_functions/bessel.hpp>
#include <fstream>
#include <sstream>

#include "input/csv_reader.hpp"

namespace fuchsian {
namespace {

const std::filesystem::path kReference = std::filesystem::path(TESTS_FOLDER) / "reference";

double largest_scaled(const Outcome& outcome, const std::string& field,
                      const std::function<Quad(std::size_t row, std::size_t j)>& right) {
  EXPECT_FALSE(outcome.output.rows.empty());
  double worst = 0;
  for (std::size_t row = 0; row < outcome.output.rows.size(); ++row) {
    std::vector<Quad> errors = outcome.at(field, row);
    std::vector<Quad> values;
    for (std::size_t j = 0; j < errors.size(); ++j) errors[j] -= values.emplace_back(right(row, j));
    const double error = sup_norm(errors) / std::max(1.0, sup_norm(values));
    worst = std::isnan(error) ? INFINITY : std::max(worst, error);
  }
  return worst;
}

}  // namespace

std::vector<Quad> Outcome::at(const std::string& field, std::size_t row) const {
  const Strings& names = output.layout.fields;
  const std::size_t index = std::find(names.begin(), names.end(), field) - names.begin();
  if (index == names.size()) throw std::out_of_range("no field " + field);
  return output.rows.at(row).column(index);
}

double Outcome::error(const std::string& field, const Exact& exact) const {
  return largest_scaled(*this, field, [&](std::size_t row, std::size_t j) {
    return exact(static_cast<Wide>(output.rows[row].time.t), static_cast<Wide>(output.layout.x[j]));
  });
}

double Outcome::distance(const std::string& field, const Outcome& better) const {
  return largest_scaled(
      *this, field, [&](std::size_t row, std::size_t j) { return better.at(field, row).at(j); });
}

ProblemSource source_of(std::string_view text, Strings overrides) {
  return {"test.toml", std::string(text), std::move(overrides), {}, {}};
}

ProblemSource example_source(const std::string& name, Strings overrides) {
  return source_of(example_text(name), std::move(overrides));
}

ProblemSource reference_source(const std::string& name, Strings overrides) {
  return load_problem(kReference / (name + ".toml"), std::move(overrides));
}

Outcome attempt(ProblemSource source) {
  Outcome outcome;
  outcome.summary = solve_to(std::move(source), {{}, {}, &outcome.output}, {}).summary;
  return outcome;
}

Outcome solved(ProblemSource source) {
  Outcome outcome = attempt(std::move(source));
  EXPECT_FALSE(outcome.summary.failure) << outcome.summary.message;
  return outcome;
}

double table_error(const Outcome& outcome, const std::string& name, const std::string& field) {
  const std::vector<Quad> right =
      read_column(bytes_in(kReference / (name + ".csv")), field, name).values;
  const std::size_t points = outcome.output.layout.x.size();
  EXPECT_EQ(right.size(), points * outcome.output.rows.size());
  return largest_scaled(outcome, field,
                        [&](std::size_t row, std::size_t j) { return right.at(row * points + j); });
}

std::string refusal_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return std::to_string(static_cast<int>(error.failure())) + ": " + error.what();
  }
  return "no error";
}

std::string refusal(std::string_view text, Strings overrides) {
  return refusal_of([&] {
    const Summary summary = attempt(source_of(text, std::move(overrides))).summary;
    if (summary.failure) throw Error(*summary.failure, summary.message);
  });
}

testing::Matcher<std::string> refused(int code, const Strings& words) {
  std::vector<testing::Matcher<std::string>> all = {
      testing::StartsWith(std::to_string(code) + ": ")};
  for (const std::string& word : words) all.push_back(HasSubstr(word));
  return testing::AllOfArray(all);
}

Scratch::Scratch()
    : folder_(std::filesystem::temp_directory_path() /
              ("fuchsian tëst " + std::to_string(getpid()))) {
  std::filesystem::create_directories(folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Scratch::write(const std::string& name, std::string_view bytes) const {
  std::ofstream(folder_ / name, std::ios::binary) << bytes;
  return folder_ / name;
}

std::string bytes_in(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

Wide bessel_j(Wide order, Wide z) { return boost::math::cyl_bessel_j(order, z); }

Wide bessel_y(Wide order, Wide z) { return boost::math::cyl_neumann(order, z); }

}  // namespace fuchsian
