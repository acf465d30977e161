// What the kernel knows about the threads of this process.
#pragma once

#include <sys/types.h>

#include "tryst/runtime/clock.h"

namespace tryst::internal {

// 0 if the thread is gone.
Nanos thread_cpu_time(pid_t thread);
Nanos own_cpu_time();

// False if the thread is running or waiting for a CPU. True without /proc.
bool thread_is_asleep(pid_t thread);

// How many threads this process has, less any of a sanitizer's. 0 without /proc.
int thread_count();

}  // namespace tryst::internal
