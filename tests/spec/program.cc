#include "tests/spec/program.h"

#include <absl/strings/str_cat.h>

#include <iterator>
#include <utility>

#include "tryst/runtime/random.h"

namespace tryst::spec {
namespace {

class Generator {
 public:
  explicit Generator(std::uint64_t seed) : random_(seed) {}

  Program program() {
    constexpr int kCapacities[] = {0, 0, 0, 1, 1, 2, kUnbounded};
    const int fibers = 2 + below(kMostFibers - 1);
    for (int i = below(2) + below(2); i >= 0; --i) program_.capacities.push_back(pick(kCapacities));
    if (below(3) == 0) {
      for (int i = below(2); i >= 0; --i) program_.parties.push_back(2 + below(fibers - 1));
    }
    if (below(3) == 0) meetings_ = fibers > 2 ? 2 : 1;
    program_.fibers.resize(static_cast<std::size_t>(fibers));
    for (std::vector<Step>& steps : program_.fibers) {
      // The number of schedules is a product over the fibers.
      branches_left_ = 12 / fibers;
      for (int i = below(3); i >= 0 && branches_left_ > 0; --i) steps.push_back(step());
    }
    return program_;
  }

 private:
  int below(int bound) { return static_cast<int>(random_.below(static_cast<unsigned>(bound))); }
  int index_into(const auto& all) { return below(static_cast<int>(std::size(all))); }
  template <class T, std::size_t kSize>
  T pick(const T (&all)[kSize]) {
    return all[index_into(all)];
  }

  Step step() {
    const int roll = below(20);
    if (roll < 1) return {Step::kClose, index_into(program_.capacities)};
    if (roll < 3) return {Step::kKill, index_into(program_.fibers)};
    if (roll < 7) return {roll < 5 ? Step::kCall : Step::kTry, 0, message()};
    may_fail_ = below(12) == 0;
    return {roll < 10 ? Step::kPoll : Step::kSync, 0, event(4, false)};
  }

  Node message() {
    --branches_left_;
    return {below(2) == 0 ? Node::kSend : Node::kRecv, ++ids_, index_into(program_.capacities)};
  }

  Node meet() {
    --branches_left_;
    const int meeting = below(3) == 0 ? 0 : meetings_ - 1;
    return {Node::kMeet, ++ids_, meeting, {}, below(kRoles[meeting])};
  }

  Node base_event() {
    if (meetings_ > 0 && below(3) > 0) return meet();
    const int roll = below(12);
    if (roll >= (program_.parties.empty() ? 3 : 8)) return message();
    --branches_left_;
    if (roll >= 3) return {Node::kArrive, ++ids_, index_into(program_.parties)};
    return {pick({Node::kAlways, Node::kNever, Node::kTimeout}), ++ids_};
  }

  // Whether a handler sees a guard's exception is not specified, so none is put under one.
  Node event(int depth, bool handled) {
    if (!handled && may_fail_ && below(3) == 0) return {Node::kFailingGuard, ++ids_};
    if (below(depth + 1) == 0) return base_event();
    Node node{
        pick({Node::kChoose, Node::kChoose, Node::kChoose, Node::kPrefer, Node::kPrefer,
              Node::kWrap, Node::kGuard, Node::kWrapAbort, Node::kWithNack, Node::kWrapHandler}),
        ++ids_};
    const bool choice = node.kind == Node::kChoose || node.kind == Node::kPrefer;
    int children = choice ? 2 + below(2) : 1;
    do {
      node.children.push_back(event(depth - 1, handled || node.kind == Node::kWrapHandler));
    } while (--children > 0 && branches_left_ > 0);
    return node;
  }

  internal::Random random_;
  Program program_;
  int meetings_ = 0;  // How many it uses.
  int ids_ = 0;
  int branches_left_ = 0;
  bool may_fail_ = false;
};

std::vector<Node> smaller_events(const Node& node) {
  std::vector<Node> smaller = node.children;
  for (std::size_t i = 0; i < node.children.size(); ++i) {
    if (node.children.size() > 1) {
      std::vector<Node>& children = smaller.emplace_back(node).children;
      children.erase(children.begin() + static_cast<std::ptrdiff_t>(i));
    }
    for (Node& child : smaller_events(node.children[i])) {
      smaller.emplace_back(node).children[i] = std::move(child);
    }
  }
  return smaller;
}

std::string to_string(const Node& node) {
  constexpr const char* kNames[] = {"send",       "recv",      "arrive",      "meet",
                                    "always",     "never",     "timeout",     "failing_guard",
                                    "choose",     "prefer",    "wrap",        "guard",
                                    "wrap_abort", "with_nack", "wrap_handler"};
  std::string text = absl::StrCat(kNames[node.kind], "#", node.id, "(");
  if (node.kind <= Node::kArrive) {
    absl::StrAppend(&text, node.kind == Node::kArrive ? "b" : "c", node.target);
  }
  if (node.kind == Node::kMeet) absl::StrAppend(&text, "m", node.target, " role ", node.role);
  for (const Node& child : node.children) {
    absl::StrAppend(&text, &child == node.children.data() ? "" : ", ", to_string(child));
  }
  return text + ")";
}

std::string to_string(const Step& step) {
  constexpr const char* kNames[] = {"sync ", "poll ", "call ", "try ", "close c", "kill f"};
  return kNames[step.kind] +
         (step.kind >= Step::kClose ? std::to_string(step.target) : to_string(step.event));
}

std::string listed(const auto& items) {
  std::string text;
  for (const auto& item : items) absl::StrAppend(&text, text.empty() ? "" : ", ", item);
  return "[" + text + "]";
}

}  // namespace

Program random_program(std::uint64_t seed) { return Generator(seed).program(); }

std::vector<Program> smaller_programs(const Program& program) {
  std::vector<Program> smaller;
  for (std::size_t fiber = 0; fiber < program.fibers.size(); ++fiber) {
    for (std::size_t i = 0; i < program.fibers[fiber].size(); ++i) {
      std::vector<Step>& steps = smaller.emplace_back(program).fibers[fiber];
      steps.erase(steps.begin() + static_cast<std::ptrdiff_t>(i));
      for (Node& event : smaller_events(program.fibers[fiber][i].event)) {
        smaller.emplace_back(program).fibers[fiber][i].event = std::move(event);
      }
    }
  }
  return smaller;
}

std::string to_string(const Program& program) {
  std::string text = absl::StrCat("  channel capacities ", listed(program.capacities),
                                  ", barrier sizes ", listed(program.parties), "\n");
  for (std::size_t fiber = 0; fiber < program.fibers.size(); ++fiber) {
    for (const Step& step : program.fibers[fiber]) {
      absl::StrAppend(&text, "  f", fiber, ": ", to_string(step), "\n");
    }
  }
  return text;
}

std::string to_string(const Outcome& outcome) {
  std::string text = " ";
  for (std::size_t fiber = 0; fiber < outcome.results.size(); ++fiber) {
    absl::StrAppend(&text, " f", fiber, " ", listed(outcome.results[fiber]));
    if (!outcome.guards[fiber].empty()) text += " guards " + listed(outcome.guards[fiber]);
    text += ";";
  }
  text += " aborted " + listed(outcome.aborted) + "; buffers";
  for (const std::vector<int>& buffer : outcome.buffers) text += " " + listed(buffer);
  return text + "\n";
}

}  // namespace tryst::spec
