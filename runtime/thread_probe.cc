#include "tryst/runtime/thread_probe.h"

#include <ctime>
#include <string>

#include "tryst/runtime/kernel_text.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {
namespace {

Nanos read_cpu_clock(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return time.tv_sec * kSecond + time.tv_nsec;
}

}  // namespace

Nanos thread_cpu_time(pid_t thread) {
  // The kernel's encoding of a thread's CPU clock. pthread_getcpuclockid() gives the same, but must
  // not be used on a thread that may have ended.
  constexpr unsigned kPerThreadSchedulerClock = 6;
  return read_cpu_clock(
      static_cast<clockid_t>(~static_cast<unsigned>(thread) << 3 | kPerThreadSchedulerClock));
}

Nanos own_cpu_time() { return read_cpu_clock(CLOCK_THREAD_CPUTIME_ID); }

bool thread_is_asleep(pid_t thread) {
  const std::string status =
      read_kernel_file("/proc/self/task/" + std::to_string(thread) + "/stat");
  // The state follows the thread's name, which is in parentheses and may hold some itself.
  const std::size_t name_end = status.rfind(')');
  return name_end == std::string::npos || status.compare(name_end, 3, ") R") != 0;
}

int thread_count() {
  const std::string status = read_kernel_file("/proc/self/status");
  for (std::string_view rest = status; !rest.empty();) {
    std::string_view line = take_field(rest, '\n');
    if (take_field(line, ':') != "Threads") continue;
    // ThreadSanitizer starts one along with the program's second.
    return static_cast<int>(take_number(line).value_or(0)) - TRYST_TSAN;
  }
  return 0;
}

}  // namespace tryst::internal
