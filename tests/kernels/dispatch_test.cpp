#include "kernels/kernels.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

TEST(Kernels, MeetTheReferenceWithEveryInstructionSet) {
  const std::vector<InstructionSet> sets = usable_instruction_sets();
  ASSERT_FALSE(sets.empty());
  for (const InstructionSet& set : sets) {
    instruction_set() = set;
    const Outcome outcome = solved(reference_source("closed", {"solver.estimate_error=false"}));
    EXPECT_LT(table_error(outcome, "closed", "Lambda"), 1e-12) << set.name;
  }
  instruction_set() = sets.front();
}

}  // namespace
}  // namespace fuchsian
