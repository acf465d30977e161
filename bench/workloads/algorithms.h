#pragma once

#include <cstdint>
#include <span>

#include "bench/harness/trial.h"

namespace bench {

// Times `sort` on `trial.size()` random numbers, and returns a hash of the result.
int64_t time_sort(Trial& trial, void (*sort)(std::span<uint32_t> values));

// Times 10 calls of `scan`, which writes running totals, and returns a hash of them.
int64_t time_scan(Trial& trial, void (*scan)(std::span<const int64_t> values, int64_t* totals));

}  // namespace bench
