// Large sorts of 64-bit integers, in three orders.
#pragma once

#include <cstdint>
#include <span>

#include "bench/harness/suite.h"

namespace bench {

enum class Order : uint8_t { kRandom, kReversed, kNearlySorted };

using SortIntegers = void (*)(std::span<uint64_t> values);

// Times `sort` on `trial.size()` numbers. Returns how many it leaves, or -1 if they are out of
// order or not the same numbers.
int64_t time_large_sort(Trial& trial, Order order, SortIntegers sort);

template <SortIntegers kSort>
void enter_sorts(Suite& suite, const char* runtime) {
  suite.enter("sort_random", runtime,
              [](Trial& trial) { return time_large_sort(trial, Order::kRandom, kSort); });
  suite.enter("sort_reversed", runtime,
              [](Trial& trial) { return time_large_sort(trial, Order::kReversed, kSort); });
  suite.enter("sort_nearly", runtime,
              [](Trial& trial) { return time_large_sort(trial, Order::kNearlySorted, kSort); });
}

}  // namespace bench
