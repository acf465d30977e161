// A stream's reads or writes. They are made under the file's lock, by whichever thread learns that
// the file is ready, so one that might wait is set aside as an errand.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "tryst/runtime/descriptor.h"
#include "tryst/runtime/file_calls.h"

namespace tryst::internal {

// One call, to be made outside the lock. It has its own bytes, so it may outlive its stream.
class Errand {
 public:
  Errand(int fd, FileKind kind, bool writes, std::string bytes);

  void run() noexcept;
  bool done() const { return done_.load(); }

  // If so, the file must not be closed until it is done.
  bool borrows_descriptor() const { return !copy_made_; }

  // It may wait for as long as a reader stalls, so a fiber that ran it could miss its timeout.
  bool may_stall() const { return writes_ && is_terminal_device(fd_); }

 private:
  friend class Transfer;

  Descriptor copy_;
  const bool copy_made_;
  const int fd_;
  const FileKind kind_;
  const bool writes_;
  std::string bytes_;
  std::ptrdiff_t result_ = 0;
  std::atomic<bool> done_{false};
};

// Guarded by the file's lock.
class Transfer {
 public:
  Transfer(int fd, FileKind kind) : fd_(fd), kind_(kind) {}
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;
  ~Transfer();

  // As read_now() and write_now(), but that in place of kMayWait they make an errand. They give
  // -EAGAIN until it is done, and then its result. Meanwhile `bytes` may only grow.
  std::ptrdiff_t read(std::span<char> room);
  std::ptrdiff_t write(std::span<const char> bytes);

  // The errand that the last call made, if any, for the caller to run or to abandon.
  std::shared_ptr<Errand> take_new_errand() { return std::move(new_errand_); }
  void abandon_errand() { errand_ = nullptr; }

  bool awaits_errand() const { return errand_ != nullptr && !errand_->done(); }

 private:
  std::ptrdiff_t set_aside(bool writes, std::string bytes);

  const int fd_;
  const FileKind kind_;
  std::shared_ptr<Errand> errand_;
  std::shared_ptr<Errand> new_errand_;
};

}  // namespace tryst::internal
