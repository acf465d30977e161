#include "tryst/sched/dump.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <map>
#include <ostream>
#include <string_view>
#include <vector>

#include "tryst/runtime/backtrace.h"
#include "tryst/sched/blocking.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/offer.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst {
namespace internal {
namespace {

struct Portrait {
  std::uint64_t id;
  std::string heading;
  std::vector<void*> stack = {};
};

Portrait portrait_of(FiberState& fiber) {
  Portrait portrait{fiber.id, fiber_label(fiber)};
  if (fiber.is_daemon) portrait.heading += ", a daemon";
  if (fiber.origin.line() != 0) {
    absl::StrAppend(&portrait.heading, ", spawned at ", fiber.origin.file_name(), ":",
                    fiber.origin.line());
  }
  const bool blocked = fiber.while_blocked([&] {
    portrait.heading += ", waits on " + describe_wait(fiber);
    portrait.stack = backtrace_of(fiber.context);
  });
  if (!blocked) portrait.heading += fiber.context.suspended() ? ", is ready" : ", is running";
  return portrait;
}

std::vector<Portrait> portraits_of(std::span<Scheduler* const> schedulers) {
  std::vector<Portrait> portraits;
  for (Scheduler* scheduler : schedulers) {
    scheduler->for_each_fiber([&](FiberState& fiber) { portraits.push_back(portrait_of(fiber)); });
  }
  std::ranges::sort(portraits, {}, &Portrait::id);
  return portraits;
}

// Looking a name up is slow, so that waits until the workers are free, and is done once.
std::string text_of(const std::vector<Portrait>& portraits) {
  std::map<std::vector<void*>, std::uint64_t> first_with_stack;
  std::map<void*, std::string> functions;
  std::string text;
  for (const Portrait& portrait : portraits) {
    absl::StrAppend(&text, portrait.heading, "\n");
    const auto [first, is_new] = first_with_stack.try_emplace(portrait.stack, portrait.id);
    if (!is_new) {
      if (!portrait.stack.empty()) absl::StrAppend(&text, "    (as fiber ", first->second, ")\n");
      continue;
    }
    for (void* address : portrait.stack) {
      std::string& function = functions[address];
      if (function.empty()) function = function_at(address);
      absl::StrAppend(&text, "    ", function, "\n");
    }
  }
  return text;
}

}  // namespace

std::string describe_wait(const FiberState& fiber) {
  std::map<std::string_view, int> branches;
  for (const Offer* offer = fiber.offers; offer != nullptr; offer = offer->next_branch) {
    ++branches[offer->describe()];
  }
  std::string text;
  for (const auto& [description, count] : branches) {
    text.append(text.empty() ? "" : " or ").append(description);
    if (count > 1) absl::StrAppend(&text, " (", count, " branches)");
  }
  return text.empty() ? "an event that is never ready" : text;
}

std::string describe_fibers(std::span<Scheduler* const> schedulers) {
  return text_of(portraits_of(schedulers));
}

}  // namespace internal

void dump_fibers(std::ostream& out) {
  internal::Registry& registry = internal::Registry::get();
  std::unique_lock locked(registry.mutex);
  const auto portraits = internal::portraits_of(registry.schedulers);
  locked.unlock();
  blocking([&] { out << internal::text_of(portraits); });
}

}  // namespace tryst
