#include <fmt/core.h>
#include "support.hpp"

namespace fuchsian {
namespace {

const std::string kClean =
    "# Données\n[parameters]\nA = -0.2\n[gowdy]\nk = \"0.5 - A*cos(x)^2\"\n[output]\nt = "
    "[1]\npoints = 4\n";

std::string replaced(std::string text, const std::string& old, const std::string& fresh) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += fresh.size())
    text.replace(at, old.size(), fresh);
  return text;
}

std::string as_utf16(const std::string& latin1, bool big_endian, bool marked) {
  std::string bytes = !marked ? "" : big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : latin1) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

TEST(ProblemFile, ReadsTheFormsThatPeopleSave) {
  const Scratch folder;
  const Outcome clean = solved(source_of(kClean));
  const std::string latin1 = replaced(kClean, "é", "\xE9");
  for (const std::string& form :
       {"\xEF\xBB\xBF" + kClean, latin1, as_utf16(latin1, false, true),
        as_utf16(latin1, true, true), as_utf16(latin1, false, false),
        replaced(kClean, "\n", "\r\n"), replaced(kClean, "\n", "\r"), replaced(kClean, " ", "\t"),
        replaced(kClean, " ", "\u00A0"), replaced(kClean, "-", "−"), replaced(kClean, "*", "×"),
        replaced(kClean, "*", "·"), replaced(kClean, "^2", "²"),
        replaced(replaced(kClean, "= \"", "= “"), "2\"", "2”"),
        kClean + "[domain]\nperiod = '2*π'"}) {
    EXPECT_EQ(solved(load_problem(folder.write("é é.toml", form))).distance("P", clean), 0) << form;
  }
}

