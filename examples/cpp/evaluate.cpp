// Solves a polarised Gowdy spacetime, and evaluates it at an event that lies on no grid.
#include <cstdio>
#include <fuchsian/fuchsian.hpp>

int main() {
  auto problem = fuchsian::Problem::from_text("[gowdy]\n k = 0.5\n phi = 'cos(x)'");
  problem.set("solver.tolerance", "1e-12");
  const fuchsian::Solution solution = fuchsian::solve(problem);
  std::printf("P = %.15f\n", solution("P", 0.3, 1.234));
}
