// Waiting on files. Whoever learns that a file is ready does its waiters' reading or writing, and
// commits only those whose request can then be met.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>

#include "tryst/sched/offer.h"

namespace tryst::internal {

class Errand;
class FileWatch;
class Transfer;

// One file under one number: close_fd() ends it, even if the number is used again.
class OpenFile {
 public:
  // Borrows `fd`. A bad one fails each wait.
  explicit OpenFile(int fd);

  // Owns a new socket, which is watched from now on instead of once for each wait.
  static std::shared_ptr<const OpenFile> adopt_socket(int fd, bool is_tcp);

  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile();

  int fd() const { return fd_; }

  // Unless it has been closed already.
  void close() const;

  // Calls `call(fd)` unless it has been closed, and returns 0 or an errno.
  int control(int (*call)(int fd)) const;

 private:
  friend class FileOffer;
  friend class FileWatch;

  const int fd_;
  FileWatch& watch_;
  std::uint64_t generation_;
  bool owned_ = false;
};

class FileOffer : public Offer {
 public:
  enum Direction : std::uint8_t { kIn, kOut, kUrgent, kDirections };

  bool try_now() final;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const override { return "a file"; }
  const void* awaited_object() const final { return &file_.watch_; }
  bool is_external() const final { return true; }

  // For a plain call, which loses nothing if it learns of new data only from epoll.
  void skip_hopeless_reads() { trusts_epoll_ = true; }

 protected:
  enum class Progress { kNone, kSome, kAllThereWas };

  FileOffer(const OpenFile& file, Direction direction, Transfer* transfer = nullptr)
      : file_(file), transfer_(transfer), direction_(direction) {}
  ~FileOffer() = default;

  // These four run under the file's lock, on any thread.

  // Whether the request can be met with no system call.
  virtual bool ready() = 0;

  // Whether bytes that have left the kernel meet it. Only then does it survive the file's close.
  virtual bool was_read_ahead() { return false; }

  // One system call that does not wait. It has no effect that a losing branch would have to undo.
  virtual Progress advance() = 0;

  // It is ready, and has been chosen.
  virtual void take() = 0;

  // Makes it ready, with an errno in place of its result.
  Progress fail(int error) {
    error_ = error;
    return Progress::kSome;
  }

  // For result(): throws std::system_error if it has failed.
  void check() const;

  const OpenFile& file_;

 private:
  friend class FileWatch;

  Transfer* const transfer_;  // Null unless it is a stream's.
  const Direction direction_;
  bool trusts_epoll_ = false;
  int error_ = 0;
};

// All that waits on one descriptor number. It is never destroyed, so epoll may point to it.
class FileWatch {
 public:
  explicit FileWatch(int fd) : fd_(fd) {}

  void on_events(std::uint32_t events) noexcept;

  // Fails the waiters, and closes whatever has this number, or only `file`. Returns 0 or an errno.
  int close(const OpenFile* file = nullptr);

  // In a forked child, which has the file but not its waiters, its errands or its place in epoll.
  void forget_parent() noexcept;

 private:
  friend class FileOffer;
  friend class OpenFile;

  void run(Errand& errand, FileOffer::Direction direction) noexcept;
  void end_borrowing(const Errand& errand) noexcept;

  // These hold the lock. An errand is left in `own`, if the caller gives that and can run it.
  bool settled(FileOffer& offer) noexcept;
  bool advance(FileOffer& offer, std::shared_ptr<Errand>* own = nullptr) noexcept;
  bool attempt(FileOffer& offer, std::shared_ptr<Errand>* own = nullptr) noexcept;
  bool start_errand(FileOffer& offer, std::shared_ptr<Errand>* own) noexcept;
  void take(FileOffer& offer) noexcept;
  void serve(OfferQueue<FileOffer>& queue, ClaimedOffers& claimed) noexcept;
  int arm(const FileOffer* also = nullptr) noexcept;
  void fail_waiters(int error, ClaimedOffers& claimed) noexcept;
  void remove(FileOffer& offer) noexcept;

  const int fd_;
  std::mutex mutex_;  // Held across system calls, so not a spin lock.
  std::uint64_t generation_ = 0;
  std::atomic<int> borrowers_{0};  // Errands that use this very number.

  // Each waiter found the file not ready, so epoll or an errand has news for it sooner or later.
  OfferQueue<FileOffer> waiters_[FileOffer::kDirections];

  bool edge_triggered_ = false;
  bool drained_ = false;  // No data has been announced since a read took all there was.
  // At the stream's end, at urgent data, or at a Unix socket's descriptors and credentials.
  bool reads_may_stop_short_ = false;
};

}  // namespace tryst::internal
