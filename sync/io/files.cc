#include "tryst/sync/io/files.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <atomic>
#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

#include "tryst/sync/io/reactor.h"

namespace tryst {
namespace internal {

FileOffer::Progress ReadinessOffer::advance() {
  constexpr short kPollEvent[] = {POLLIN, POLLOUT, POLLPRI};
  const int events = poll_now(fd(), kPollEvent[wanted_]);
  if ((events & POLLNVAL) != 0) return fail(EBADF);
  seen_ = events != 0;
  return seen_ ? Progress::kSome : Progress::kNone;
}

// The handler counts deliveries in an eventfd, which is all that it may safely do.
struct CaughtSignal {
  const OpenFile counter;
  eventfd_t unconsumed = 0;  // Guarded by the file's lock.
};

namespace {

std::atomic<CaughtSignal*> caught_signals[NSIG];

void count_signal(int number) {
  const int saved = errno;
  eventfd_write(caught_signals[number].load()->counter.fd(), 1);
  errno = saved;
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
  if (number <= 0 || number >= NSIG || sigaction(number, nullptr, nullptr) != 0) throw refusal();

  static std::mutex mutex;
  const std::lock_guard locked(mutex);
  if (CaughtSignal* known = caught_signals[number].load()) return known;
  const int counter = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  if (counter < 0) throw std::system_error(errno, std::generic_category(), "tryst: signal_event");
  caught_signals[number].store(new CaughtSignal{OpenFile(counter)});
  struct sigaction action{};
  action.sa_handler = count_signal;
  action.sa_flags = SA_RESTART | SA_ONSTACK;
  sigaction(number, &action, nullptr);
  return caught_signals[number].load();
}

OsSignalOffer::OsSignalOffer(CaughtSignal* signal)
    : FileOffer(signal->counter, kIn), signal_(*signal) {}

bool OsSignalOffer::ready() { return signal_.unconsumed > 0; }

FileOffer::Progress OsSignalOffer::advance() {
  if (eventfd_read(file_.fd(), &signal_.unconsumed) == 0) return Progress::kSome;
  return errno == EAGAIN ? Progress::kNone : fail(errno);
}

void OsSignalOffer::take() { --signal_.unconsumed; }

}  // namespace internal

void close_fd(int fd) {
  if (const int error = internal::Reactor::get().watch_for(fd).close()) {
    throw std::system_error(error, std::generic_category(),
                            "tryst: close_fd(" + std::to_string(fd) + ")");
  }
}

}  // namespace tryst
