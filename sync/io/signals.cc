#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <stdexcept>
#include <string>

#include "tryst/runtime/c_locale.h"
#include "tryst/runtime/descriptor.h"
#include "tryst/runtime/per_process.h"
#include "tryst/sync/io/files.h"

namespace tryst::internal {

// The handler counts deliveries in an eventfd, which is all that it may safely do.
struct CaughtSignal {
  Descriptor descriptor;
  const OpenFile counter{descriptor.get()};
  const int number;
  const pid_t process = getpid();
  const Generation generation = process_generation;
  struct sigaction previous{};
  eventfd_t unconsumed = 0;  // Guarded by the file's lock.
};

namespace {

std::atomic<CaughtSignal*> caught_signals[NSIG];

void count_signal(int number) {
  const int saved = errno;
  const CaughtSignal& caught = *caught_signals[number].load();
  if (getpid() == caught.process) {
    eventfd_write(caught.counter.fd(), 1);
  } else {
    // A child shares the eventfd. This one has not been through restore_signals_in_child().
    sigaction(number, &caught.previous, nullptr);
    raise(number);
  }
  errno = saved;
}

void restore_signals_in_child() {
  for (int number = 1; number < NSIG; ++number) {
    const CaughtSignal* caught = caught_signals[number].load();
    struct sigaction present{};
    if (caught != nullptr && sigaction(number, nullptr, &present) == 0 &&
        present.sa_handler == count_signal) {
      sigaction(number, &caught->previous, nullptr);
    }
  }
}

[[gnu::constructor(102)]] void restore_signals_at_fork() {
  pthread_atfork(nullptr, nullptr, restore_signals_in_child);
}

// An event that a child inherited counts the child's own signals.
CaughtSignal& in_this_process(CaughtSignal& signal) {
  return signal.generation == process_generation ? signal : *catch_signal(signal.number);
}

}  // namespace

CaughtSignal* catch_signal(int number) {
  auto refusal = [number] {
    return std::invalid_argument("tryst: signal " + std::to_string(number) +
                                 " cannot be waited for");
  };
  // Returning from the handler of a fault would only repeat it.
  for (const int fault : {SIGKILL, SIGSTOP, SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
    if (number == fault) throw refusal();
  }
  struct sigaction previous{};
  if (number <= 0 || number >= NSIG || sigaction(number, nullptr, &previous) != 0) throw refusal();

  static constinit PerProcess<std::mutex> mutex;
  const std::lock_guard locked(mutex.get());
  CaughtSignal* const known = caught_signals[number].load();
  if (known != nullptr && known->generation == process_generation) return known;
  Descriptor counter(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (const int cause = errno; !counter) throw_errno(cause, "tryst: signal_event");
  caught_signals[number].store(
      new CaughtSignal{.descriptor = std::move(counter), .number = number, .previous = previous});
  struct sigaction action{};
  action.sa_handler = count_signal;
  action.sa_flags = SA_RESTART | SA_ONSTACK;
  sigaction(number, &action, nullptr);
  return caught_signals[number].load();
}

OsSignalOffer::OsSignalOffer(CaughtSignal* signal)
    : FileOffer(in_this_process(*signal).counter, kIn), signal_(in_this_process(*signal)) {}

bool OsSignalOffer::ready() { return signal_.unconsumed > 0; }

FileOffer::Progress OsSignalOffer::advance() {
  if (eventfd_read(file_.fd(), &signal_.unconsumed) == 0) return Progress::kSome;
  return errno == EAGAIN ? Progress::kNone : fail(errno);
}

void OsSignalOffer::take() { --signal_.unconsumed; }

}  // namespace tryst::internal
