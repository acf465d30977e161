#include <memory>
#include <optional>

#include "tests/support/probes.h"
#include "tryst/gc/tracer.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/ivar.h"

namespace tryst::testing {
namespace {

// Drops its handle just after the collector has found it, as another thread might.
struct Slippery final : internal::Counted {
  bool collectable() const override { return true; }

  std::uint64_t trace(internal::Tracer& tracer) override {
    tracer.scan_object(channel);
    channel.reset();
    return 0;
  }

  std::optional<Channel<std::unique_ptr<OnExit>>> channel{1};
};

FIBER_TEST(LastCounts, ADestructorThatWaitsDoesNotHoldUpSpawnDaemon) {
  const IVar<void> spawned;
  const IVar<FiberId> destroyer;
  const auto holder = internal::make_ref<Slippery>();
  holder->channel->send(std::make_unique<OnExit>([=, spawner = this_fiber::id()] {
    if (this_fiber::id() != spawner) spawned.get();
    destroyer.put(this_fiber::id());
  }));
  spawn_daemon([holder, spawned] { spawned.get(); });
  wait_until_others_block();
  while (holder->channel) spawn_daemon([] {});
  spawned.put();
  EXPECT_NE(destroyer.get(), this_fiber::id());
}

}  // namespace
}  // namespace tryst::testing
