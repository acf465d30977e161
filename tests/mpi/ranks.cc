// Tests that every rank runs, inside a program that has set MPI up for itself.

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <climits>
#include <cstdio>
#include <functional>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "tryst/sync/mpi/mpi.h"
#include "tryst/tryst.h"

using namespace std::chrono_literals;

struct Named {
  std::string name;
  std::vector<std::string> tags;
};

template <>
struct tryst::mpi::Codec<Named> {
  static void write(Writer& out, const Named& named) { out.write(named.name, named.tags); }
  static Named read(Reader& in) {
    return {in.read<std::string>(), in.read<std::vector<std::string>>()};
  }
};

// Through MPI's profiling interface, the tests count the library's messages and make a call fail.
namespace {

constexpr int kUnluckyTag = 13;
std::atomic<long> messages_sent = 0;
std::atomic<long> messages_matched = 0;

}  // namespace

int MPI_Issend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
               MPI_Request* request) {
  ++messages_sent;
  return PMPI_Issend(data, count, type, rank, tag, comm, request);
}

int MPI_Improbe(int rank, int tag, MPI_Comm comm, int* found, MPI_Message* message,
                MPI_Status* status) {
  if (tag == kUnluckyTag) return MPI_ERR_OTHER;
  const int code = PMPI_Improbe(rank, tag, comm, found, message, status);
  messages_matched += *found != 0;
  return code;
}

