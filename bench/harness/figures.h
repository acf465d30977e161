// What bodies work out beside their timed part: answers, and figures to report.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <string_view>
#include <vector>

namespace bench {

// Depends on every value, and on their order.
template <class ToInteger = std::identity>
int64_t hash_of(const auto& values, ToInteger to_integer = {}) {
  uint64_t hash = 0;
  for (const auto value : values) {
    hash = (hash * 1'000'003) + static_cast<uint64_t>(to_integer(value));
  }
  return static_cast<int64_t>(hash);
}

// Of an even count, the upper of the middle two.
double median_of(std::vector<double> values);

// The sum of these fields of /proc/self/status, such as "VmRSS:". Throws if it has none of them.
double status_kib(std::initializer_list<std::string_view> fields);

}  // namespace bench
