#include "tests/spec/trial.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <set>
#include <utility>

#include "tests/spec/interpreter.h"
#include "tryst/runtime/random.h"
#include "tryst/tryst.h"

namespace tryst::spec {
namespace {

using namespace std::chrono_literals;
using Text = std::string;

struct GuardFailure {};

void spin_until(auto done, std::chrono::nanoseconds longest) {
  const auto end = std::chrono::steady_clock::now() + longest;
  while (!done() && std::chrono::steady_clock::now() < end) internal::relax_cpu();
}

// One run of one program.
class Trial {
 public:
  Trial(const Program& program, const Checker& checker) : program_(program), checker_(checker) {
    for (const int capacity : program.capacities) {
      channels_.push_back(capacity == kUnbounded
                              ? Channel<int>(unbounded)
                              : Channel<int>(static_cast<std::size_t>(capacity)));
    }
    for (const int parties : program.parties) barriers_.emplace_back(parties);
    seen_.results.resize(program.fibers.size());
    seen_.guards.resize(program.fibers.size());
  }

  Outcome run(const std::vector<Outcome>& allowed, std::uint64_t seed) {
    for (std::size_t fiber = 0; fiber < program_.fibers.size(); ++fiber) {
      fibers_.push_back(
          spawn([this, fiber, seed] { play(fiber, internal::Random(seed + fiber)); }));
      progress_.recv();
    }
    start_.put(true);
    const auto stuck = wrap(timeout(checker_.patience), [] { return false; });
    while (must_go_on(allowed) && sync(prefer(progress_.recv_event(), stuck))) {
    }
    sweeping_ = true;
    for (const Fiber& fiber : fibers_) fiber.kill();
    for (const Fiber& fiber : fibers_) fiber.join();
    while (stats().live_fibers > 1) this_fiber::yield();  // For the abort actions.

    for (const auto& [id, nack] : nacks_) {
      if (poll(nack)) seen_.aborted.push_back(id);
    }
    std::sort(seen_.aborted.begin(), seen_.aborted.end());
    for (const Channel<int>& channel : channels_) {
      channel.close();
      std::vector<int>& left = seen_.buffers.emplace_back();
      for (const int value : channel) left.push_back(value);
    }
    return seen_;
  }

 private:
  // False once the results so far are final in some allowed outcome, or can lead to none. The
  // results decide which events are ready, so no step can be under way in the first case.
  bool must_go_on(const std::vector<Outcome>& allowed) {
    const std::lock_guard locked(mutex_);
    bool possible = false;
    for (const Outcome& outcome : allowed) {
      bool begins = true;
      bool final = true;
      for (std::size_t fiber = 0; begins && fiber < fibers_.size(); ++fiber) {
        const std::vector<Text>& so_far = seen_.results[fiber];
        const std::vector<Text>& whole = outcome.results[fiber];
        const auto [mine, rest] =
            std::mismatch(so_far.begin(), so_far.end(), whole.begin(), whole.end());
        begins = mine == so_far.end();
        final = final && (rest == whole.end() || *rest == "blocked");
      }
      if (begins && final) return false;
      possible = possible || begins;
    }
    return possible;
  }

  void play(std::size_t fiber, internal::Random random) {
    {
      const Shield shield;
      progress_.send(true);
      start_.get();
    }
    // Left alone, programs this short would never run on two workers at once.
    ++started_;
    if (worker_count() > 1) spin_until([&] { return started_ > 1; }, 100us);
    for (const Step& step : program_.fibers[fiber]) {
      Text result;
      try {
        if (random.below(3) == 0) this_fiber::yield();
        spin_until([] { return false; }, std::chrono::nanoseconds(random.below(2000)));
        result = perform(fiber, step);
      } catch (const Closed&) {
        result = "closed";
      } catch (const GuardFailure&) {
        result = "thrown";
      } catch (const Killed&) {
        return report(fiber, sweeping_ ? "blocked" : "killed");
      }
      report(fiber, std::move(result));
    }
  }

  void report(std::size_t fiber, Text result) {
    {
      const std::lock_guard locked(mutex_);
      seen_.results[fiber].push_back(std::move(result));
    }
    [[maybe_unused]] const bool sent = progress_.try_send(true);
  }

  Text perform(std::size_t fiber, const Step& step) {
    const auto target = static_cast<std::size_t>(step.target);
    const Channel<int>& channel =
        channels_[static_cast<std::size_t>(step.event.target) % channels_.size()];
    const bool sends = step.event.kind == Node::kSend;
    int value = step.event.id;
    switch (step.kind) {
      case Step::kSync:
        return sync(build(step.event, fiber));
      case Step::kPoll:
        return poll(build(step.event, fiber)).value_or("empty");
      case Step::kCall:
        if (!sends) return text_of(step.event.id, channel.recv());
        channel.send(value);
        return text_of(step.event.id);
      case Step::kTry:
        if (sends) return channel.try_send(value) ? text_of(step.event.id) : "empty";
        if (const std::optional<int> got = channel.try_recv()) return text_of(step.event.id, *got);
        return "empty";
      case Step::kClose:
        channels_[target].close();
        break;
      case Step::kKill:
        fibers_[target].kill();
    }
    return "done";
  }

