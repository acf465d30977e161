#pragma once

#include <string>
#include <vector>

namespace tryst::internal {

// The CPUs in this thread's affinity mask, in order.
std::vector<int> allowed_cpus();

// The tightest cgroup (v1 or v2) CPU quota on this process, rounded up to whole CPUs; 0 if there is
// none. `root` is the folder that holds "proc" and "sys".
int cgroup_cpu_limit(const std::string& root = "");

// How many CPUs this process can keep busy.
int usable_cpu_count();

// A number shared by exactly the CPUs that share their last-level cache; 0 if unknown.
int cache_domain(int cpu);

}  // namespace tryst::internal
