#include "output/result_file.hpp"
#include <future>
#include "output/result_info.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

TEST(ResultFile, TheFixtureOfFormatOneOpens) {
  const ResultInfo info =
      inspect_result(std::filesystem::path(TESTS_FOLDER) / "fixtures/format1.h5");
  EXPECT_EQ(info.format_version, 1);
  EXPECT_EQ(info.t, (std::vector{0.5, 1.0}));
  EXPECT_NEAR(info.fields.at(0).high, static_cast<double>(bessel_j(0, 0.5L)) + std::log(2) / 2,
              1e-15);
  EXPECT_EQ(read_problem(source_of(info.problem)).settings.quad, true);
}

TEST(ResultFile, DamageIsNoticed) {
  const Scratch folder;
  solve_to(example_source("euler_poisson_darboux"), {folder / "r.h5", {}}, {});
  std::string bytes = bytes_in(folder / "r.h5");
  const auto fault = [&](const std::string& content) {
    return refusal_of([&] { inspect_result(folder.write("d.h5", content)); });
  };
  EXPECT_EQ(fault(bytes), "no error");
  EXPECT_THAT(fault(bytes.substr(0, bytes.size() - 100)), refused(1, {"damaged"}));
  EXPECT_THAT(fault("t,x,P\n"), refused(1, {"not an HDF5 file"}));
  bytes[bytes.size() / 2] ^= 1;
  EXPECT_THAT(fault(bytes), refused(1, {"damaged"}));
}

TEST(ResultFile, ReplacesNothingUnasked) {
  const Scratch folder;
  const auto path = folder.write("r.h5", "earlier");
  EXPECT_THAT(refusal_of([&] {
                solve_to(example_source("bessel"), {path, {}}, {});
              }),
              refused(1, {"--force"}));
  EXPECT_THAT(refusal_of([&] {
                solve_to(example_source("bessel", {"nu=x"}), {path, {}, nullptr, true}, {});
              }),
              refused(2, {}));
  EXPECT_EQ(bytes_in(path), "earlier");
  const auto problem = folder.write("p.toml", example_text("bessel"));
  EXPECT_THAT(refusal_of([&] {
                solve_to(load_problem(problem), {{}, problem, nullptr, true}, {});
              }),
              refused(2, {"input"}));
}

TEST(ResultFile, WaitsWhileAnotherThreadIsInHdf5) {
  const Scratch folder;
  std::future<Solved> saving;
  {
    const hdf5::Lock lock;
    saving = std::async(std::launch::async, [&] {
      return solve_to(example_source("bessel"), {folder / "r.h5", {}}, {});
    });
    EXPECT_EQ(saving.wait_for(std::chrono::milliseconds(300)), std::future_status::timeout);
  }
  saving.get();
  EXPECT_EQ(inspect_result(folder / "r.h5").fields.at(0).name, "y");
}

TEST(Resume, GivesTheBitsOfAnUnbrokenRun) {
  for (const Strings& overrides :
       {Strings{"output.t=[0.001, 1, 6]"},
        Strings{"solver.scheme=beyer-lefloch", "solver.points=64", "solver.step=0.02"}}) {
    const Scratch folder;
    const ProblemSource source = example_source("gowdy", overrides);
    solve_to(source, {{}, folder / "whole.csv"}, {});
    const Destinations broken{{}, folder / "broken.csv", nullptr, false, true};
    const Poll stop = [](const Progress&) { return true; };
    ASSERT_EQ(solve_to(source, broken, stop).summary.failure, Failure::interrupted);
    EXPECT_THAT(refusal_of([&] { solve_to(example_source("gowdy"), broken, {}); }),
                refused(2, {"changed"}));
    // Each of these makes a step or a few, so that the breaks fall in both stages.
    for (int round = 0; round < 60; ++round) solve_to(source, broken, stop);
    solve_to(source, broken, {});
    EXPECT_EQ(bytes_in(folder / "broken.csv"), bytes_in(folder / "whole.csv"));
    EXPECT_FALSE(std::filesystem::exists(folder / "broken.csv.resume"));
  }
}

TEST(ResultInMemory, IsAbandonedAtAnInterruptionOfItsOutput) {
  MemorySink sink;
  const Poll stop = [&](const Progress&) { return !sink.rows.empty(); };
  EXPECT_THAT(refusal_of([&] {
                solve_to(example_source("bessel"), {{}, {}, &sink}, stop);
              }),
              refused(130, {"Interrupted"}));
  EXPECT_EQ(sink.rows.size(), 1);
}

}  // namespace
}  // namespace fuchsian