TEST(ProblemFile, FaultsNameTheirLineColumnAndCure) {
  EXPECT_THAT(refusal("[gowdy]\nk = \"0.5 + 2x\""), refused(2, {"test.toml:2:13", "2*x"}));
  EXPECT_THAT(refusal("[gowdy]\nk = \"\"\"\n0.5 +\n  y\"\"\""),
              refused(2, {"test.toml:4:3", "unknown name"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5 + cos(x)"),
              refused(2, {"test.toml:2", "k = \"0.5 + cos(x)\""}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0,5"), refused(2, {"k = 0.5"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\n[solver]\ntolerence = 1e-8"),
              refused(2, {"test.toml:4", "'tolerance'"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\n[ouput]"), refused(2, {"'output'"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\n[output]\nfields = ['lambda']"), refused(2, {"'Lambda'"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 0.5\n[output]\nt = [0]"), refused(2, {"positive"}));
  EXPECT_THAT(refusal("[gowdy]\nk = 't'"), refused(2, {"cannot depend on t"}));
  EXPECT_THAT(refusal("[gowdy]\nk = nan"), refused(2, {"finite"}));
  EXPECT_THAT(refusal("[gowdy]\nphi = 1"), refused(2, {"k is missing"}));
  EXPECT_THAT(refusal(""), refused(2, {"[gowdy]"}));
  EXPECT_THAT(refusal(kClean, {"a=1"}), refused(2, {"'A'"}));
  EXPECT_THAT(refusal(kClean, {"solver.start_tau=1"}),
              refused(2, {"--set solver.start_tau", "after the output"}));
  EXPECT_THAT(refusal_of([] { load_problem("no such file.toml"); }),
              refused(1, {"no such file.toml"}));
}

TEST(ProblemFile, TakesNumbersAndFormulasAlike) {
  const ProblemFile problem = read_problem(source_of(
      "[parameters]\nE = 'lambda*2'\nlambda = 0.2\n[gowdy]\nk = 1\nLambda0 = "
      "'E'\n[solver]\ntolerance = '10^-8'\n[output]\ntau = {from = 0, to = 'E', count = '1 + 2'}"));
  EXPECT_TRUE(std::get<SingularData>(problem.system).lambda0 == Quad{4} / 10);
  EXPECT_EQ(problem.settings.tolerance, 1e-8);
  EXPECT_TRUE(problem.request.times.at(1).tau == Quad{2} / 10);
}

TEST(ProblemFile, ATwoLineFileRunsToOne) {
  EXPECT_TRUE(solved(source_of("[gowdy]\nk = 0.5")).output.rows.back().time.t == 1);
}

TEST(ProblemFile, ItsFingerprintIgnoresLayoutAlone) {
  const auto print = [](const std::string& text, Strings overrides = {}) {
    return read_problem(source_of(text, std::move(overrides))).fingerprint();
  };
  EXPECT_EQ(print(kClean), print("# more\n" + replaced(kClean, " = ", "="), {"solver.threads=1"}));
  EXPECT_NE(print(kClean), print(kClean, {"A=0.21"}));
}

TEST(Limits, AreRefusedByName) {
  EXPECT_THAT(refusal("[parameters]\na = 'b'\nb = 'c + 1'\nc = 'a'\n[gowdy]\nk = 'a'"),
              refused(2, {"cycle", "a -> b -> c -> a"}));
  EXPECT_THAT(refusal(kClean, {"output.points=1e9"}), refused(2, {"limit"}));
  EXPECT_THAT(refusal(kClean, {"solver.points=1e9"}), refused(2, {"limit"}));
  EXPECT_THAT(refusal(kClean, {"output.t={from=1, to=2, count=1e9}"}), refused(2, {"limit"}));
  EXPECT_THAT(refusal(kClean, {"output.t={from=1, to=2, count=1e4}", "output.points=1e6"}),
              refused(2, {"limit"}));
  EXPECT_THAT(refusal(kClean, {"gowdy.phi=cos(1e6*x)"}), refused(3, {"gowdy.phi", "max_points"}));
  EXPECT_THAT(refusal("[" + replaced(std::string(10'000, 'a'), "a", "a.") + "a]"),
              refused(2, {"limit"}));
  const Scratch folder;
  EXPECT_THAT(
      refusal_of([&] { load_problem(folder.write("big.toml", std::string(5 << 20, ' '))); }),
      refused(2, {"limit"}));
}

TEST(Limits, ParametersThatDoubleCostOnlyTheirNumber) {
  std::string text =
      "[gowdy]\nk = '0.5 + 0.1*p60'\n[output]\nt = 0.01\n[parameters]\np0 = 'cos(x)'\n";
  for (int i = 1; i <= 60; ++i)
    text += fmt::format("p{0} = '(sin(p{1}) + cos(p{1}))/2'\n", i, i - 1);
  EXPECT_EQ(refusal(text), "no error");
}

TEST(Limits, AFormulaOfManyFourierTerms) {
  std::string phi = "0";
  for (int n = 1; n <= 2000; ++n) phi += fmt::format(" + 0.9^{0}*cos({0}*x)", n);
  const Outcome outcome =
      solved(source_of("[gowdy]\nk = 0\nphi = '" + phi + "'\n[output]\nt = 0.05\npoints = 3"));
  EXPECT_LT(outcome.error("P",
                          [](Wide t, Wide x) {
                            Wide total = 0;
                            for (int n = 1; n < 400; ++n)
                              total += std::pow(0.9L, n) * bessel_j(0, n * t) * std::cos(n * x);
                            return total;
                          }),
            1e-10);
}

TEST(ProblemFile, ConstantsArePutInWithoutTheText) {
  ProblemFile open = read_open_problem(source_of(R"(
      [parameters]
      a = 0.5
      [fields.u]
      equation = "u' = u"
      initial = "1 - a"
      [find]
      parameters = ["a"]
      conditions = [{ at = 1, equation = "u = 2" }]
      [output]
      t = "1 + 4*a")"));
  open.source.text.clear();
  const ProblemFile quarter = with_constants(open, {0.25});
  EXPECT_TRUE(std::get<TypedSystem>(quarter.system).fields[0].data[0] == Expr(0.75));
  EXPECT_EQ(static_cast<double>(quarter.request.times.at(0).t), 2);
  EXPECT_THAT(build_model(quarter).warnings, testing::IsEmpty());
  EXPECT_THAT(build_model(with_constants(open, {1e-29})).warnings,
              testing::Contains(HasSubstr("1e+29 times as large")));
}

}  // namespace
}  // namespace fuchsian
