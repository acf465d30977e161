#include "tryst/runtime/cpus.h"

#include <sched.h>

#include <algorithm>
#include <map>
#include <utility>

#include "tryst/runtime/kernel_text.h"
#include "tryst/runtime/per_process.h"

namespace tryst::internal {
namespace {

constexpr std::size_t kSets = 8;  // Room for the 8,192 CPUs that Linux supports.

// "max" in version 2 fails to parse and -1 in version 1 is negative: both mean no quota.
long quota_in(const std::string& folder, bool version2) {
  const std::string both = version2 ? read_kernel_file(folder + "/cpu.max")
                                    : read_kernel_file(folder + "/cpu.cfs_quota_us") +
                                          read_kernel_file(folder + "/cpu.cfs_period_us");
  std::string_view rest = both;
  const long quota = take_number(rest).value_or(0);
  const long period = take_number(rest).value_or(0);
  return quota > 0 && period > 0 ? (quota - 1) / period + 1 : 0;
}

}  // namespace

std::vector<int> allowed_cpus() {
  cpu_set_t mask[kSets];
  if (sched_getaffinity(0, sizeof mask, mask) != 0) return {0};
  std::vector<int> cpus;
  for (std::size_t cpu = 0; cpu < kSets * CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET_S(cpu, sizeof mask, mask)) cpus.push_back(static_cast<int>(cpu));
  }
  return cpus;
}

std::vector<int> cpus_by_core(std::vector<int> cpus, const std::string& root) {
  std::map<long, int> seen_in_core;  // A core goes by the first of its CPUs.
  // Ties go by position, as clang warns of a deprecated call in the stable_sort of libstdc++ 12.
  std::map<int, std::pair<int, std::size_t>> rank;
  for (const int cpu : cpus) {
    const std::string siblings =
        read_kernel_file(root + "/sys/devices/system/cpu/cpu" + std::to_string(cpu) +
                         "/topology/thread_siblings_list");
    std::string_view rest = siblings;
    rank[cpu] = {seen_in_core[take_number(rest).value_or(cpu)]++, rank.size()};
  }
  std::ranges::sort(cpus, {}, [&](int cpu) { return rank[cpu]; });
  return cpus;
}

void bind_thread(std::span<const int> cpus) {
  cpu_set_t mask[kSets] = {};
  for (const int cpu : cpus) CPU_SET_S(static_cast<std::size_t>(cpu), sizeof mask, mask);
  sched_setaffinity(0, sizeof mask, mask);
}

int cgroup_cpu_limit(const std::string& root) {
  long limit = 0;
  const std::string groups = read_kernel_file(root + "/proc/self/cgroup");
  for (std::string_view rest = groups; !rest.empty();) {
    take_field(rest, ':');
    const std::string controllers(take_field(rest, ':'));
    std::string path(take_field(rest, '\n'));
    const bool version2 = controllers.empty();
    if (!version2 && (',' + controllers + ',').find(",cpu,") == std::string::npos) continue;
    const std::string mount = root + (version2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    // Every ancestor's quota applies too.
    for (std::size_t end = path.size(); end != std::string::npos; end = path.rfind('/')) {
      path.resize(end);
      const long quota = quota_in(mount + path, version2);
      if (quota > 0 && (limit == 0 || quota < limit)) limit = quota;
    }
  }
  return static_cast<int>(std::min(limit, 1L << 20));
}

int usable_cpu_count() {
  const int allowed = static_cast<int>(allowed_cpus().size());
  const int limit = cgroup_cpu_limit();
  return limit > 0 ? std::min(allowed, limit) : allowed;
}

int cache_domain(int cpu) {
  static constinit PerProcess<std::vector<int>> known;
  const std::vector<int>& domains = known.get([] {
    std::vector<int> found;
    for (;;) {
      const std::string text = read_kernel_file("/sys/devices/system/cpu/cpu" +
                                                std::to_string(found.size()) + "/cache/index3/id");
      std::string_view rest = text;
      const std::optional<long> domain = take_number(rest);
      if (!domain) return new std::vector(std::move(found));
      found.push_back(static_cast<int>(*domain));
    }
  });
  const auto index = static_cast<std::size_t>(cpu);
  return index < domains.size() ? domains[index] : 0;
}

}  // namespace tryst::internal
