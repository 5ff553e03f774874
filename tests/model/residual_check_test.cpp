#include "model/residual_check.hpp"

#include "base/text.hpp"
#include "input/problem_file.hpp"
#include "system_text.hpp"

namespace fuchsian {
namespace {

TEST(ResidualCheck, AFaultOfTheAlgebraIsRefusedAtEveryOrder) {
  for (const std::size_t order : {1, 2, 4, 8, 12}) {
    const ProblemFile problem =
        read_problem(source_of(one("y" + std::string(order, '\'') + " = y",
                                   "initial = [" + join(Strings(order, "1"), ", ") + "]")));
    const auto& system = std::get<TypedSystem>(problem.system);
    const SolvedSystem solved = solve_for_highest_derivatives(system, log_size_of_terms);
    Model model = build_model(problem);
    EXPECT_NO_THROW(check_residuals(system, solved, model)) << order;
    Expr& side = model.stages[kEarly].equations[0].right_side;
    side = side * (1 + 1e-6 * time_power(1));
    EXPECT_THROW(check_residuals(system, solved, model), Undecided) << order;
  }
}

}  // namespace
}  // namespace fuchsian
