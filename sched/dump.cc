#include "tryst/sched/dump.h"

#include <absl/strings/str_cat.h>

#include <map>
#include <ostream>
#include <string_view>
#include <vector>

#include "tryst/runtime/backtrace.h"
#include "tryst/sched/blocking.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/diagnosis/wait_graph.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/offer.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst {
namespace internal {
namespace {

constexpr const char* kNeverReady = "an event that is never ready";

// Its label, kind and origin, with `separator` between them.
std::string introduce(const FiberState& fiber, const char* separator) {
  std::string text = fiber_label(fiber);
  if (fiber.is_daemon) absl::StrAppend(&text, separator, "a daemon");
  if (fiber.origin.line() != 0) {
    absl::StrAppend(&text, separator, "spawned at ", fiber.origin.file_name(), ":",
                    fiber.origin.line());
  }
  return text;
}

const char* unblocked_state(const FiberState& fiber) {
  return fiber.context.suspended() ? "is ready" : "is running";
}

struct Portrait {
  std::string heading;
  std::vector<void*> stack = {};
};

Portrait portrait_of(FiberState& fiber) {
  Portrait portrait{introduce(fiber, ", ")};
  const bool blocked = fiber.while_blocked([&] {
    portrait.heading += ", waits on " + describe_wait(fiber);
    portrait.stack = backtrace_of(fiber.context);
  });
  if (!blocked) absl::StrAppend(&portrait.heading, ", ", unblocked_state(fiber));
  return portrait;
}

GraphedFiber graphed(FiberState& fiber) {
  GraphedFiber node{introduce(fiber, "\n"), {&fiber}, {}};
  if (const JobFiber* of_job = JobFiber::from(fiber)) node.known_as.push_back(of_job->job_done);
  const bool blocked = fiber.while_blocked([&] {
    for (const Offer* offer = fiber.offers; offer != nullptr; offer = offer->next_branch) {
      node.waits.emplace_back(offer->describe(), offer->awaited_object());
    }
    if (node.waits.empty()) node.waits.emplace_back(kNeverReady, nullptr);
  });
  if (!blocked) absl::StrAppend(&node.label, "\n", unblocked_state(fiber));
  return node;
}

// What `look` sees of each fiber, by id.
template <class Sight>
std::map<std::uint64_t, Sight> look_at_all(std::span<Scheduler* const> schedulers,
                                           Sight (*look)(FiberState&)) {
  std::map<std::uint64_t, Sight> sights;
  for (Scheduler* scheduler : schedulers) {
    scheduler->for_each_fiber([&](FiberState& fiber) { sights.emplace(fiber.id, look(fiber)); });
  }
  return sights;
}

// Looking a name up is slow, so that waits until the workers are free, and is done once.
std::string text_of(const std::map<std::uint64_t, Portrait>& portraits) {
  std::map<std::vector<void*>, std::uint64_t> first_with_stack;
  std::map<void*, std::string> functions;
  std::string text;
  for (const auto& [id, portrait] : portraits) {
    absl::StrAppend(&text, portrait.heading, "\n");
    const auto [first, is_new] = first_with_stack.try_emplace(portrait.stack, id);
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

template <class Sight, class Write>
void dump(std::ostream& out, Sight (*look)(FiberState&), Write write) {
  Registry& registry = Registry::get();
  std::unique_lock locked(registry.mutex);
  const auto sights = look_at_all(registry.schedulers, look);
  locked.unlock();
  blocking([&] { out << write(sights); });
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
  return text.empty() ? kNeverReady : text;
}

std::string describe_fibers(std::span<Scheduler* const> schedulers) {
  return text_of(look_at_all(schedulers, portrait_of));
}

}  // namespace internal

void dump_fibers(std::ostream& out) { dump_fibers(out, DumpFormat::kText); }

void dump_fibers(std::ostream& out, DumpFormat format) {
  if (format == DumpFormat::kGraphviz) {
    internal::dump(out, internal::graphed, internal::wait_graph);
  } else {
    internal::dump(out, internal::portrait_of, internal::text_of);
  }
}

}  // namespace tryst
