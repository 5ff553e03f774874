#include <hwy/targets.h>
#include "kernels/kernels.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

TEST(Kernels, MeetTheReferenceWithEveryInstructionSet) {
  std::set<std::string> seen;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    hwy::GetChosenTarget().DeInit();
    if (!seen.insert(instruction_set()).second) continue;
    const Outcome outcome = solved(reference_source("closed", {"solver.estimate_error=false"}));
    EXPECT_LT(table_error(outcome, "closed", "Lambda"), 1e-12) << instruction_set();
  }
  hwy::SetSupportedTargetsForTest(0);
  hwy::GetChosenTarget().DeInit();
  EXPECT_FALSE(seen.empty());
}

}  // namespace
}  // namespace fuchsian
