// The algorithms on elements that share words.

#include <algorithm>
#include <atomic>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

using Bits = std::vector<bool>;

static_assert(internal::SharesWords<Bits::iterator>);
static_assert(internal::SharesWords<Bits::reverse_iterator>);
static_assert(!internal::SharesWords<Bits::const_iterator>);
static_assert(!internal::SharesWords<std::vector<std::string>::iterator>);
static_assert(!internal::may_share_words<std::string, std::string>());
static_assert(!internal::may_share_words<std::pair<int&, char&>, std::pair<int, char>>());
static_assert(internal::may_share_words<std::pair<int&, Bits::reference>, std::pair<int, bool>>());
static_assert(internal::may_share_words<Bits::reference, Bits::reference>());

// Sixteen numbers to a word. A write gives way in its middle, which makes a race likely.
struct NibbleIterator {
  using value_type = int;
  using difference_type = std::ptrdiff_t;

  struct Proxy {
    operator int() const { return static_cast<int>(*word >> shift & 15); }
    const Proxy& operator=(int value) const {
      const std::uint64_t others = *word & ~(std::uint64_t{15} << shift);
      if (shift % 60 == 0) std::this_thread::yield();
      *word = others | static_cast<std::uint64_t>(value) << shift;
      return *this;
    }
    const Proxy& operator=(const Proxy& other) const { return *this = int(other); }
    Proxy(std::atomic<std::uint64_t>* at, std::ptrdiff_t by) : word(at), shift(by) {}
    Proxy(const Proxy&) = default;
    friend void swap(Proxy a, Proxy b) {
      const int old = a;
      a = int(b);
      b = old;
    }

    std::atomic<std::uint64_t>* word;
    std::ptrdiff_t shift;
  };

  Proxy operator*() const { return {words + place / 16, place % 16 * 4}; }
  Proxy operator[](std::ptrdiff_t i) const { return *(*this + i); }
  NibbleIterator& operator+=(std::ptrdiff_t i) { return place += i, *this; }
  NibbleIterator& operator-=(std::ptrdiff_t i) { return *this += -i; }
  NibbleIterator& operator++() { return *this += 1; }
  NibbleIterator& operator--() { return *this -= 1; }
  NibbleIterator operator++(int) { return ++*this - 1; }
  NibbleIterator operator--(int) { return --*this + 1; }
  friend NibbleIterator operator+(NibbleIterator at, std::ptrdiff_t i) { return at += i; }
  [[maybe_unused]] friend NibbleIterator operator+(std::ptrdiff_t i, NibbleIterator at) {
    return at += i;
  }
  friend NibbleIterator operator-(NibbleIterator at, std::ptrdiff_t i) { return at -= i; }
  friend std::ptrdiff_t operator-(NibbleIterator a, NibbleIterator b) { return a.place - b.place; }
  [[maybe_unused]] friend int iter_move(NibbleIterator at) { return *at; }
  auto operator<=>(const NibbleIterator&) const = default;

  std::atomic<std::uint64_t>* words;
  std::ptrdiff_t place;
};

FIBER_TEST(Proxies, AScanIntoBitsLosesNone) {
  const std::vector<int> ones(scaled(100'000) + 3001U, 1);
  Bits parity(ones.size() + 3);
  parallel_scan(ones, parity.begin() + 3, std::bit_xor());
  int wrong = 0;
  for (std::size_t i = 0; i < ones.size(); ++i) wrong += parity[i + 3] != (i % 2 == 0);
  EXPECT_EQ(wrong, 0);
}

FIBER_TEST(Proxies, EachBitIsVisitedOnce) {
  Bits bits(1003);
  const Bits::iterator first = bits.begin() + 3;
  parallel_for_each(first, bits.end(), [&](auto bit) {
    const bool old = bit;
    this_fiber::yield();
    bit = !old;
  });
  EXPECT_EQ(std::count(bits.begin(), bits.end(), true), 1000);
}

FIBER_TEST(Proxies, StepsThatTakeValuesMayWaitForEachOther) {
  Bits bits = {true, false};
  const Channel<int> meeting;
  parallel_for_each(bits, [&](bool sends) { sends ? meeting.send(1) : void(meeting.recv()); });
}

FIBER_TEST(Proxies, OfTheProgramsOwnLoseNoWrite) {
  constexpr int kSize = 3200;
  std::vector<std::atomic<std::uint64_t>> words(kSize / 16 + 1);
  const NibbleIterator first{words.data(), 5};
  const NibbleIterator last = first + kSize;
  auto each_is = [&](auto expected) {
    for (int i = 0; i < kSize; ++i) {
      if (first[i] != expected(i)) return false;
    }
    return true;
  };
  parallel_for_each(first, last, [](auto nibble) { nibble = 7; });
  EXPECT_TRUE(each_is([](int) { return 7; }));
  parallel_scan(first, last, first, [](int a, int b) { return (a + b) % 16; });
  EXPECT_TRUE(each_is([](int i) { return 7 * (i + 1) % 16; }));
  parallel_sort(first, last, std::less<int>());
  EXPECT_TRUE(each_is([](int i) { return i / (kSize / 16); }));
}

}  // namespace
}  // namespace tryst::testing
