#include <fmt/core.h>
#include "support.hpp"

namespace fuchsian {
namespace {

using Line = std::function<std::string(double x, double value)>;

std::string rows(int count, const Line& line, double origin = 0, int extra = 0) {
  std::string text;
  for (int j = 0; j < count + extra; ++j) {
    const double x = origin + 2 * kPi<double> * j / count;
    text += line(x, std::cos(x) + 0.5 * std::sin(3 * x)) + "\n";
  }
  return text;
}

Line cells(const std::string& pattern, char point = '.', char exponent = 'e') {
  return [=](double x, double value) {
    std::string text = fmt::format(fmt::runtime(pattern), x, value);
    std::replace(text.begin(), text.end(), '.', point);
    std::replace(text.begin(), text.end(), 'e', exponent);
    return text;
  };
}

Outcome from_table(const std::string& table, const std::string& key = "phi") {
  const Scratch folder;
  folder.write("dätä 1.csv", table);
  return attempt(load_problem(folder.write(
      "p.toml", "[gowdy]\nk = 0\n" + key +
                    " = { file = 'dätä 1.csv', column = 'phi' }\n[output]\nt = 1\npoints = 7")));
}

double wave_error(const std::string& table) {
  const Outcome outcome = from_table(table);
  EXPECT_FALSE(outcome.summary.failure) << outcome.summary.message;
  return outcome.error("P", [](Wide t, Wide x) {
    return bessel_j(0, t) * std::cos(x) + bessel_j(0, 3 * t) * std::sin(3 * x) / 2;
  });
}

TEST(Tables, SkipARowOfUnitsButNotOneOfBadNumbers) {
  const std::string plain = rows(32, cells("{},{}"));
  for (const std::string units : {"rad,1", "[m],[-]", "m,", "-,1/s"})
    EXPECT_LT(wave_error(fmt::format("x,phi\n{}\n{}", units, plain)), 1e-10) << units;
  EXPECT_LT(wave_error("phi\n(m)\n" + rows(32, cells("{1}"))), 1e-10);
  for (const std::string cell : {"NaN", "1.O", "#N/A"}) {
    EXPECT_THAT(refusal_of([&] { from_table("phi\n" + cell + "\n" + rows(32, cells("{1}"))); }),
                refused(2, {"not a finite number"}));
  }
}

TEST(Tables, ReadTheFormsThatPeopleSave) {
  const std::string plain = rows(32, cells("{},{}"));
  for (const std::string& table :
       {"x,phi\n" + plain, "\xEF\xBB\xBFX, PHI\r\n" + rows(32, cells("{}, {}\r")),
        "x;phi\n" + rows(32, cells("{};{}", ',')), "x\tphi\n" + rows(32, cells("{}\t{}", ',')),
        "  x   phi\n" + rows(32, cells("  {:.16e}   {:.16e}", '.', 'D')),
        "Values of phi, run 7\n\n# made on Monday\nx,phi\n,\n" + rows(32, cells("{},{}\n")),
        "# phi values\n# x phi\n" + rows(32, cells("{}\t{}")),
        "\"x\",\"phi\",\n" + rows(32, cells(R"("{}","{}",)", '.')),
        "x,phi\n" + rows(32, cells("{:.5f},{}")), "phi\n" + rows(32, cells("{1}")),
        "x,phi\n" + rows(32, cells("{},{}"), 0, 1), "phi\n" + rows(32, cells("{1}"), 0, 1),
        "x,phi\n" + rows(33, cells("{},{}"), -kPi<double>),
        "x,phi\n" + rows(32, cells("{},{}"), 0.123), "x,phi\n" + rows(100'000, cells("{},{}"))}) {
    EXPECT_LT(wave_error(table), 1e-10) << table.substr(0, 100);
  }
}

TEST(Tables, AQMayGainAConstant) {
  const std::string table = "x,phi\n" + rows(32, [](double x, double value) {
                              return fmt::format("{},{}", x, x + value);
                            });
  const Outcome right = solved(
      source_of("[gowdy]\nk = 0\nq = 'x + cos(x) + 0.5*sin(3*x)'\n[output]\nt = 1\npoints = 7"));
  EXPECT_LT(from_table(table, "q").distance("Q", right), 1e-10);
  EXPECT_THAT(refusal_of([&] { from_table(table); }), refused(2, {"not periodic"}));
}

TEST(Tables, FaultsAreNamed) {
  const auto fault = [](const std::string& table) {
    return refusal_of([&] { from_table(table); });
  };
  EXPECT_THAT(fault("x,phi\n0,1\n1,2\n2.5,1\n3,1\n4,0\n"), refused(2, {"uneven"}));
  EXPECT_THAT(fault("x,phi\n0,1\n1,1\n2,1\n3,1\n"), refused(2, {"period"}));
  EXPECT_THAT(fault("x,phy\n" + rows(8, cells("{},{}"))), refused(2, {"no column", "'phy'"}));
  EXPECT_THAT(fault("x,phi\n0,1\n1,NaN\n"), refused(2, {".csv:3", "NaN"}));
  EXPECT_THAT(fault("phi\n1\n#DIV/0!\n1\n1\n1\n"), refused(2, {".csv:3", "#DIV/0!"}));
  EXPECT_THAT(fault("x,phi\n" + rows(8, cells("{:.3f},{:.3f}", ','))), refused(2, {"semicolons"}));
  EXPECT_THAT(refusal("[gowdy]\nk = { file = 'missing.csv' }"), refused(1, {"missing.csv"}));
}

TEST(Tables, NoiseOrCoarsenessIsNotPassedOffAsAccuracy) {
  for (const auto& [table, word] :
       {std::pair{"x,phi\n" + rows(200, cells("{},{:.6f}")), "noisy"},
        std::pair{"x,phi\n" + rows(16,
                                   [](double x, double) {
                                     return fmt::format("{},{}", x, 1 / (2 + std::cos(x)));
                                   }),
                  "coarse"}}) {
    const Summary summary = from_table(table).summary;
    EXPECT_EQ(summary.failure, Failure::unsolved);
    EXPECT_THAT(summary.warnings, testing::Contains(HasSubstr(word)));
    EXPECT_GT(summary.error_estimate, 1e-8);
  }
}

}  // namespace
}  // namespace fuchsian
