#include <fmt/core.h>

#include "output/json.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

constexpr const char* kLimSpike =
    "[parameters]\nw = 0.5\n[domain]\ninterval = [-1, 1]\n[gowdy.cauchy]\nt = 1\n"
    "P = '-ln(2 + 2*w^2*x^2)'\nQ = '-w*(1 - 2*x^2)'\nDP = '-2/(1 + w^2*x^2)'\nDQ = '-2*w*(1 - "
    "w^2*x^2)'\n";

Quad lim_p(Quad w, Quad tau, Quad x) {
  const Quad cosh = (math::exp(w * tau) + math::exp(-w * tau)) / 2;
  const Quad f = w * x * math::exp(-tau) / cosh;
  return -2 * tau - math::log(2 * cosh) - math::log1p(f * f);
}

/// The largest scaled error of P.
double lim_error(double w, Strings settings) {
  settings.insert(settings.end(), {fmt::format("w={}", w), "output.x=-0.5,0,0.01,1"});
  const Outcome outcome = solved(source_of(kLimSpike, settings));
  double worst = 0;
  for (std::size_t row = 0; row < outcome.output.rows.size(); ++row) {
    std::vector<Quad> errors = outcome.at("P", row);
    const double scale = std::max(1.0, sup_norm(errors));
    for (std::size_t j = 0; j < errors.size(); ++j) {
      errors[j] -= lim_p(w, outcome.output.rows[row].time.tau, outcome.output.layout.x[j]);
    }
    worst = std::max(worst, sup_norm(errors) / scale);
  }
  return worst;
}

TEST(Spikes, LimsSpikeIsMatchedBothWaysInTime) {
  EXPECT_LT(lim_error(0.5, {"output.tau=1,-3,-30"}), 1e-10);
  EXPECT_LT(lim_error(1.5, {"output.tau=1,-3,-30"}), 1e-10);
  EXPECT_LT(lim_error(2.5, {"output.tau=-3,-30"}), 1e-10);
  EXPECT_LT(lim_error(0.5, {"output.tau=-30", "solver.precision=quad", "solver.tolerance=1e-22"}),
            1e-22);
}

TEST(Spikes, PatchesAgreeWithAFineGridWhereTheMomentumIsRougherThanTheData) {
  const char* data =
      "[gowdy.cauchy]\nt = 1\nP = '0.4*cos(x + 4.8)'\nQ = '-0.6*cos(x + 4.7)'\n"
      "DP = 'cos(x + 2.3) - 0.6*cos(2*x + 5.4) - 0.4'\nDQ = '0.8*cos(x + 2.5)'\n"
      "[output]\ntau = -8\npoints = 7\n";
  const Outcome patches = solved(source_of(data, {"solver.estimate_error=false"}));
  EXPECT_GT(patches.summary.patches, 0);
  const Outcome grid =
      solved(source_of(data, {"solver.points=4096", "solver.estimate_error=false"}));
  EXPECT_LT(patches.distance("P", grid), 1e-9);
}

TEST(Spikes, ResultsDoNotDependOnTheThreads) {
  const auto run = [](const char* threads) {
    return solved(example_source("gowdy_spikes", {"output.tau=-12", "output.points=9", threads}))
        .at("P", 0);
  };
  EXPECT_TRUE(run("solver.threads=1") == run("solver.threads=2"));
}

TEST(Spikes, ASpikeOnAnOutputPointAndAPatchEdgeIsListedOnce) {
  // Velocities dominate, so each zero of Q' keeps about the speed 1.5.
  const Report report = asymptotics(
      source_of("[gowdy.cauchy]\ntau = -8\nQ = 'cos(x)'\nDP = -1.5\n[output]\npoints = 4"), {});
  EXPECT_FALSE(report.failure) << report.message;
  const Json spikes = Json::parse(report.json)["spikes"];
  ASSERT_EQ(spikes.size(), 2);
  for (const int i : {0, 1}) {
    EXPECT_NEAR(spikes[i]["x"], i * M_PI, 1e-10);
    EXPECT_NEAR(spikes[i]["k"], 1.5, 1e-4);
  }
}

