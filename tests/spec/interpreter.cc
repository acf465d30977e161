#include "tests/spec/interpreter.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>
#include <unordered_set>

namespace tryst::spec {
namespace {

// One base event of a step.
struct Branch {
  std::vector<const Node*> path;  // From the root down to the base event.
  unsigned yields_to = 0;         // The branches that a prefer() puts before it, as bits.

  const Node& base() const { return *path.back(); }
};

// A step's event, flattened.
struct Plan {
  explicit Plan(const Node& event) { add(event, {}); }

  void add(const Node& node, Branch branch) {
    if (fails) return;
    branch.path.push_back(&node);
    reached.push_back(&node);
    fails = node.kind == Node::kFailingGuard;
    if (node.is_base()) branches.push_back(branch);
    const unsigned before = all();
    for (const Node& child : node.children) {
      add(child, branch);
      if (node.kind == Node::kPrefer) branch.yields_to |= all() & ~before;
    }
  }

  unsigned all() const { return (1U << branches.size()) - 1; }

  std::vector<Branch> branches;
  std::vector<const Node*> reached;  // Left to right, up to a guard that fails.
  bool fails = false;
};

// How a step ended: with the branch of that index, or else in one of these ways.
enum Ending : std::uint8_t { kDone = 100, kEmpty, kThrown, kKilledInside, kKilledBefore };
constexpr std::uint8_t kClosed = 255;  // In place of a value.

// A short vector of plain bytes, so that whole states are cheap to copy and compare.
template <class T, std::size_t kCapacity>
struct Few {
  void push_back(T item) { items.at(size++) = item; }
  T pop_front() {
    const T first = items[0];
    std::shift_left(items.begin(), items.end(), 1);
    items.back() = T();
    --size;
    return first;
  }
  auto begin() const { return items.begin(); }
  auto end() const { return items.begin() + size; }

  std::array<T, kCapacity> items{};
  std::uint8_t size = 0;
};

struct State {
  struct Result {
    std::uint8_t ending = 0, value = 0;
  };
  struct Fiber {
    void finish_step(std::size_t ending, std::uint8_t value = 0) {
      results.push_back({static_cast<std::uint8_t>(ending), value});
      dead = ending >= kKilledInside;
      syncing = false;
      offered = 0;
    }

    Few<Result, 3> results;
    bool killed = false, dead = false, syncing = false;
    std::uint8_t offered = 0;  // Branches, as bits.
  };
  struct Channel {
    Few<std::uint8_t, 12> buffer;
    bool closed = false;
  };

  std::array<Fiber, kMostFibers> fibers;
  std::array<Channel, 3> channels;
};
static_assert(std::has_unique_object_representations_v<State>);

struct SameBytes {
  static std::string_view of(const State& state) {
    return {reinterpret_cast<const char*>(&state), sizeof state};
  }
  std::size_t operator()(const State& state) const {
    return std::hash<std::string_view>()(of(state));
  }
  bool operator()(const State& a, const State& b) const { return of(a) == of(b); }
};

class Interpreter {
 public:
  explicit Interpreter(const Program& program) : program_(program) {
    for (const std::vector<Step>& steps : program.fibers) {
      std::vector<Plan>& plans = plans_.emplace_back();
      for (const Step& step : steps) plans.emplace_back(step.event);
    }
  }

  std::vector<Outcome> run() {
    explore(State());
    return outcomes_;
  }

 private:
  struct Offer {
    std::size_t fiber, branch;
    const Node* base;
  };

  void explore(const State& state) {
    if (!seen_.insert(state).second) return;
    std::vector<State> next = commits(state);
    if (next.empty()) {
      for (std::size_t fiber = 0; fiber < plans_.size(); ++fiber) add_moves(state, fiber, next);
    }
    if (next.empty()) conclude(state, 0, {});
    for (const State& successor : next) explore(successor);
  }

