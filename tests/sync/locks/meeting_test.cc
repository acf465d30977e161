#include "tryst/sync/parties/meeting.h"

#include <array>
#include <atomic>
#include <bit>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(Meeting, GivesEveryPartyAllTheValues) {
  const Meeting<int, std::string, void, std::array<long, 40>> meeting;
  const std::string words(100, 'x');
  auto expected = [&](int n) {
    return std::tuple(n, words, std::monostate(), std::array<long, 40>{n});
  };
  const auto reused = meeting.meet_event<1>(words);
  std::thread thread([&] {
    for (int n = 0; n < 20; ++n) EXPECT_EQ(sync(reused), expected(n));
  });
  on_fibers(3, [&](int who) {
    for (int n = 0; n < 20; ++n) {
      EXPECT_EQ(who == 0   ? meeting.meet<0>(n)
                : who == 1 ? meeting.meet<2>()
                           : meeting.meet<3>({n}),
                expected(n));
    }
  });
  thread.join();
  EXPECT_EQ(Meeting<int>().meet<0>(7), std::tuple(7));
}

FIBER_TEST(Meeting, ServesEachRoleInOrderAndSkipsThoseWhoLeft) {
  const Meeting<int, void> meeting;
  std::vector<Fiber> fibers;
  for (int i = 0; i < 5; ++i) fibers.push_back(start_blocked([&, i] { meeting.meet<0>(i); }));
  EXPECT_FALSE(poll(meeting.meet_event<0>(9)));
  fibers[0].kill();
  fibers[3].kill();
  for (const int next : {1, 2, 4}) EXPECT_EQ(std::get<0>(meeting.meet<1>()), next);
  EXPECT_FALSE(poll(meeting.meet_event<1>()));
  for (const Fiber& fiber : fibers) fiber.join();
}

using Four = Meeting<int, int, int, int>;

// Any of the roles in the bits of `roles`.
Event<Four::Values> in_any_role(const Four& meeting, unsigned roles, int value) {
  return choose(when((roles & 1) != 0, meeting.meet_event<0>(value)),
                when((roles & 2) != 0, meeting.meet_event<1>(value)),
                when((roles & 4) != 0, meeting.meet_event<2>(value)),
                when((roles & 8) != 0, meeting.meet_event<3>(value)));
}

// By Hall's theorem they can, unless some k of them offer fewer than k roles between them.
bool can_fill_all_roles(const std::array<unsigned, 4>& roles) {
  for (unsigned some = 1; some < 16; ++some) {
    unsigned offered = 0;
    for (unsigned i = 0; i < 4; ++i) offered |= (some >> i & 1) != 0 ? roles[i] : 0;
    if (std::popcount(offered) < std::popcount(some)) return false;
  }
  return true;
}

TEST(Meeting, HappensJustWhenItsPartiesCanShareOutTheRoles) {
  internal::Random random(1);
  for (int round = 0; round < scaled(4000); ++round) {
    std::array<unsigned, 4> roles{};
    for (unsigned& each : roles) each = 1U << random.below(4) | 1U << random.below(4);
    const int met = simulate(random.next(), [&] {
      const Four meeting;
      std::atomic<int> count = 0;
      on_fibers(4, [&](int i) {
        const auto own = in_any_role(meeting, roles[static_cast<std::size_t>(i)], 1 << i);
        select(own.then([&](Four::Values all) {
          count += std::apply([](auto... each) { return (each | ...); }, all) == 15;
        }),
               timeout(1h));
      });
      return count.load();
    });
    ASSERT_EQ(met, can_fill_all_roles(roles) ? 4 : 0) << round;
  }
}

// Two forks and a philosopher meet, so nobody ever holds one fork.
FIBER_TEST(Meeting, CommitsForAllOrNoneAmidOtherChoices) {
  constexpr std::size_t kSeats = 5;
  const int meals = scaled(1000);
  const std::array<Meeting<void, void, void>, kSeats> tables;
  std::array<int, kSeats> uses{};
  std::vector<Fiber> forks;
  for (std::size_t i = 0; i < kSeats; ++i) {
    forks.push_back(start([&, i] {
      auto used = [&](const auto&) { ++uses[i]; };
      for (;;) {
        select(tables[i].meet_event<1>().then(used),
               tables[(i + 1) % kSeats].meet_event<2>().then(used), timeout(20us));
      }
    }));
  }
  on_fibers(kSeats, [&](int i) {
    for (int meal = 0; meal < meals; ++meal) tables[static_cast<std::size_t>(i)].meet<0>();
  });
  for (const Fiber& fork : forks) kill_and_join(fork);
  for (const int count : uses) EXPECT_EQ(count, 2 * meals);
}

FIBER_TEST(Meeting, JobsOfOneLoopMeetEachOther) {
  constexpr int kEach = 100;
  const Meeting<int, int, int> meeting;
  const int total = parallel_reduce(
      0, 3 * kEach, 0,
      [&](int i) {
        const auto [a, b, c] = i < kEach       ? meeting.meet<0>(1)
                               : i < 2 * kEach ? meeting.meet<1>(2)
                                               : meeting.meet<2>(3);
        return a + b + c;
      },
      std::plus());
  EXPECT_EQ(total, 3 * kEach * 6);
}

struct CopiedOnlyBy {
  explicit CopiedOnlyBy(FiberId id) : fiber(id) {}
  CopiedOnlyBy(const CopiedOnlyBy& other) : fiber(other.fiber) {
    if (this_fiber::id() != fiber) throw_error("no copy");
  }
  CopiedOnlyBy(CopiedOnlyBy&&) = default;

  FiberId fiber;
};

FIBER_TEST(Meeting, ACopyThatThrowsFailsOnlyItsOwnParty) {
  const Meeting<CopiedOnlyBy, void> meeting;
  const auto mine = meeting.meet_event<0>(CopiedOnlyBy(this_fiber::id()));
  const Fiber other = start([&] { meeting.meet<1>(); });
  EXPECT_EQ(std::get<0>(sync(mine)).fiber, this_fiber::id());
  expect_throws("no copy", [&] { other.join(); });
}

FIBER_TEST(Meeting, DaemonsAreCollectedOnceNobodyElseCanCome) {
  {
    const Meeting<Channel<int>, void, void> meeting;
    spawn_daemon([meeting] {
      const Channel<int> own;
      select(meeting.meet_event<0>(own).then([](const auto&) { return 0; }), own.recv_event());
    });
    spawn_daemon([meeting] { meeting.meet<1>(); });
    wait_until_others_block();
    EXPECT_EQ(gc::collect(), 0U);
  }
  EXPECT_EQ(gc::collect(), 2U);
}

template <class... Ts>
concept CanMeetWith = requires { typename Meeting<Ts...>; };
static_assert(CanMeetWith<void, int> && !CanMeetWith<> && !CanMeetWith<int&> &&
              !CanMeetWith<std::unique_ptr<int>>);

}  // namespace
}  // namespace tryst::testing