TEST(Spikes, AFastSpikePassesAsGarfinkleAndWeaverSay) {
  // At a zero of Q', speeds from 1 to 3 leave a true spike, and those from 3 to 5 leave none.
  for (const auto& [speed, count] : {std::pair{2.5, 2}, {3.5, 0}}) {
    const Report report =
        asymptotics(source_of(fmt::format("[gowdy.cauchy]\ntau = -8\nQ = 'cos(x)'\nDP = -{}\nDQ = "
                                          "0.1\n[solver]\ntolerance = 1e-6",
                                          speed)),
                    {});
    EXPECT_FALSE(report.failure) << report.message;
    const Json spikes = Json::parse(report.json)["spikes"];
    EXPECT_EQ(std::count_if(spikes.begin(), spikes.end(),
                            [](const Json& spike) { return spike["kind"] == "true"; }),
              count);
  }
}

TEST(Spikes, TheFateOfASpikeTooNarrowToFollowIsKnownFromItsSpeed) {
  // The light cone catches up with these at widths far below 1e-31.
  for (const auto& [speed, count] : {std::pair{2.7, 2}, {3.3, 0}}) {
    const Report report =
        asymptotics(source_of(fmt::format(
                        "[gowdy.cauchy]\ntau = -60\nP = 55\nQ = 'cos(x)'\nDP = -{}\n[solver]\n"
                        "tolerance = 1e-6\n[output]\nx = [1]",
                        speed)),
                    {});
    const Json spikes = Json::parse(report.json)["spikes"];
    std::vector<double> found;
    for (const Json& spike : spikes) {
      if (spike["kind"] == "true") found.push_back(spike["k"]);
    }
    EXPECT_THAT(found, testing::AllOf(testing::SizeIs(count),
                                      testing::Each(testing::DoubleNear(4 - speed, 1e-3))))
        << report.message;
  }
}

TEST(Spikes, CurvatureIsTheSameAfterAnInversion) {
  const Outcome inverted = solved(reference_source("closed", {"gowdy.transform=inversion"}));
  EXPECT_LT(table_error(inverted, "closed", "kretschmann"), 1e-8);
  const SpikeList spikes =
      entry_in<SpikeList>(inverted.summary.entries, "spikes").value_or(SpikeList());
  ASSERT_EQ(spikes.size(), 2);
  EXPECT_NEAR(static_cast<double>(spikes[0].x), M_PI / 2, 1e-15);
  EXPECT_NEAR(static_cast<double>(spikes[0].k), -0.5, 1e-15);
}

std::string on_line(const std::string& equation, const std::string& data) {
  return fmt::format("[domain]\ninterval = [1, 2]\n[fields.u]\nequation = '{}'\n{}\n", equation,
                     data);
}

TEST(Subinterval, TypedSystemsTakeTheDataWithinReach) {
  const std::string wave = "dt(dt(u)) = dx(dx(u))";
  const auto error = [](const std::string& text, const char* times, const Exact& exact) {
    return solved(source_of(text, {times})).error("u", exact);
  };
  EXPECT_LT(error(on_line(wave, "initial = ['ln(x)', 0]"), "output.t=0,0.9",
                  [](Wide t, Wide x) { return std::log(x * x - t * t) / 2; }),
            1e-10);
  const auto bump = [](Wide x) { return std::exp(-1e4 * (x - 1.3L) * (x - 1.3L)); };
  EXPECT_LT(error(on_line(wave, "initial = ['exp(-1e4*(x - 1.3)^2)', 0]"), "output.t=0.05",
                  [&](Wide t, Wide x) { return (bump(x - t) + bump(x + t)) / 2; }),
            1e-10);
  EXPECT_LT(error(on_line("D(D(u)) = t^2*dx(dx(u))", "leading = 'x^2'"), "output.t=0.01,3",
                  [](Wide t, Wide x) { return x * x + t * t / 2; }),
            1e-10);
  EXPECT_THAT(refusal(on_line(wave, "initial = ['ln(x)', 0]"), {"output.t=3"}),
              refused(2, {"not finite", "depends on the data from"}));
  EXPECT_THAT(refusal(on_line("dt(u) = x^2*dx(u)", "initial = 'x'"), {"output.t=3"}),
              refused(3, {"infinitely far"}));
  EXPECT_THAT(refusal(on_line(wave, "initial = ['x', 0]"), {"output.x=3"}),
              refused(2, {"outside the interval"}));
}

TEST(Subinterval, GowdyDataOnTheSingularityMatchTheTable) {
  const Outcome outcome = solved(
      reference_source("closed", {"domain.interval=0,2*pi*31/32", "solver.tolerance=1e-10"}));
  for (const char* field : {"P", "Q", "Lambda"})
    EXPECT_LT(table_error(outcome, "closed", field), 1e-10) << field;
}

}  // namespace
}  // namespace fuchsian
