// Repeats each basic operation on one worker, for callgrind to count. It prints its toolchain,
// and then each one's name and repeats. It calls count_mark() before and after each.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "tryst/tryst.h"

extern "C" [[gnu::noinline]] void count_mark() { asm volatile(""); }

namespace {

using Channel = tryst::Channel<int64_t>;

// The warm-up lets locks come to favour the worker, and fills its caches.
constexpr int64_t kWarmUp = 10'000;
constexpr int64_t kRepeats = 10'000;

// `loop(n)` does the operation n times, and adds up the numbers below n.
template <class Loop>
void count(const char* name, Loop loop) {
  loop(kWarmUp);
  count_mark();
  const int64_t sum = loop(kRepeats);
  count_mark();
  if (sum != kRepeats * (kRepeats - 1) / 2) {
    std::fprintf(stderr, "%s gave a wrong answer\n", name);
    std::abort();
  }
  std::printf("%s\t%ld\n", name, kRepeats);
}

template <class Step>
auto alone(Step step) {
  return [step](int64_t n) {
    int64_t sum = 0;
    for (int64_t i = 0; i < n; ++i) sum += step(i);
    return sum;
  };
}

template <class Theirs, class Ours>
auto paired(Theirs theirs, Ours ours) {
  return [theirs, ours](int64_t n) {
    const tryst::Fiber partner = tryst::spawn([theirs, n] {
      for (int64_t i = 0; i < n; ++i) theirs(i);
    });
    const int64_t sum = alone(ours)(n);
    partner.join();
    return sum;
  };
}

int64_t opaque(int64_t value) {
  asm volatile("" : "+r"(value));
  return value;
}

void count_jobs() {
  count("Fork", alone([](int64_t i) {
          const auto [a, b] = tryst::fork_join([i] { return opaque(i); }, [] { return opaque(0); });
          return a + b;
        }));
  count("Crew job, in batches of 10", [](int64_t n) {
    int64_t sum = 0;
    tryst::Crew crew;
    for (int64_t i = 0; i < n; crew.wait()) {
      for (const int64_t end = i + 10; i < end; ++i) crew.run([&sum, i] { sum += i; });
    }
    return sum;
  });
}

void count_fibers() {
  count("Switch", [](int64_t n) {
    const auto yield = [](int64_t i) {
      tryst::this_fiber::yield();
      return 4 * i + 1;
    };
    return paired(yield, yield)(n / 2);
  });
  count("Spawn and join", alone([](int64_t i) {
          int64_t result = 0;
          tryst::spawn([&result, i] { result = i; }).join();
          return result;
        }));
  count("Spawn and join, as events", alone([](int64_t i) {
          int64_t result = 0;
          tryst::sync(tryst::spawn([&result, i] { result = i; }).join_event());
          return result;
        }));
}

void count_messages() {
  const Channel a;
  const Channel b;
  count("Rendezvous", paired([&](int64_t i) { a.send(i); }, [&](int64_t) { return a.recv(); }));
  count("Rendezvous, as events", paired([&](int64_t i) { tryst::sync(a.send_event(i)); },
                                        [&](int64_t) { return tryst::sync(a.recv_event()); }));
  const auto echo = [&](int64_t) { b.send(a.recv()); };
  count("Request and reply", paired(echo, [&](int64_t i) {
          a.send(i);
          return b.recv();
        }));
  count("Request and reply, as events", paired(echo, [&](int64_t i) {
          return tryst::sync(tryst::wrap(a.send_event(i), [&] { return b.recv(); }));
        }));

  struct Request {
    int64_t value;
    tryst::IVar<int64_t> reply;
  };
  const tryst::Channel<Request> requests;
  const auto answer = [&](int64_t) {
    const Request request = requests.recv();
    request.reply.put(request.value);
  };
  count("Request with an IVar", paired(answer, [&](int64_t i) -> int64_t {
          const tryst::IVar<int64_t> reply;
          requests.send(Request{i, reply});
          return reply.get();
        }));

  const Channel buffer(128);
  count("Message through a buffer of 128",
        paired([&](int64_t i) { buffer.send(i); }, [&](int64_t) { return buffer.recv(); }));
}

void count_selects() {
  const Channel a;
  const Channel b;
  const Channel c;
  const Channel d;
  const auto send = [&](int64_t i) {
    tryst::select(a.send_event(i), b.send_event(i), c.send_event(i), d.send_event(i));
  };
  count("4-way select on both sides", paired(send, [&](int64_t) {
          return tryst::select(a.recv_event(), b.recv_event(), c.recv_event(), d.recv_event());
        }));
  const tryst::Event<int64_t> stored =
      tryst::choose(a.recv_event(), b.recv_event(), c.recv_event(), d.recv_event());
  count("4-way select on both sides, as events",
        paired(send, [&](int64_t) { return tryst::sync(stored); }));
}

}  // namespace

int main() {
#ifdef __clang__
  std::printf("clang %d", __clang_major__);
#else
  std::printf("g++ %d", __GNUC__);
#endif
#ifdef __x86_64__
  std::puts(" on x86-64");
#else
  std::puts(" on AArch64");
#endif
  tryst::Options options;
  options.workers = 1;
  tryst::run(options, [] {
    count_jobs();
    count_fibers();
    count_messages();
    count_selects();
  });
}
