#include <gtest/gtest.h>

#include <set>
#include <string>

#include "tests/spec/interpreter.h"
#include "tests/spec/trial.h"
#include "tryst/runtime/platform.h"
#include "tryst/sync/runtime.h"

namespace tryst::spec {
namespace {

using Texts = std::set<std::string>;

// Each allowed outcome, with the fibers' results run together.
Texts results_of(const Program& program) {
  Texts texts;
  for (const Outcome& outcome : allowed_outcomes(program)) {
    std::string text;
    for (const auto& results : outcome.results) {
      for (const std::string& result : results) text += (text.empty() ? "" : " ") + result;
    }
    texts.insert(text);
  }
  return texts;
}

Step sync_of(Node::Kind kind, std::vector<Node> branches) {
  return {Step::kSync, 0, {kind, 99, 0, std::move(branches)}};
}

TEST(Interpreter, ListsJustTheOutcomesOfKnownPrograms) {
  const Step crossed_a = sync_of(Node::kChoose, {{Node::kSend, 1, 0}, {Node::kRecv, 2, 1}});
  const Step crossed_b = sync_of(Node::kChoose, {{Node::kRecv, 3, 0}, {Node::kSend, 4, 1}});
  EXPECT_EQ(results_of({{0, 0}, {}, {{crossed_a}, {crossed_b}}}), (Texts{"#1 #3=1", "#2=4 #4"}));

  const Step both_ways = sync_of(Node::kChoose, {{Node::kSend, 1, 0}, {Node::kRecv, 2, 0}});
  EXPECT_EQ(results_of({{0}, {}, {{both_ways}}}), Texts{"blocked"});

  const Step preferring = sync_of(Node::kPrefer, {{Node::kSend, 1, 0}, {Node::kAlways, 2}});
  EXPECT_EQ(results_of({{1}, {}, {{preferring, preferring}}}), Texts{"#1 #2"});

  const Step send{Step::kCall, 0, {Node::kSend, 1, 0}};
  const Step poll{Step::kPoll, 0, {Node::kRecv, 2, 0}};
  EXPECT_EQ(results_of({{0}, {}, {{send}, {poll, {Step::kKill, 0}}}}),
            (Texts{"#1 #2=1 done", "killed empty done"}));
  EXPECT_EQ(results_of({{1}, {}, {{send, {Step::kClose, 0}, poll}}}), Texts{"#1 done #2=1"});

  const Step arrive{Step::kSync, 0, {Node::kArrive, 1, 0}};
  const Step impatient = sync_of(Node::kChoose, {arrive.event, {Node::kTimeout, 2}});
  EXPECT_EQ(results_of({{0}, {3}, {{arrive}, {arrive}, {impatient}}}),
            (Texts{"#1 #1 #1", "blocked blocked #2"}));

  // In base 4, 17 is 101 and 20 is 110: who took each role, after a leading 1.
  auto meet = [](int id, int meeting, int role) {
    return Node{Node::kMeet, id, meeting, {}, role};
  };
  const Step either = sync_of(Node::kChoose, {meet(1, 0, 0), meet(2, 0, 1)});
  EXPECT_EQ(results_of({{0}, {}, {{either}}}), Texts{"blocked"});
  EXPECT_EQ(results_of({{0}, {}, {{either}, {either}}}), (Texts{"#1=17 #2=17", "#2=20 #1=20"}));

  // Fiber 0 must leave the first role to fiber 1. 82 is 1102.
  const Step flexible = sync_of(Node::kChoose, {meet(1, 1, 0), meet(2, 1, 1)});
  EXPECT_EQ(
      results_of(
          {{0},
           {},
           {{flexible}, {{Step::kSync, 0, meet(3, 1, 0)}}, {{Step::kSync, 0, meet(4, 1, 2)}}}}),
      Texts{"#2=82 #3=82 #4=82"});
}

class RandomPrograms : public ::testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Workers, RandomPrograms, ::testing::Values(1, 2, 8));

TEST_P(RandomPrograms, GiveAllowedOutcomes) {
  constexpr std::uint64_t kPrograms = TRYST_SANITIZED ? 25 : 200;
  const std::uint64_t first = static_cast<std::uint64_t>(GetParam()) * kPrograms;
  run({.workers = GetParam()}, [&] {
    for (std::uint64_t seed = first; seed < first + kPrograms; ++seed) {
      const std::string complaint = Checker{.runs = 4}.complaint(seed);
      ASSERT_TRUE(complaint.empty()) << complaint;
    }
  });
}

// Runs each `from` as a `to`, and returns the first complaint.
std::string complaint_about(Node::Kind from, Node::Kind to, Checker checker) {
  checker.sabotage = [&](Node& node) { node.kind = node.kind == from ? to : node.kind; };
  return run({.workers = 1}, [&] {
    std::string complaint;
    for (std::uint64_t seed = 0; seed < 1000 && complaint.empty(); ++seed) {
      complaint = checker.complaint(seed);
    }
    return complaint;
  });
}

TEST(Checker, CatchesAndShrinksWrongOutcomes) {
  using namespace std::chrono_literals;
  struct Sabotage {
    Node::Kind from, to;
    const char* culprit;
  };
  for (const auto& [from, to, culprit] : {Sabotage{Node::kPrefer, Node::kChoose, "prefer#"},
                                          Sabotage{Node::kWrapAbort, Node::kChoose, "wrap_abort#"},
                                          Sabotage{Node::kWithNack, Node::kGuard, "with_nack#"},
                                          Sabotage{Node::kMeet, Node::kNever, "meet#"},
                                          Sabotage{Node::kTimeout, Node::kNever, "timeout#"}}) {
    // Only the last two leave a run stuck.
    const auto patience = to == Node::kNever ? 50ms : Checker().patience;
    const std::string complaint = complaint_about(from, to, {.runs = 2, .patience = patience});
    EXPECT_NE(complaint.find("seed"), std::string::npos) << culprit;
    EXPECT_NE(complaint.find(culprit), std::string::npos) << complaint;
  }
}

}  // namespace
}  // namespace tryst::spec
