// Runs a channel's lock-free parts under Relacy: first as they are, then with each seeded fault.
#include <cstdio>

#include "checked.h"

#define TRYST_STRESS  // A lock's favour is then won in a few steps.
#include "tryst/runtime/affine_lock.cc"
#include "tryst/sync/core/ring.cc"

namespace tryst::internal {

Generation process_generation = kFirstGeneration;

bool TRYST_MATCHING_BUILD() { return true; }
void stress_point() {}
void stand_back(Nanos) { Backoff().pause(); }
bool process_fence_available() { return true; }
void process_fence() { checked::fence(checked::Place::current()); }
void Backoff::pause() { rl::yield(1, RL_INFO); }
void SpinLock::lock_after_a_turn() { lock_contended(); }

void SpinLock::lock_contended() {
  while (!try_lock()) Backoff().pause();
}

void* allocate(std::size_t size, std::size_t) { return checked::Heap::current->allocate(size); }

void deallocate(void* block, std::size_t size, std::size_t) noexcept {
  checked::Heap::current->touch(block, size, true, checked::Place::current());
}

namespace {

// Items go round rings of two slots, and into new ones. Each must arrive once and in order.
template <std::size_t kCapacity>
struct Queue : rl::test_suite<Queue<kCapacity>, 2> {
  static constexpr std::uint64_t kItems = 7;
  static constexpr std::size_t kSize = sizeof(std::uint64_t);

  void before() {
    Ring* ring = Ring::make(0, 0, kSize);
    writer.start_at(ring);
    reader.start_at(ring);
  }

  void thread(unsigned index) {
    for (std::uint64_t i = 0; i < kItems; ++i) index == 0 ? write(i) : read(i);
  }

  void write(std::uint64_t item) {
    while (!writer.ready() && !writer.find_room(reader, kCapacity)) Backoff().pause();
    if (!writer.ready()) writer.add_ring(2, kSize);
    writer.push(&item, kSize);
    RL_ASSERT(writer.position() - reader.position() <= kCapacity);
  }

  void read(std::uint64_t expected) {
    while (!reader.ready() && !reader.find_items(writer, kSize)) Backoff().pause();
    std::uint64_t item;
    reader.pop(&item, kSize);
    RL_ASSERT(item == expected);
  }

  void after() {
    RL_ASSERT(was_empty(writer, reader));
    reader.free_rings(kSize);
  }

  checked::Heap heap;
  RingWriter writer;
  RingReader reader;
};

// Each thread locks often enough to win the favour, and to lose it.
struct Favour : rl::test_suite<Favour, 2> {
  static constexpr int kRounds = 6;

  void before() { guarded(RL_INFO) = 0; }

  void thread(unsigned index) {
    for (int i = 0; i < kRounds; ++i) {
      lock.lock(&passes[index], index == 0);
      guarded(RL_INFO) += 1;
      lock.unlock();
    }
  }

  void after() { RL_ASSERT(guarded(RL_INFO) == 2 * kRounds); }

  // Relacy's allocator ignores alignment.
  alignas(kCacheLine) static inline char storage[2 * sizeof(LockPass)];
  LockPass* const passes = ::new (storage) LockPass[2];
  AffineLock<0> lock;
  rl::var<int> guarded;

  ~Favour() { std::destroy_n(passes, 2); }
};

template <class Test>
bool check(const char* name, checked::Fault fault = {}) {
  checked::fault = fault;
  rl::ostringstream report;
  rl::ostringstream progress;
  rl::test_params params;
  params.iteration_count = 20'000;
  params.output_stream = &report;
  params.progress_stream = &progress;
  const bool seeded = fault.function != nullptr;
  const bool held = rl::simulate<Test>(params);
  const bool passed = held != seeded;
  std::printf("%-4s relacy      %-11s %-36s %s%s\n", passed ? "ok" : "FAIL", name,
              seeded ? fault.function : "-", held ? "holds in 20,000 runs" : "caught: ",
              held ? "" : rl::test_result_str(params.test_result));
  if (!passed) std::fputs(report.str().c_str(), stdout);
  return passed;
}

bool check_all() {
  using Unbounded = Queue<~std::size_t{0}>;
  const bool passed[] = {
      check<Unbounded>("ring"),
      check<Queue<3>>("ring of 3"),
      check<Unbounded>("ring", {"RingWriter::push", std::memory_order_release}),
      check<Unbounded>("ring", {"RingReader::pop", std::memory_order_release}),
      check<Unbounded>("ring", {"RingEnd::position", std::memory_order_acquire}),
      check<Unbounded>("ring", {"RingWriter::add_ring", std::memory_order_release}),
      check<Unbounded>("ring", {"RingReader::find_items", std::memory_order_acquire}),
      check<Favour>("affine_lock"),
      check<Favour>("affine_lock", {"process_fence", std::memory_order_seq_cst}),
      check<Favour>("affine_lock", {"unlock_as_favourite", std::memory_order_release}),
      check<Favour>("affine_lock", {"end_favour", std::memory_order_acquire}),
      check<Favour>("affine_lock", {"give_up_favour", std::memory_order_release}),
      check<Favour>("affine_lock", {"wait_for_answer", std::memory_order_acquire}),
  };
  return std::ranges::all_of(passed, std::identity());
}

}  // namespace
}  // namespace tryst::internal

int main() { return tryst::internal::check_all() ? 0 : 1; }
