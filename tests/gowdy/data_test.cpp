#include <fmt/core.h>

#include "support.hpp"

namespace fuchsian {
namespace {

TEST(GowdyData, InadmissibleRangesAreNamed) {
  EXPECT_THAT(refusal("[gowdy]\nk = '1 - 0.3*sin(x)'\nq = 'sin(x)'"),
              refused(3, {"k >= 1", "3.142, 6.283"}));
  EXPECT_THAT(refusal("[gowdy]\nk = '0.5*cos(x)'\npsi = 1"),
              refused(3, {"k <= 0", "[1.571, 4.712]"}));
  EXPECT_THAT(refusal("[gowdy]\nk = '0.6 + 0.4*cos(x - 1)'\nq = 'sin(x)'"),
              refused(3, {"k >= 1", "x = 1"}));
  EXPECT_THAT(refusal("[gowdy]\nk = '0.5 + 0.6*exp(-1e6*(x - 2.01)^2)'\nq = 'sin(x)'"),
              refused(3, {"k >= 1", "2.01"}));
}

TEST(GowdyData, FaultsNameTheFunctionAndThePlace) {
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\nphi = 'x'"),
              refused(2, {"test.toml:3", "phi", "not periodic"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\nq = 'x^2'"), refused(2, {"gowdy.q", "slope"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\npsi = 'if(x > 1 and x < 2, 1, 0)'"),
              refused(2, {"psi", "jump at x = 1"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\nphi = 'if(abs(x - 2.01) < 1e-4, 1, 0)'"),
              refused(2, {"jump", "2.0099"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\nphi = 'abs(cos(x))'"),
              refused(2, {"jump in its slope", "1.5708"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\nphi = '1/sin(x - 1)'"),
              refused(2, {"not finite", "x = 1"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 'sqrt(cos(x))'"), refused(2, {"gowdy.k", "not finite"}));
  EXPECT_THAT(refusal("[gowdy]\nk = '1/0'"), refused(2, {"gowdy.k", "not finite"}));
}

TEST(GowdyData, AMomentumDefectIsReportedAndTheRunGoesOn) {
  const Summary summary = solved(example_source("gowdy", {"output.t=1"})).summary;
  EXPECT_NEAR(static_cast<double>(entry_in<Quad>(summary.entries, "momentum_defect").value_or(0)),
              -13.7246356425327, 1e-12);
  EXPECT_THAT(summary.warnings, testing::ElementsAre(HasSubstr("momentum defect")));
  EXPECT_TRUE(solved(example_source("gowdy_closed")).summary.warnings.empty());
}

TEST(GowdyData, KMayLeaveItsRangeWhereTheOtherDataVanish) {
  // The constraint is evolved by no equation, so it tests the terms that such data switch on.
  const Outcome outcome = solved(source_of(R"toml(
    [parameters]
    bump = "if(x > 2.2 and x < 4.1, exp(4 - 2/(x - 2.2) - 2/(4.1 - x)), 0)"
    [gowdy]
    k = "0.5 + 0.7*sin(x)^3"
    q = "0.2*bump"
    psi = "0.2*bump"
    [solver]
    tolerance = 1e-8
    [output]
    t = [0.01, 0.5]
    fields = ["constraint"]
  )toml"));
  EXPECT_LT(outcome.error("constraint", [](Wide, Wide) { return 0; }), 1e-4);
}

TEST(GowdyData, RemaindersAndRatesAgreeWithTheFields) {
  const Strings all = {
      "output.fields=P,Q,Lambda,P_remainder,Q_remainder,Lambda_remainder,DLambda,constraint",
      "output.points=4"};
  for (const double tau : {-6.0, 0.5}) {
    Strings settings = all;
    settings.push_back(fmt::format("output.tau=[{}, {}, {}]", tau, tau - 1e-4, tau + 1e-4));
    const Outcome outcome = solved(example_source("gowdy_closed", settings));
    const auto at = [&](const char* field, std::size_t row = 0) {
      return static_cast<double>(outcome.at(field, row)[0]);
    };
    EXPECT_NEAR(at("P") - at("P_remainder"), -0.7 * tau + 0.3, 1e-13);
    EXPECT_NEAR(at("Q") - at("Q_remainder"), 0.5 + 0.6 * std::exp(1.4 * tau), 1e-13);
    EXPECT_NEAR(at("Lambda") - at("Lambda_remainder"), 0.49 * tau, 1e-13);
    EXPECT_NEAR(at("DLambda"), (at("Lambda", 2) - at("Lambda", 1)) / 2e-4, 1e-5);
    EXPECT_LT(outcome.error("constraint", [](Wide, Wide) { return 0; }), 1e-8);
  }
}

TEST(GowdyData, CurvatureThatOverflowsIsNotWritten) {
  const Outcome outcome = attempt(
      example_source("gowdy_closed", {"output.tau=[-300, -1]", "output.fields=P,kretschmann"}));
  EXPECT_THAT(outcome.summary.message, HasSubstr("kretschmann is too large"));
  EXPECT_EQ(outcome.output.rows.size(), 1);
}

}  // namespace
}  // namespace fuchsian
