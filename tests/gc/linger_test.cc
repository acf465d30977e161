// Workers cache counts on what their events use. That must keep nothing large alive.
#include <array>
#include <atomic>

#include "tests/support/probes.h"
#include "tryst/gc/spare_counts.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/ivar.h"
#include "tryst/sync/runtime.h"

namespace tryst::testing {
namespace {

using Page = std::array<char, 4096>;

// A channel, as its workers' caches see it.
template <class T>
struct Watched : Channel<T> {
  using Channel<T>::Channel;

  void use_in_an_event() const { static_cast<void>(this->recv_event()); }
  bool has_cached_counts() const { return !this->core_->unique(); }
};

TEST(Linger, EndsWhenABufferGrowsLarge) {
  run({.workers = 1}, [] {
    for (const Watched<Page>& pages : {Watched<Page>(unbounded), Watched<Page>(1000)}) {
      pages.use_in_an_event();
      EXPECT_TRUE(pages.has_cached_counts());
      for (int i = 0; i < 100; ++i) pages.send(Page{});
      EXPECT_FALSE(pages.has_cached_counts());
      pages.use_in_an_event();
      EXPECT_FALSE(pages.has_cached_counts());
    }
  });
}

TEST(Linger, EndsOnOtherWorkersAtTheirNextSafePoint) {
  run({.workers = 1}, [] {
    const Watched<Page> pages(unbounded);
    pages.use_in_an_event();
    std::thread([&] {
      for (int i = 0; i < 100; ++i) pages.send(Page{});
    }).join();
    this_fiber::checkpoint();
    EXPECT_FALSE(pages.has_cached_counts());
  });
}

TEST(Linger, BeginsAgainOnceABurstHasDrained) {
  run({.workers = 1}, [] {
    const Watched<int> numbers(unbounded);
    for (int i = 0; i < 10'000; ++i) numbers.send(i);
    while (numbers.try_recv()) {
    }
    numbers.use_in_an_event();
    EXPECT_TRUE(numbers.has_cached_counts());
  });
}

TEST(Linger, IsOnlyForSmallIVars) {
  using internal::IVarState;
  using internal::make_ref;
  EXPECT_TRUE(make_ref<IVarState<Page>>()->may_linger());
  EXPECT_FALSE((make_ref<IVarState<std::array<Page, 8>>>()->may_linger()));
}

}  // namespace
}  // namespace tryst::testing
