#pragma once

#include <span>
#include <string>
#include <vector>

namespace tryst::internal {

// The CPUs in this thread's affinity mask, in order.
std::vector<int> allowed_cpus();

// The same CPUs, with one of each core before the second of any. `root` is as below.
std::vector<int> cpus_by_core(std::vector<int> cpus, const std::string& root = "");

// Lets the calling thread run only on these. If the kernel refuses, it runs where it did.
void bind_thread(std::span<const int> cpus);

// The tightest cgroup (v1 or v2) CPU quota on this process, rounded up to whole CPUs; 0 if there is
// none. `root` is the folder that holds "proc" and "sys".
int cgroup_cpu_limit(const std::string& root = "");

// How many CPUs this process can keep busy.
int usable_cpu_count();

// A number shared by exactly the CPUs that share their last-level cache; 0 if unknown.
int cache_domain(int cpu);

}  // namespace tryst::internal
