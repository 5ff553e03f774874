// What the tests share: solving a problem given as text, and measuring its error.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <functional>

#include "app/commands.hpp"
#include "app/examples.hpp"

namespace fuchsian {

using testing::HasSubstr;
using Strings = std::vector<std::string>;
/// Exact solutions are computed with three digits to spare.
using Wide = long double;
using Exact = std::function<Wide(Wide t, Wide x)>;

constexpr Wide kWidePi = kPi<Wide>;

struct Outcome {
  Summary summary;
  MemorySink output;

  [[nodiscard]] std::vector<Quad> at(const std::string& field, std::size_t row) const;
  /// The largest over the output times of max|field − exact| / max(1, max|exact|).
  [[nodiscard]] double error(const std::string& field, const Exact& exact) const;
  [[nodiscard]] double distance(const std::string& field, const Outcome& better) const;
};

ProblemSource source_of(std::string_view text, Strings overrides = {});
ProblemSource example_source(const std::string& name, Strings overrides = {});
ProblemSource reference_source(const std::string& name, Strings overrides = {});

/// Whether or not it reaches the tolerance.
Outcome attempt(ProblemSource source);
/// Fails the test unless it does.
Outcome solved(ProblemSource source);

/// The scaled error of a field against tests/reference/NAME.csv.
double table_error(const Outcome& outcome, const std::string& name, const std::string& field);

/// "2: message" for an Error with the exit code 2, or "no error".
std::string refusal_of(const std::function<void()>& work);
std::string refusal(std::string_view text, Strings overrides = {});

/// Matches what refusal() gives for this exit code and these words.
testing::Matcher<std::string> refused(int code, const Strings& words);

/// A folder that lasts for one test.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }
  std::filesystem::path write(const std::string& name, std::string_view bytes) const;

 private:
  std::filesystem::path folder_;
};

std::string bytes_in(const std::filesystem::path& path);

Wide bessel_j(Wide order, Wide z);
Wide bessel_y(Wide order, Wide z);

}  // namespace fuchsian
