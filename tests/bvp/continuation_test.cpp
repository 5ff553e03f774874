#include "bvp/continuation.hpp"

#include <gmock/gmock.h>

namespace fuchsian {
namespace {

TEST(Continuation, LeadsByValueToTheMemberNearestTheProblem) {
  // Member 3i + j has the i-th value of the first axis and the j-th of the second.
  const Continuation tree({{5, 1}, {30, 10, 20}}, {0.9, 11});
  EXPECT_EQ(tree.parent(0), 2U);
  EXPECT_EQ(tree.parent(2), 1U);
  EXPECT_EQ(tree.parent(1), 4U);
  EXPECT_EQ(tree.parent(4), std::nullopt);
}

TEST(Continuation, PredictsALineExactlyAndPassesOverAFailedMember) {
  Continuation line({{0, 1, 2, 4}}, {0});
  EXPECT_THAT(line.predict(1), testing::IsEmpty());
  line.keep(0, {"16", "1.00000000000000000000001", "1"});
  EXPECT_EQ(line.predict(1).at(0), "16");
  line.keep(1, {"16.5", "1.00000000000000000000002", "3"});
  EXPECT_THAT(line.predict(3), testing::ElementsAre("18", "1.00000000000000000000002", "3"));
}

}  // namespace
}  // namespace fuchsian
