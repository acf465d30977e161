#include "bench/harness/suite.h"

#include <algorithm>
#include <stdexcept>
#include <string_view>
#include <utility>

namespace bench {
namespace {

std::vector<void (*)(Suite&)>& registrations() {
  static std::vector<void (*)(Suite&)> all;
  return all;
}

template <class Named>
const Named* find_named(const std::vector<Named>& all, const std::string& name) {
  const auto found = std::ranges::find(all, name, &Named::name);
  return found == all.end() ? nullptr : &*found;
}

const Entry* find_entry(const std::vector<Entry>& all, const std::string& workload,
                        const std::string& runtime) {
  const auto found = std::ranges::find_if(
      all, [&](const Entry& each) { return each.workload == workload && each.runtime == runtime; });
  return found == all.end() ? nullptr : &*found;
}

bool is_plain_name(std::string_view name) {
  return !name.empty() &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string_view::npos;
}

class SerialHost : public Host {
 public:
  explicit SerialHost(int /*workers*/) {}
  void run(Trial& trial) override { trial.run(); }
};

}  // namespace

Registration::Registration(void (*add)(Suite&)) noexcept { registrations().push_back(add); }

Suite Suite::registered() {
  Suite suite;
  suite.add_runtime<SerialHost>(kSerial, "");
  suite.add_runtime<SerialHost>(kThreads, "");  // Its bodies start their own.
  for (const auto add : registrations()) add(suite);
  for (const Entry& entry : suite.entries_) {
    if (find_named(suite.workloads_, entry.workload) == nullptr) {
      throw std::invalid_argument(entry.runtime + " is entered for the workload '" +
                                  entry.workload + "', which nothing defines");
    }
  }
  return suite;
}

void Suite::define(Workload workload) {
  const std::string subject = std::string("the workload '") + workload.name + "' ";
  if (!is_plain_name(workload.name)) {
    throw std::invalid_argument(subject + "needs a name of a-z, 0-9 and _");
  }
  if (workload.size <= 0 || workload.answer == nullptr) {
    throw std::invalid_argument(subject + "needs a positive size and an answer");
  }
  if (find_named(workloads_, workload.name) != nullptr) {
    throw std::invalid_argument(subject + "is defined twice");
  }
  if (workload.small_size == 0) workload.small_size = workload.size;
  workloads_.push_back(std::move(workload));
}

void Suite::enter(const char* workload, const char* runtime, Body body) {
  if (find_entry(entries_, workload, runtime) != nullptr) {
    throw std::invalid_argument(std::string(runtime) + " is entered twice for '" + workload + "'");
  }
  entries_.push_back({.workload = workload, .runtime = runtime, .body = body});
}

const Workload& Suite::workload(const std::string& name) const {
  if (const Workload* found = find_named(workloads_, name)) return *found;
  throw std::invalid_argument("there is no workload '" + name + "'");
}

const Runtime& Suite::runtime(const std::string& name) const {
  if (const Runtime* found = find_named(runtimes_, name)) return *found;
  throw std::invalid_argument("the runtime '" + name + "' is not in this build");
}

const Entry& Suite::entry(const std::string& workload, const std::string& runtime) const {
  if (const Entry* found = find_entry(entries_, workload, runtime)) return *found;
  throw std::invalid_argument(runtime + " is not entered for '" + workload + "'");
}

}  // namespace bench
