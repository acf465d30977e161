#include "tryst/sync/locks/fiber_local.h"

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/fiber_test.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/future.h"
#include "tryst/sync/runtime.h"

namespace tryst::testing {
namespace {

FIBER_TEST(FiberLocal, FollowsItsFiber) {
  const FiberLocal<int> number(7);
  std::vector<Fiber> fibers;
  for (int i = 0; i < 8; ++i) {
    fibers.push_back(spawn([&, i] {
      EXPECT_FALSE(number.has_value());
      for (int step = 0; step < 100; ++step) {
        *number += i;
        this_fiber::yield();
      }
      EXPECT_EQ(number.get(), 7 + 100 * i);
    }));
  }
  number.set(1);
  for (const Fiber& fiber : fibers) fiber.join();
  EXPECT_EQ(*number, 1);
  number.reset();
  EXPECT_EQ(*number, 7);
}

struct Farewell {
  ~Farewell() {
    this_fiber::yield();  // Would throw in a killed fiber, but for the Shield.
    *log += letter;
  }
  std::string* log;
  char letter;
};

WORKERS_TEST(FiberLocal, EndsWithEachKindOfFiberNewestFirst) {
  std::string log;
  const FiberLocal<Farewell> a([&] { return Farewell{&log, 'a'}; });
  const FiberLocal<Farewell> b([&] { return Farewell{&log, 'b'}; });
  auto use = [&] {
    b.get();
    a.get();
  };
  run({.workers = workers}, [&] {
    spawn(use).join();
    EXPECT_EQ(log, "ab");
    spawn([&] {
      use();
      this_fiber::exit();
    }).join();
    future(use).get();
    EXPECT_EQ(log, "ababab");
    use();
  });
  std::thread(use).join();
  EXPECT_EQ(log, "ababababab");
}

FIBER_TEST(FiberLocal, ANewOneDoesNotInheritAnOldOnesValue) {
  const auto token = std::make_shared<int>();
  auto old = std::make_unique<FiberLocal<std::shared_ptr<int>>>();
  old->set(token);
  spawn([&] { old.reset(); }).join();
  const FiberLocal<int> fresh;
  EXPECT_EQ(*fresh, 0);
  EXPECT_EQ(token.use_count(), 1);
}

}  // namespace
}  // namespace tryst::testing