  static Text text_of(int id) { return absl::StrCat("#", id); }
  static Text text_of(int id, int value) { return absl::StrCat("#", id, "=", value); }

  Event<int> meet(const Node& node, int fiber) const {
    auto seating = [](const auto& fibers) {
      int digits = kNobodySeated;
      std::apply([&](auto... each) { ((digits = with_next_role(digits, each)), ...); }, fibers);
      return digits;
    };
    if (node.target == 0) {
      if (node.role == 0) return wrap(pair_.meet_event<0>(fiber), seating);
      return wrap(pair_.meet_event<1>(fiber), seating);
    }
    if (node.role == 0) return wrap(trio_.meet_event<0>(fiber), seating);
    if (node.role == 1) return wrap(trio_.meet_event<1>(fiber), seating);
    return wrap(trio_.meet_event<2>(fiber), seating);
  }

  Event<Text> build(Node node, std::size_t fiber) {
    if (checker_.sabotage) checker_.sabotage(node);
    const int id = node.id;
    const auto target = static_cast<std::size_t>(node.target);
    std::vector<Event<Text>> children;
    for (const Node& child : node.children) children.push_back(build(child, fiber));
    auto name = [id] { return text_of(id); };
    auto bracket = [id](const Text& inner) { return absl::StrCat("#", id, "(", inner, ")"); };
    auto guarded = [this, id, fiber, children] {
      seen_.guards[fiber].push_back(id);
      return children[0];
    };
    switch (node.kind) {
      case Node::kSend:
        return wrap(channels_[target].send_event(id), name);
      case Node::kRecv:
        return wrap(channels_[target].recv_event(), [id](int got) { return text_of(id, got); });
      case Node::kArrive:
        return wrap(barriers_[target].arrive_event(), name);
      case Node::kMeet:
        return wrap(meet(node, static_cast<int>(fiber)),
                    [id](int seating) { return text_of(id, seating); });
      case Node::kAlways:
        return always(name());
      case Node::kNever:
        break;
      case Node::kTimeout:
        return wrap(timeout(10us), name);
      case Node::kFailingGuard:
        return guard([]() -> Event<Text> { throw GuardFailure(); });
      case Node::kChoose:
        return choose(children);
      case Node::kPrefer:
        return prefer(children);
      case Node::kWrap:
        return wrap(children[0], bracket);
      case Node::kGuard:
        return guard(guarded);
      case Node::kWrapAbort:
        return wrap_abort(children[0], [this, id] {
          const std::lock_guard locked(mutex_);
          seen_.aborted.push_back(id);
        });
      case Node::kWithNack:
        return with_nack([this, id, guarded](Event<void> nack) {
          const std::lock_guard locked(mutex_);
          nacks_.emplace_back(id, std::move(nack));
          return guarded();
        });
      case Node::kWrapHandler:
        return wrap_handler(children[0],
                            [bracket](std::exception_ptr) { return bracket("closed"); });
    }
    return never<Text>();
  }

  const Program& program_;
  const Checker& checker_;
  std::vector<Channel<int>> channels_;
  std::vector<Barrier> barriers_;
  const Meeting<int, int> pair_;
  const Meeting<int, int, int> trio_;
  std::vector<Fiber> fibers_;
  const Channel<bool> progress_{unbounded};
  const IVar<bool> start_;
  std::atomic<int> started_{0};
  std::atomic<bool> sweeping_{false};
  std::mutex mutex_;  // Guards the two below, but for each fiber's own list of guards.
  Outcome seen_;
  std::vector<std::pair<int, Event<void>>> nacks_;
};

}  // namespace

std::optional<Outcome> Checker::wrong_outcome(const Program& program, int times) const {
  static std::atomic<std::uint64_t> schedules{0};
  const std::vector<Outcome> allowed = allowed_outcomes(program);
  for (int i = 0; i < times; ++i) {
    Outcome outcome = Trial(program, *this).run(allowed, schedules += kMostFibers);
    if (std::find(allowed.begin(), allowed.end(), outcome) == allowed.end()) return outcome;
  }
  return std::nullopt;
}

Program Checker::shrunk(Program program, Outcome& wrong) const {
  // The fault is known by now, so haste can at worst give a misleading example.
  Checker hasty = *this;
  hasty.patience = std::min<std::chrono::milliseconds>(patience, 500ms);
  for (bool smaller = true; std::exchange(smaller, false);) {
    for (Program& candidate : smaller_programs(program)) {
      std::optional<Outcome> outcome = hasty.wrong_outcome(candidate, 10 * runs);
      if (!outcome) continue;
      program = std::move(candidate);
      wrong = std::move(*outcome);
      smaller = true;
      break;
    }
  }
  return program;
}

std::string Checker::complaint(std::uint64_t seed) const {
  std::optional<Outcome> wrong = wrong_outcome(random_program(seed), runs);
  if (!wrong) return "";
  const Program program = shrunk(random_program(seed), *wrong);
  std::set<Text> allowed;
  for (const Outcome& outcome : allowed_outcomes(program)) allowed.insert(to_string(outcome));
  Text text =
      absl::StrCat("The program of seed ", seed, ", shrunk to\n", to_string(program), "on ",
                   worker_count(), " workers gave\n", to_string(*wrong), "but may only give\n");
  for (const Text& line : allowed) text += line;
  return text;
}

}  // namespace tryst::spec
