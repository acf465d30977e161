// A function with more registers than the rest of its file. The check reads its assembly.

#include "tryst/sched/this_fiber.h"

#if defined(__x86_64__)
[[gnu::target("avx512f")]]
#endif
double sum_with_yields(const double* values, int count) {
  double sum = 0;
  for (int i = 0; i < count; ++i) {
    sum += values[i];
    if (i % 64 == 0) tryst::this_fiber::yield();
  }
  return sum;
}
