#include <fmt/core.h>
#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

/// The solution of a reference case at t = 1, as Cauchy data in tables.
ProblemSource as_cauchy_data(const std::string& name, Strings overrides) {
  const Outcome slice =
      solved(reference_source(name, {"output.t=1", "output.points=256", "solver.tolerance=1e-13"}));
  ProblemSource source = source_of(fmt::format("[gowdy.cauchy]\nt = 1\nLambda0 = {}\n",
                                               digits_of(slice.at("Lambda", 0)[0], false)),
                                   std::move(overrides));
  for (const std::string field : {"P", "Q", "DP", "DQ"}) {
    source.text += fmt::format("{0} = {{ file = '{0}' }}\n", field);
    source.tables[field] = field + "\n";
    for (const Quad value : slice.at(field, 0))
      source.tables[field] += digits_of(value, false) + "\n";
  }
  return source;
}

double reading_error(const Report& report, const Strings& right) {
  double worst = 0;
  for (std::size_t i = 0; i < 4; ++i) {
    std::vector<Quad> errors =
        evaluate<Quad>({parse_formula(right[i])}, report.table.columns.at(0))[0];
    for (std::size_t j = 0; j < errors.size(); ++j) errors[j] -= report.table.columns[i + 1][j];
    worst = std::max(worst, sup_norm(errors));
  }
  return worst;
}

TEST(Cauchy, EvolvesBothWays) {
  const Outcome outcome =
      solved(as_cauchy_data("closed", {"output.t=[0.0001, 0.01, 1, 3]", "output.points=32",
                                       "output.fields=P,Q,Lambda,DQ,kretschmann"}));
  for (const char* field : {"P", "Q", "Lambda", "DQ"})
    EXPECT_LT(table_error(outcome, "closed", field), 1e-10) << field;
  EXPECT_LT(table_error(outcome, "closed", "kretschmann"), 1e-6);
}

TEST(Asymptotics, ReturnsTheDataThatTheSolutionCameFrom) {
  EXPECT_LT(reading_error(asymptotics(as_cauchy_data("closed", {}), {}),
                          {"0.5 + 0.2*cos(x)", "0.3*cos(2*x)", "0.5*cos(x)", "0.4 + 0.2*cos(x)"}),
            1e-9);
  const Report report = asymptotics(as_cauchy_data("generic_a02", {}), {});
  EXPECT_FALSE(report.failure) << report.message;
  EXPECT_LT(
      reading_error(report, {"0.5 + 0.2*cos(x)", "1 - ln(2) + cos(x)", "1 + sin(x)", "-2*exp(-2)"}),
      1e-9);
}

TEST(Asymptotics, ReadsPolarisedDataWhoseKChangesSign) {
  const Report report = asymptotics(source_of("[gowdy.cauchy]\nt = 1\nDP = 'cos(x)'"), {});
  // The Wronskian of J₀ and Y₀ gives k = −J₀(1) cos x.
  const Wide phi =
      (0.5772156649015328606L - std::log(2.0L)) * bessel_j(0, 1) - kWidePi / 2 * bessel_y(0, 1);
  EXPECT_LT(reading_error(report, {fmt::format("{}*cos(x)", -bessel_j(0, 1)),
                                   fmt::format("{}*cos(x)", phi), "0", "0"}),
            1e-10);
}

TEST(Cauchy, RoundOffInASpikeIsNotTakenForALackOfPoints) {
  const Summary summary =
      solved(example_source("gowdy_spikes", {"solver.max_points=1024"})).summary;
  EXPECT_LE(summary.error_estimate, 1e-8);
}

TEST(Asymptotics, AdmitsDefeatPastItsLimits) {
  const Report report = asymptotics(example_source("gowdy_spikes", {"solver.max_steps=600"}), {});
  EXPECT_EQ(report.failure, Failure::unsolved);
  EXPECT_THAT(report.message, testing::AllOf(HasSubstr("too rough to follow"), HasSubstr("tau = -"),
                                             HasSubstr("near x = ")));
  EXPECT_EQ(report.table.columns.size(), 5);
}

}  // namespace
}  // namespace fuchsian
