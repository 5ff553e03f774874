// Prints the multiply-adds a second that one core can do at best, and those that the series kernels
// do for the Gowdy equations, transforms and all else included in the time.
#include <fmt/core.h>

#include "base/stopwatch.hpp"
#include "formula/calculus.hpp"
#include "gowdy/models.hpp"
#include "kernels/kernels.hpp"
#include "taylor/jet.hpp"

namespace {

using namespace fuchsian;

template <class Work>
double best_seconds(const Work& work) {
  double best = INFINITY;
  for (const Stopwatch all; all.seconds() < 0.2;) {
    const Stopwatch once;
    work();
    best = std::min(best, once.seconds());
  }
  return best;
}

double peak_rate() {
#if defined(__AVX512F__)
  constexpr int kLanes = 8;
#elif defined(__AVX__)
  constexpr int kLanes = 4;
#else
  constexpr int kLanes = 2;
#endif
  using Vector = double __attribute__((vector_size(8 * kLanes)));
  constexpr int kChains = 12;
  constexpr int kRounds = 200'000;
  volatile double seed = 0.999;
  const double seconds = best_seconds([&] {
    Vector chains[kChains];
    for (Vector& chain : chains) chain = Vector{} + seed;
    const Vector factor = Vector{} + seed;
    for (int round = 0; round < kRounds; ++round) {
      for (Vector& chain : chains) chain = chain * factor + factor;
    }
    double total = 0;
    for (const Vector& chain : chains) total += chain[0] + chain[kLanes - 1];
    seed = total > 0 ? 0.999 : 0.998;
  });
  return kLanes * kChains * kRounds / seconds;
}

double kernel_rate(std::size_t points) {
  constexpr int kOrder = 20;
  const Expr wave = cos(coordinate_x());
  const Model model =
      singular_gowdy_model({{0.5 + 0.2 * wave, ""}, {wave, ""}, {wave, ""}, {0.3, ""}}, {});
  const Tape tape = compile_tape(model.stages[kEarly].equations, kOrder);
  const auto jet = Jet<double>::create(tape, {model.period});
  const Columns<double> state(tape.state.size(), std::vector<double>(points, 0.01));
  const double seconds = best_seconds([&] {
    jet->begin(state, -1, 0.25);
    while (jet->order() < kOrder) jet->extend();
  });
  return tape.per_term * kOrder * (kOrder + 1) / 2 * static_cast<double>(points) / seconds;
}

}  // namespace

int main() {
  fmt::print("{} {} {} {}\n", instruction_set().name, peak_rate(), kernel_rate(192),
             kernel_rate(4096));
}