  // Of two offers of the same operation, a prefer() hides the later one.
  std::vector<Offer> offers(const State& state) const {
    std::vector<Offer> all;
    for (std::size_t fiber = 0; fiber < plans_.size(); ++fiber) {
      const State::Fiber& self = state.fibers[fiber];
      for (std::size_t i = 0; (self.offered >> i) != 0; ++i) {
        const Branch& branch = plans_[fiber][self.results.size].branches[i];
        const bool hidden = std::any_of(all.begin(), all.end(), [&](const Offer& other) {
          return other.fiber == fiber && (branch.yields_to >> other.branch & 1) != 0 &&
                 other.base->kind == branch.base().kind &&
                 other.base->target == branch.base().target &&
                 other.base->role == branch.base().role;
        });
        if ((self.offered >> i & 1) != 0 && !hidden) all.push_back({fiber, i, &branch.base()});
      }
    }
    return all;
  }

  // Every way in which offered events can happen now.
  std::vector<State> commits(const State& state) const {
    std::vector<State> next;
    const std::vector<Offer> all = offers(state);
    for (const Offer& offer : all) {
      const auto target = static_cast<std::size_t>(offer.base->target);
      const auto id = static_cast<std::uint8_t>(offer.base->id);
      const State::Channel& channel = state.channels[target];
      auto commit = [&](std::uint8_t value = 0) -> State& {
        next.emplace_back(state).fibers[offer.fiber].finish_step(offer.branch, value);
        return next.back();
      };
      if (offer.base->kind == Node::kAlways) {
        commit();
      } else if (offer.base->kind == Node::kArrive) {
        gather(state, all, offer, program_.parties[target], next);
      } else if (offer.base->kind == Node::kMeet) {
        if (offer.base->role == 0) seat(state, all, {offer}, next);
      } else if (offer.base->kind == Node::kRecv) {
        if (channel.buffer.size > 0) {
          commit(channel.buffer.items[0]).channels[target].buffer.pop_front();
        } else if (channel.closed) {
          commit(kClosed);
        }
      } else if (offer.base->kind == Node::kSend) {
        if (channel.closed) {
          commit(kClosed);
        } else if (channel.buffer.size < program_.capacities[target]) {
          commit().channels[target].buffer.push_back(id);
        } else if (channel.buffer.size == 0) {
          for (const Offer& other : all) {
            if (other.fiber != offer.fiber && other.base->kind == Node::kRecv &&
                other.base->target == offer.base->target) {
              commit().fibers[other.fiber].finish_step(other.branch, id);
            }
          }
        }
      }
    }
    return next;
  }

  // Commits `offer` with those of `parties` - 1 later fibers, in every way.
  static void gather(State state, const std::vector<Offer>& all, const Offer& offer, int parties,
                     std::vector<State>& next) {
    state.fibers[offer.fiber].finish_step(offer.branch);
    if (parties == 1) return next.push_back(state);
    for (const Offer& other : all) {
      if (other.fiber > offer.fiber && other.base->kind == Node::kArrive &&
          other.base->target == offer.base->target) {
        gather(state, all, other, parties - 1, next);
      }
    }
  }

  // Commits `seated`, which fill the first roles, with other fibers in the rest, in every way.
  static void seat(const State& state, const std::vector<Offer>& all, std::vector<Offer> seated,
                   std::vector<State>& next) {
    const int meeting = seated[0].base->target;
    if (std::ssize(seated) == kRoles[meeting]) {
      int seating = kNobodySeated;
      for (const Offer& party : seated)
        seating = with_next_role(seating, static_cast<int>(party.fiber));
      next.push_back(state);
      for (const Offer& party : seated) {
        next.back().fibers[party.fiber].finish_step(party.branch,
                                                    static_cast<std::uint8_t>(seating));
      }
      return;
    }
    for (const Offer& other : all) {
      if (other.base->kind == Node::kMeet && other.base->target == meeting &&
          other.base->role == std::ssize(seated) &&
          std::ranges::count(seated, other.fiber, &Offer::fiber) == 0) {
        seated.push_back(other);
        seat(state, all, seated, next);
        seated.pop_back();
      }
    }
  }

