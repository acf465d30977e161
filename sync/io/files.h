// Files and signals as events.
//
//   tryst::select(tryst::readable(fd).then([&] { ::read(fd, buffer, size); }),
//                 tryst::signal_event(SIGINT).then([&] { stop = true; }));
#pragma once

#include <csignal>

#include "tryst/sync/base_event.h"
#include "tryst/sync/io/file_watch.h"

namespace tryst {
namespace internal {

class ReadinessOffer final : OpenFile, public FileOffer {
 public:
  struct Wanted {
    int fd;
    Direction direction;
  };

  explicit ReadinessOffer(Wanted wanted)
      : OpenFile(wanted.fd), FileOffer(*this, wanted.direction), wanted_(wanted.direction) {}

  void result() const { check(); }

 private:
  bool ready() override { return seen_; }
  Progress advance() override;
  void take() override {}

  const Direction wanted_;
  bool seen_ = false;
};

struct CaughtSignal;

// Installs the handler.
CaughtSignal* catch_signal(int number);

class OsSignalOffer final : public FileOffer {
 public:
  explicit OsSignalOffer(CaughtSignal* signal);

  const char* describe() const override { return "a signal"; }
  void result() const { check(); }

 private:
  bool ready() override;
  Progress advance() override;
  void take() override;

  CaughtSignal& signal_;
};

inline auto readiness(int fd, FileOffer::Direction direction) {
  return base_event<ReadinessOffer>(ReadinessOffer::Wanted{fd, direction});
}

}  // namespace internal

// Ready when poll(2) would report POLLIN, POLLOUT or POLLPRI, or else a hang-up or an error. All
// waiters wake, so where several share a file, make it non-blocking. A bad descriptor is ready with
// a std::system_error.
inline auto readable(int fd) { return internal::readiness(fd, internal::FileOffer::kIn); }
inline auto writable(int fd) { return internal::readiness(fd, internal::FileOffer::kOut); }
inline auto exceptional(int fd) { return internal::readiness(fd, internal::FileOffer::kUrgent); }

// Closes `fd`. Its waiters get a std::system_error, and so do its streams from now on, even if the
// number is used again, once they have given what they had read ahead. Throws std::system_error if
// close(2) fails.
void close_fd(int fd);

// Each delivery of the signal makes one sync ready, now or later. The first call replaces the
// signal's handler for good, but a forked child gets the old one back. Throws std::invalid_argument
// for one that cannot be waited for.
inline auto signal_event(int number) {
  return base_event<internal::OsSignalOffer>(internal::catch_signal(number));
}

}  // namespace tryst