namespace tryst::mpi {
namespace {

#define RANKS_TEST(name)                 \
  void name##_body(Communicator& world); \
  TEST(Ranks, name) {                    \
    for (const int workers : {1, 2}) {   \
      run({.workers = workers}, [] {     \
        Communicator world;              \
        name##_body(world);              \
      });                                \
    }                                    \
  }                                      \
  void name##_body(Communicator& world)

int next_rank(const Communicator& world) { return (world.rank() + 1) % world.size(); }
int last_rank(const Communicator& world) { return world.size() - 1; }

std::string message_from(const std::function<void()>& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "";
}

#define EXPECT_FAILS(part, ...) \
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, message_from([&] { __VA_ARGS__; }))

RANKS_TEST(AStreamReceivedInAChoiceHasNoGapOrRepeat) {
  const Channel<int> remote(world, 1);
  const tryst::Channel<int> local;
  Crew crew;
  crew.spawn([&] {
    for (int i = 0; i < 300; ++i) remote.send(next_rank(world), i);
  });
  crew.spawn([&] {
    for (int i = 0; i < 300; ++i) local.send(i);
  });
  for (int far = 0, near = 0; far + near < 600;) {
    select(remote.recv_event().then([&](Message<int> message) {
      EXPECT_EQ((message.source + 1) % world.size(), world.rank());
      EXPECT_EQ(message.value, far++);
    }),
           local.recv_event().then([&](int value) { EXPECT_EQ(value, near++); }), timeout(1us));
  }
  crew.wait();
}

RANKS_TEST(MessagesCarryStringsVectorsAndOwnTypes) {
  const Channel<std::vector<double>> numbers(world, 1);
  const Channel<Named> names(world, 2);
  numbers.send(next_rank(world), std::vector<double>(500'000, 0.5));
  numbers.send(next_rank(world), {});
  names.send(next_rank(world), {std::string("a\0b", 3), {"", "x"}});
  const Named named = names.recv().value;
  EXPECT_TRUE(named.name.size() == 3 && named.tags == std::vector<std::string>({"", "x"}));
  EXPECT_EQ(numbers.recv().value.size(), 500'000U);
  EXPECT_TRUE(numbers.recv().value.empty());
}

RANKS_TEST(SendsStopAtTheWindowAndUnreadOnesAreDropped) {
  const Channel<int> channel(world, 1);
  EXPECT_FALSE(poll(channel.recv_event()));  // Nothing is left from another communicator.
  world.barrier();
  std::size_t sent = 0;
  while (poll(channel.send_event(next_rank(world), 1))) ++sent;
  EXPECT_EQ(sent, kSendWindow);
  world.barrier();  // A rank that closes drops its messages, which makes room.
}

// A branch that is never ready, and acts once the earlier branches are on offer.
struct Meanwhile final : Offer {
  explicit Meanwhile(const std::function<void()>& what) : action(what) {}

  bool try_now() override { return false; }
  bool enroll() override { return action(), false; }
  void withdraw() noexcept override {}
  void result() {}

  const std::function<void()>& action;
};

// A later branch that woke the earlier one would wait for its own fiber to suspend.
RANKS_TEST(ARequestMayEndWhileALaterBranchIsBeingOffered) {
  const Channel<int> full(world, 1);
  const Channel<int> empty(world, 2);
  while (poll(full.send_event(world.rank(), 1))) {
  }
  for (const Event<void>& later : {Event<void>(full.send_event(world.rank(), 1)),
                                   Event<void>(empty.recv_event().then([](Message<int>) {}))}) {
    // The polling thread may be the first to see it.
    for (int round = 0; round < 20; ++round) {
      MPI_Request raw;
      MPI_Irecv(nullptr, 0, MPI_INT, 0, 0, MPI_COMM_SELF, &raw);
      const Request request(raw);
      const std::function<void()> end = [] { MPI_Send(nullptr, 0, MPI_INT, 0, 0, MPI_COMM_SELF); };
      bool ended = false;
      sync(prefer(request.done_event().then([&](MPI_Status) { ended = true; }),
                  base_event<Meanwhile>(end), later));
      EXPECT_TRUE(ended);
    }
  }
}

RANKS_TEST(AFailureInALaterBranchReachesEveryWaiter) {
  const Channel<int> channel(world, 1);
  const Future<void> bystander = future([&] { channel.recv(); });
  this_fiber::yield();
  EXPECT_FAILS("MPI_Improbe failed",
               sync(prefer(channel.recv_event(), Channel<int>(world, kUnluckyTag).recv_event())));
  EXPECT_FAILS("MPI_Improbe failed", bystander.get());
  EXPECT_FAILS("MPI_Improbe failed", channel.send(world.rank(), 1));
  EXPECT_FAILS("MPI_Improbe failed", world.barrier());
}

RANKS_TEST(AnyRequestIsAnEventAndOtherTrafficIsLeftAlone) {
  const Channel<int> channel(world, 7);
  auto mine = std::make_shared<int>(0);
  MPI_Request raw;
  MPI_Irecv(mine.get(), 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &raw);
  const Request request(raw, mine);
  channel.send(next_rank(world), 1);
  EXPECT_EQ(channel.recv().value, 1);
  EXPECT_FALSE(poll(request.done_event()));
  world.barrier();
  const int value = 2;
  MPI_Isend(&value, 1, MPI_INT, next_rank(world), 7, MPI_COMM_WORLD, &raw);
  Request(raw).wait();
  EXPECT_EQ(request.wait().MPI_TAG, 7);
  EXPECT_EQ(*mine, 2);
}

RANKS_TEST(ACommunicatorOfTheProgramsOwnWorks) {
  MPI_Comm half;
  blocking([&] { MPI_Comm_split(MPI_COMM_WORLD, world.rank() % 2, 0, &half); });
  {
    Communicator part(half);
    for (const int rank : part.all_gather(world.rank())) EXPECT_EQ(rank % 2, world.rank() % 2);
  }
  MPI_Comm_free(&half);
}

RANKS_TEST(FailuresNameTheirCause) {
  const Channel<char> narrow(world, 1);
  EXPECT_FAILS("there is no rank 99", narrow.send(99, 'x'));
  EXPECT_FAILS("tag must be from 0", Channel<int>(world, -1).recv());
  narrow.send(world.rank(), 'x');
  EXPECT_FAILS("too short for the type", Channel<long>(world, 1).recv());

  const int two[2] = {};
  int one = 0;
  MPI_Comm own;
  blocking([&] { MPI_Comm_dup(MPI_COMM_WORLD, &own); });
  MPI_Comm_set_errhandler(own, MPI_ERRORS_RETURN);
  MPI_Request receive;
  MPI_Request send;
  MPI_Irecv(&one, 1, MPI_INT, MPI_ANY_SOURCE, 0, own, &receive);
  MPI_Isend(two, 2, MPI_INT, next_rank(world), 0, own, &send);
  const std::string failure = message_from([&] { Request(receive).wait(); });
  Request(send).wait();
  MPI_Comm_free(&own);
  if (world.size() == 1) return;  // Open MPI cuts a message to oneself short in silence.
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "rank " + std::to_string(world.rank()), failure);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "essage truncated", failure);
}

RANKS_TEST(TheFirstAnswerReachesAllAndStopsTheRest) {
  for (int winner = 0; winner < world.size(); ++winner) {
    EXPECT_EQ(race(world,
                   [&] {
                     while (world.rank() != winner) this_fiber::checkpoint();
                     return "from " + std::to_string(winner);
                   }),
              "from " + std::to_string(winner));
  }
  const int first = race(world, [&] { return world.rank(); });
  for (const int seen : world.all_gather(first)) EXPECT_EQ(seen, first);
  EXPECT_FAILS("no luck", race(world, [&] {
                 if (world.rank() == last_rank(world)) throw std::runtime_error("no luck");
                 sync(never());
               }));
  EXPECT_FAILS("called exit()", race(world, this_fiber::exit));
}

RANKS_TEST(AMulticastReachesEveryPortInEachSendersOrder) {
  const Multicast<int> numbers(world, 1);
  const auto first = numbers.port();
  const auto second = Multicast<int>(world, 1).port();
  world.barrier();
  for (int i = 0; i < 300; ++i) numbers.send(i);
  for (const auto& port : {first, second}) {
    std::vector<int> next(static_cast<std::size_t>(world.size()));
    for (int i = 0; i < 300 * world.size(); ++i) {
      const Message<int> message = port.message();
      EXPECT_EQ(message.value, next[static_cast<std::size_t>(message.source)]++);
    }
    EXPECT_FALSE(port.try_recv());
  }
  EXPECT_FALSE(poll(Channel<int>(world, 1).recv_event()));
  world.barrier();
}

RANKS_TEST(AMulticastNeedsNoBarrierAndNoPortOnEveryRank) {
  const Multicast<std::string> words(world, 0);
  if (world.rank() == 0) {
    for (int i = 0; i < 200; ++i) words.send(std::to_string(i));
  } else if (world.rank() == 1) {
    const auto port = words.port();
    for (int i = 0; i < 200; ++i) EXPECT_EQ(port.recv(), std::to_string(i));
  }
  world.barrier();
}

RANKS_TEST(AnImprovementReachesEveryRankWhileItIsShared) {
  const Best<std::string, int, std::less<>> best(1000);
  const Best<int> other(0);
  best.offer(500 + world.rank(), "early");
  {
    const Sharing sharing = share(world, best);
    const Sharing other_sharing = share(world, other);
    EXPECT_EQ(sync(best.beats_event(501)), 500);
    world.barrier();
    for (int score = 400; score > world.rank(); --score)
      best.offer(score, "from " + std::to_string(world.rank()));
    EXPECT_EQ(sync(best.beats_event(2)), 1);
    EXPECT_EQ(best.get(), "from 0");
    if (world.rank() == last_rank(world)) other.offer(7, 7);
    if (world.rank() != last_rank(world)) sync(other.beats_event(0));
    EXPECT_EQ(other.get(), 7);
  }
  world.barrier();
  if (world.rank() == 0) best.offer(0, "unshared");
  world.barrier();
  EXPECT_EQ(best.score(), world.rank() == 0 ? 0 : 1);
}

long sum_over_ranks(Communicator& world, long own) {
  const std::vector<long> all = world.all_gather(own);
  return std::accumulate(all.begin(), all.end(), 0L);
}

RANKS_TEST(WhatIsSharedWithARankThatHasLeftIsStillMatched) {
  const long unmatched_before = sum_over_ranks(world, messages_sent - messages_matched);
  for (int stayer = 0; stayer < world.size(); ++stayer) {
    const Best<int> best(0);
    std::optional<Sharing> sharing = share(world, best);
    if (world.rank() != stayer) sharing.reset();
    world.barrier();
    if (world.rank() == stayer) best.offer(1, 1);
  }
  const long sent = sum_over_ranks(world, messages_sent) - unmatched_before;
  while (sum_over_ranks(world, messages_matched) < sent) this_fiber::yield();
}

RANKS_TEST(TheLastImprovementIsSentThoughTheWindowIsFull) {
  const Best<int> best(0);
  if (world.rank() == 0) {
    const long before = messages_sent;
    const Sharing sharing = share(world, best);
    const long windows = static_cast<long>(kSendWindow) * (world.size() - 1);
    for (int score = 1; messages_sent - before < windows; ++score) {
      best.offer(score, 0);
      this_fiber::yield();
    }
    best.offer(LONG_MAX, 1);
  }
  world.barrier();
  if (world.rank() == 0) return world.barrier();
  const Sharing sharing = share(world, best);
  sync(best.beats_event(LONG_MAX - 1));
  world.barrier();
}

// Small crews end while requests for work are still on their way.
RANKS_TEST(ACrewDoesEachJobOnceAndThenEnds) {
  auto grow = [](int depth, Jobs<int>& jobs) {
    for (int i = 0; depth > 0 && i < 2; ++i) jobs.add(depth - 1);
    this_fiber::yield();
    return 1L;
  };
  for (int depth = 0; depth < 14; ++depth) {
    const std::vector<int> roots(world.rank() == depth % world.size() ? 1 : 0, depth);
    EXPECT_EQ(crew_reduce(world, roots, 0L, grow, std::plus()), (2L << depth) - 1);
  }
  EXPECT_EQ(crew_reduce(world, std::vector<int>(), 0L, grow, std::plus()), 0);
}

RANKS_TEST(AJobThatThrowsStopsEveryRank) {
  EXPECT_FAILS("bad job", run_crew(world, std::vector{world.rank()}, [&](int job, Jobs<int>& jobs) {
                 if (job == last_rank(world)) throw std::runtime_error("bad job");
                 jobs.add(job);
               }));
}

}  // namespace
}  // namespace tryst::mpi

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const bool single = argc > 1 && std::string(argv[1]) == "single";
  int level = 0;
  MPI_Init_thread(&argc, &argv, single ? MPI_THREAD_SINGLE : MPI_THREAD_MULTIPLE, &level);
  int status = 0;
  if (single) {
    std::puts(tryst::mpi::message_from([] { tryst::mpi::Communicator().size(); }).c_str());
  } else if (argc > 1 && std::string(argv[1]) == "fatal") {
    // The program's own errors still end it.
    const tryst::mpi::Environment environment;
    MPI_Send(&level, 1, MPI_INT, 1000, 0, MPI_COMM_WORLD);
  } else {
    status = RUN_ALL_TESTS();
  }
  MPI_Finalize();
  return status;
}
