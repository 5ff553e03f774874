// A model that is derived once, against one that is derived for each value of its parameter.
#include "model/parameters.hpp"

#include <fmt/core.h>

#include "formula/calculus.hpp"
#include "input/problem_file.hpp"
#include "model/admission.hpp"
#include "system_text.hpp"
#include "verify/solve.hpp"

namespace fuchsian {
namespace {

struct OpenCase {
  std::string equation;
  std::string data;
  double typical;
  std::vector<double> admitted;
  std::vector<double> refused{};  ///< by `solve`
  Strings settings{};

  [[nodiscard]] ProblemSource source(double a) const {
    return source_of(
        fmt::format("[parameters]\na = {}\n{}\n[output]\nt = [1.25, 1.5]", a, one(equation, data)),
        settings);
  }
};

std::vector<OpenCase> open_cases() {
  const Strings start = {"domain.start=1"};
  return {{"y'' + 2*y'/t + y^a = 0", "initial = 1", 1.5, {1, 3, 0.25}},
          {"y'' + 2*y'/t + a*y = 0", "initial = 'a/8'", 1, {0, 0.5, -2}},
          {"D(D(y)) + (t^2 - a^2)*y = 0", "leading = 't^a'", 1.5, {0.5, 4}},
          {"D(D(y)) - a*D(y) + t^2*y = 0", "leading = 1", 3, {2.5, 3.5}, {2}},
          {"y'' + a*y'/t + y = 0", "initial = 1", -0.5, {-0.25}, {0, -1}},
          {"y'' + 2*cot(t)*y' + a*y = 0", "initial = 1", 1, {3}},
          {"a*y' = a*y", "initial = 1", 1, {2, -1}, {0}},
          {"y'^2 = a^2 - y^2", "initial = [0, 'a']", 1, {2, -0.5}, {0}},
          {"y'^2 = sqrt(a^2)*a - y^2", "initial = [0, 'a']", 1, {2}, {-1}},
          {"y'^2 = 1/y - a", "leading = '(3*t/2)^(2/3)'", 0.25, {0.5, -1}},
          {"y'^2 = a*y", "initial = [1, 1.414]", 2, {2, 2 + 0x1p-9}, {2.125, -2}, start},
          {"y'^2 = a^2*y", "initial = [1, '1.0005*a']", 2, {3, -1}, {}, start},
          {"y' = a*y", "initial = [1, 2]", 2, {2, 2 + 0x1p-10}, {2.5}, start},
          {"y' = y/(t - a)", "initial = 1", 0.5, {-1}, {1}, start},
          {"y'^2 = if(t < 1.3, 1, 4)*a^2", "initial = [0, 'a']", 1, {2}, {}, start},
          {"y'^2 = if(t < 1.3, 1, 4)", "initial = [0, 'a']", 1, {1}, {0, 2}, start},
          {"a*y' + y'^3 = if(t < 1, 2, 10)", "initial = 0", 1, {2}, {-1, 0}}};
}

double order_of_source(const Model& model) {
  return model.decay + (model.cauchy_tau ? 0 : static_cast<double>(model.forms[0].scale->value));
}

TEST(Parameters, NoValueThatSolveRefusesIsAdmitted) {
  for (const OpenCase& own : open_cases()) {
    Admission admission(build_model(read_open_problem(own.source(own.typical), {"a"})));
    for (const double a : own.refused) {
      EXPECT_NE(refusal(own.source(a).text, own.settings), "no error") << own.equation << a;
      EXPECT_EQ(admission.admit(1, {{a}})[0], 0) << own.equation << " at " << a;
    }
  }
}

TEST(Parameters, AdmittedValuesGiveTheModelThatIsDerivedWithThem) {
  for (const OpenCase& own : open_cases()) {
    const ProblemFile family = read_open_problem(own.source(own.typical), {"a"});
    const Model open = build_model(family);
    Admission admission(open);
    for (const double a : own.admitted) {
      SCOPED_TRACE(fmt::format("{} at {}", own.equation, a));
      EXPECT_EQ(admission.admit(1, {{a}})[0], 1);
      const ProblemFile problem = read_problem(own.source(a));
      const Model derived = build_model(problem);
      const Model model = with_values(open, std::get<TypedSystem>(family.system), {a});
      EXPECT_DOUBLE_EQ(order_of_source(model), order_of_source(derived));
      EXPECT_EQ(model.warnings, derived.warnings);
      EXPECT_EQ(entry_in<NamedTexts>(model.entries, "leading"),
                entry_in<NamedTexts>(derived.entries, "leading"));
      EXPECT_EQ(entry_in<Strings>(model.entries, "free_terms"),
                entry_in<Strings>(derived.entries, "free_terms"));
      EXPECT_NEAR(static_cast<double>(model.stages[kEarly].scales[0].least->value),
                  static_cast<double>(derived.stages[kEarly].scales[0].least->value), 1e-12);
      Outcome outcome;
      solve(model, problem.settings, request_for(problem, model), outcome.output, {});
      EXPECT_LT(outcome.distance("y", solved(own.source(a))), 2e-10);
    }
  }
}

TEST(Parameters, DataOnTheOtherBranchAreNotAdmitted) {
  const OpenCase own{"y'^2 = if(t < 1.3, 1, 4)*a^2", "initial = [0, 'a']", 1, {}};
  Admission admission(build_model(read_open_problem(own.source(1), {"a"})));
  EXPECT_THAT(admission.admit(2, {{2, -2}}), testing::ElementsAre(1, 0));
}

TEST(Parameters, ASearchLeavesOnlyTheBranchUnchecked) {
  const std::string text =
      "[parameters]\na = 1\n[domain]\nstart = 1\n[find]\nparameters = ['a']\n"
      "conditions = [{ at = 2, equation = 'y = 3' }]\n";
  const auto with_slope = [&](const char* slope) {
    return text + system_text({{"y", "y'^2 = a", "initial = [0, 2]"},
                               {"v", "v' = v", fmt::format("initial = [1, {}]", slope)}});
  };
  EXPECT_EQ(refusal(with_slope("1")), "no error");
  EXPECT_THAT(refusal(with_slope("5")), refused(2, {"v' is given as 5"}));
}

}  // namespace
}  // namespace fuchsian
