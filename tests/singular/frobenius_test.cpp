// The analysis of a singular point by itself, against exponents and terms that are known.
#include "singular/frobenius.hpp"

#include "formula/evaluator.hpp"
#include "input/problem_file.hpp"
#include "system_text.hpp"

namespace fuchsian {
namespace {

SingularPoint analysed(const std::string& text) {
  const ProblemFile problem = read_problem(source_of(text));
  const auto& system = std::get<TypedSystem>(problem.system);
  Samples samples({system.fields[0].equation}, problem.options.extent(), false);
  Powers powers(samples);
  SingularPoint point;
  analyse_singular_point(system, solve_for_highest_derivatives(system, log_size_of_terms), {},
                         powers, point);
  return point;
}

double value_at_one(const Expr& e) { return evaluate<double>({e}, {1})[0][0]; }

TEST(Frobenius, ReadsAAndBFromATriangularMatrix) {
  const SingularPoint point = analysed(
      system_text({{"u", "D(D(u)) - (1 + cos(x)/2)*D(u) = t^2*dx(dx(u))", "leading = 'sin(x)'"},
                   {"v", "D(D(v)) + 3*D(v) + 2*v = 4*t^2*dx(dx(v)) + D(u)/t", "leading = '1/t'"}}));
  ASSERT_EQ(point.second_order.size(), 2);
  EXPECT_NEAR(value_at_one(point.second_order[0].a), -(1 + std::cos(1) / 2) / 2, 1e-15);
  EXPECT_NEAR(value_at_one(point.forms[0].scale), 1 + std::cos(1) / 2, 1e-15);
  EXPECT_EQ(value_at_one(point.second_order[1].a), 1.5);
  EXPECT_EQ(value_at_one(point.second_order[1].b), 2);
  EXPECT_EQ(point.second_order[1].speed_squared, 4 * time_power(2));
}

TEST(Frobenius, UnknownsThatDriveEachOtherShareTheirExponents) {
  // u + v and u − v have the exponents ±2 and ±1.
  const SingularPoint point =
      analysed(system_text({{"u", "D(D(u)) = 2.5*u + 1.5*v + t*u", "leading = 't^2'"},
                            {"v", "D(D(v)) = 1.5*u + 2.5*v", "leading = 't^2'"}}));
  EXPECT_TRUE(point.second_order.empty());
  Samples samples({}, Extent(1), false);
  const std::vector<FreeMode> modes = point.indicial->modes(samples);
  ASSERT_EQ(modes.size(), 4);
  for (std::size_t k = 0; const double exponent : {2, 1, -1, -2})
    EXPECT_NEAR(modes[k++].exponent[0] + value_at_one(point.forms[0].scale), exponent, 1e-12);
  EXPECT_EQ(point.decay, 1);
}

TEST(Frobenius, AFirstOrderScaleFollowsItsExponentInX) {
  const SingularPoint point = analysed(one("D(y) = (1.5 + cos(x)/4)*y + t", "leading = 0"));
  EXPECT_NEAR(value_at_one(point.forms[0].scale), 1.5 + std::cos(1) / 4, 1e-15);
  EXPECT_NEAR(value_at_one(point.forms[0].known_part()), -1 / (0.5 + std::cos(1) / 4), 1e-15);
}

}  // namespace
}  // namespace fuchsian
