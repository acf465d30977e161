#pragma once

#include <cstdint>

namespace tryst::internal {

// A small, fast generator for scheduling decisions: a counter, scrambled by one wide multiply.
class Random {
 public:
  constexpr explicit Random(std::uint64_t seed = 0) : state_(seed) {}

  std::uint64_t next() {
    state_ += 0xa0761d6478bd642fULL;
    const __uint128_t product = __uint128_t{state_} * (state_ ^ 0xe7037ed1a0b428dbULL);
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  }

  // Uniform in [0, bound).
  std::uint64_t below(std::uint64_t bound) {
    return static_cast<std::uint64_t>((__uint128_t{next()} * bound) >> 64);
  }

 private:
  std::uint64_t state_;
};

}  // namespace tryst::internal