  // Everything that one fiber may do by itself.
  void add_moves(const State& state, std::size_t fiber, std::vector<State>& next) const {
    const State::Fiber& self = state.fibers[fiber];
    if (self.dead || self.results.size == plans_[fiber].size()) return;
    const Step& step = program_.fibers[fiber][self.results.size];
    const Plan& plan = plans_[fiber][self.results.size];
    const auto target = static_cast<std::size_t>(step.target);
    auto move = [&]() -> State::Fiber& { return next.emplace_back(state).fibers[fiber]; };

    if (self.killed) move().finish_step(self.syncing ? kKilledInside : kKilledBefore);
    if (step.kind == Step::kClose) {
      move().finish_step(kDone);
      next.back().channels[target].closed = true;
    } else if (step.kind == Step::kKill) {
      move().finish_step(kDone);
      next.back().fibers[target].killed = true;
    } else if (!self.syncing) {
      if (plan.fails) {
        move().finish_step(kThrown);
      } else if (self.killed && step.kind != Step::kTry) {
        move().finish_step(kKilledInside);
      } else {
        move().syncing = true;
      }
    } else {
      for (std::size_t i = 0; i < plan.branches.size(); ++i) {
        if ((self.offered >> i & 1) != 0) {
          if (plan.branches[i].base().kind == Node::kTimeout) move().finish_step(i);
        } else if ((plan.branches[i].yields_to & ~unsigned{self.offered}) == 0) {
          move().offered |= static_cast<std::uint8_t>(1 << i);
        }
      }
      const bool polls = step.kind == Step::kPoll || step.kind == Step::kTry;
      if (polls && self.offered == plan.all()) move().finish_step(kEmpty);
    }
  }

  // Nothing more can happen. The fibers from `fiber` on have yet to be added to `outcome`.
  void conclude(const State& state, std::size_t fiber, Outcome outcome) {
    if (fiber == plans_.size()) {
      std::sort(outcome.aborted.begin(), outcome.aborted.end());
      for (std::size_t i = 0; i < program_.capacities.size(); ++i) {
        outcome.buffers.emplace_back(state.channels[i].buffer.begin(),
                                     state.channels[i].buffer.end());
      }
      return outcomes_.push_back(std::move(outcome));
    }
    outcome.results.emplace_back();
    outcome.guards.emplace_back();
    const Plan* plan = plans_[fiber].data();
    for (const State::Result& result : state.fibers[fiber].results)
      record(*plan++, result, outcome);
    if (!state.fibers[fiber].syncing) return conclude(state, fiber + 1, std::move(outcome));
    // A run ends by killing those that cannot go on, whether or not they have begun their sync.
    for (const Ending ending : {kKilledBefore, kKilledInside}) {
      Outcome swept = outcome;
      record(*plan, {ending}, swept);
      swept.results.back().back() = "blocked";
      conclude(state, fiber + 1, std::move(swept));
    }
  }

  static void record(const Plan& plan, State::Result result, Outcome& outcome) {
    constexpr const char* kTexts[] = {"done", "empty", "thrown", "killed", "killed"};
    const bool committed = result.ending < kDone;
    const Branch chosen = committed ? plan.branches[result.ending] : Branch();
    outcome.results.back().push_back(committed ? text_of(chosen, result.value)
                                               : kTexts[result.ending - kDone]);
    if (result.ending == kKilledBefore) return;
    for (const Node* node : plan.reached) {
      const bool nack = node->kind == Node::kWithNack;
      if (nack || node->kind == Node::kGuard) outcome.guards.back().push_back(node->id);
      if ((nack || node->kind == Node::kWrapAbort) &&
          std::count(chosen.path.begin(), chosen.path.end(), node) == 0) {
        outcome.aborted.push_back(node->id);
      }
    }
  }

  // Applies the wrappers, from the inside out.
  static std::string text_of(const Branch& branch, int value) {
    bool throwing = value == kClosed;
    std::string text = throwing ? "closed" : absl::StrCat("#", branch.base().id);
    if (!throwing && value != 0) absl::StrAppend(&text, "=", value);
    for (auto node = branch.path.rbegin(); node != branch.path.rend(); ++node) {
      if ((*node)->kind == (throwing ? Node::kWrapHandler : Node::kWrap)) {
        text = absl::StrCat("#", (*node)->id, "(", text, ")");
        throwing = false;
      }
    }
    return text;
  }

  const Program& program_;
  std::vector<std::vector<Plan>> plans_;
  std::unordered_set<State, SameBytes, SameBytes> seen_;
  std::vector<Outcome> outcomes_;
};

}  // namespace

std::vector<Outcome> allowed_outcomes(const Program& program) { return Interpreter(program).run(); }

}  // namespace tryst::spec
