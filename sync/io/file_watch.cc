#include "tryst/sync/io/file_watch.h"

#include <unistd.h>

#include <cerrno>
#include <new>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

#include "tryst/runtime/c_locale.h"
#include "tryst/sched/blocking.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sync/io/reactor.h"
#include "tryst/sync/io/transfer.h"
#include "tryst/sync/io/watch_table.h"

namespace tryst::internal {
namespace {

constexpr std::uint32_t kEventOf[] = {EPOLLIN, EPOLLOUT, EPOLLPRI};
constexpr std::uint32_t kTrouble = EPOLLERR | EPOLLHUP;

}  // namespace

OpenFile::OpenFile(int fd) : fd_(fd), watch_(watch_for(fd)) {
  Reactor::get();
  const std::lock_guard locked(watch_.mutex_);
  generation_ = watch_.generation_;
}

std::shared_ptr<const OpenFile> OpenFile::adopt_socket(int fd, bool is_tcp) {
  std::shared_ptr<OpenFile> file;
  try {
    file = std::make_shared<OpenFile>(fd);
  } catch (...) {
    ::close(fd);
    throw;
  }
  file->owned_ = true;
  FileWatch& watch = file->watch_;
  const std::lock_guard locked(watch.mutex_);
  file->generation_ = ++watch.generation_;
  watch.drained_ = false;
  watch.reads_may_stop_short_ = !is_tcp;
  // If this fails, so will the first wait, which reports it.
  watch.edge_triggered_ =
      Reactor::get().epoll.watch(fd, EPOLLIN | EPOLLOUT | EPOLLPRI | EPOLLRDHUP | EPOLLET,
                                 &watch) == 0;
  return file;
}

OpenFile::~OpenFile() {
  if (owned_) close();
}

void OpenFile::close() const { watch_.close(this); }

int OpenFile::control(int (*call)(int fd)) const {
  const std::lock_guard locked(watch_.mutex_);
  if (generation_ != watch_.generation_) return EBADF;
  return call(fd_) == 0 ? 0 : errno;
}

bool FileWatch::settled(FileOffer& offer) noexcept {
  if (offer.file_.generation_ != generation_ && !offer.was_read_ahead()) offer.fail(EBADF);
  return offer.error_ != 0 || offer.ready();
}

void FileWatch::end_borrowing(const Errand& errand) noexcept {
  if (errand.borrows_descriptor() && --borrowers_ == 0) borrowers_.notify_all();
}

void FileWatch::run(Errand& errand, FileOffer::Direction direction) noexcept {
  errand.run();
  end_borrowing(errand);
  on_events(kEventOf[direction]);
}

// Returns true if the offer need not wait for one after all.
bool FileWatch::start_errand(FileOffer& offer, std::shared_ptr<Errand>* own) noexcept {
  std::shared_ptr<Errand> errand = offer.transfer_->take_new_errand();
  if (errand == nullptr) return false;
  if (current_view().simulation != nullptr) return errand->run(), true;  // It has but one thread.
  borrowers_ += errand->borrows_descriptor();
  if (own != nullptr && !errand->may_stall()) {
    *own = std::move(errand);
    return false;
  }
  try {
    std::thread([this, errand, direction = offer.direction_] {
      const ServiceThread service;
      run(*errand, direction);
    }).detach();
    return false;
  } catch (const std::exception&) {
    end_borrowing(*errand);
    offer.transfer_->abandon_errand();
    offer.fail(EAGAIN);  // As from pthread_create().
    return true;
  }
}

bool FileWatch::advance(FileOffer& offer, std::shared_ptr<Errand>* own) noexcept {
  using Progress = FileOffer::Progress;
  Progress progress;
  try {
    progress = fd_ >= 0 ? offer.advance() : offer.fail(EBADF);
  } catch (const std::bad_alloc&) {
    progress = offer.fail(ENOMEM);
  }
  if (offer.direction_ == FileOffer::kIn) {
    drained_ = edge_triggered_ && !reads_may_stop_short_ && progress != Progress::kSome;
  }
  return progress != Progress::kNone || (offer.transfer_ != nullptr && start_errand(offer, own));
}

// Only for an offer with no other waiting in its direction: reading ahead might satisfy that one.
bool FileWatch::attempt(FileOffer& offer, std::shared_ptr<Errand>* own) noexcept {
  while (!settled(offer)) {
    if (drained_ && offer.trusts_epoll_) return false;
    if (!advance(offer, own)) return false;
  }
  return true;
}

void FileWatch::take(FileOffer& offer) noexcept {
  try {
    if (offer.error_ == 0) offer.take();
  } catch (const std::bad_alloc&) {
    offer.fail(ENOMEM);
  }
}

void FileWatch::remove(FileOffer& offer) noexcept {
  offer.unlink();
  Reactor::get().count_waiters(-1);
}

void FileWatch::serve(OfferQueue<FileOffer>& queue, ClaimedOffers& claimed) noexcept {
  auto commit_if_settled = [&](FileOffer& offer) {
    if (!settled(offer)) return false;
    remove(offer);
    if (claimed.claim(offer)) take(offer);
    return true;
  };
  while (FileOffer* first = queue.front()) {
    if (!commit_if_settled(*first) && !advance(*first)) break;
  }
  // The file is not ready, but what has been read may do for those behind.
  for (FileOffer* next = queue.front(); next != nullptr;) {
    commit_if_settled(*std::exchange(next, queue.after(*next)));
  }
}

// A borrowed number may have been closed and reused behind our back, so it is watched only once.
int FileWatch::arm(const FileOffer* also) noexcept {
  if (edge_triggered_) return 0;
  // While an errand is under way the file may be ready, and epoll would say so again and again.
  auto event_of = [](const FileOffer& offer) {
    const bool has_errand = offer.transfer_ != nullptr && offer.transfer_->awaits_errand();
    return has_errand ? 0 : kEventOf[offer.direction_];
  };
  std::uint32_t events = also != nullptr ? event_of(*also) : 0;
  for (OfferQueue<FileOffer>& queue : waiters_) {
    if (!queue.empty()) events |= event_of(*queue.front());
  }
  const int error = events == 0 ? 0 : Reactor::get().epoll.watch(fd_, events | EPOLLONESHOT, this);
  return error == EPERM ? 0 : error;  // Such a file never changes: it will not become ready.
}

void FileWatch::fail_waiters(int error, ClaimedOffers& claimed) noexcept {
  for (OfferQueue<FileOffer>& queue : waiters_) {
    while (FileOffer* offer = queue.front()) {
      remove(*offer);
      if (claimed.claim(*offer)) offer->fail(error);
    }
  }
}

void FileWatch::on_events(std::uint32_t events) noexcept {
  ClaimedOffers claimed;
  const std::lock_guard locked(mutex_);
  if ((events & (kTrouble | EPOLLRDHUP | EPOLLPRI)) != 0) reads_may_stop_short_ = true;
  if (events != EPOLLOUT) drained_ = false;
  for (int i = 0; i < FileOffer::kDirections; ++i) {
    if ((events & (kEventOf[i] | kTrouble)) != 0) serve(waiters_[i], claimed);
  }
  if (const int error = arm()) fail_waiters(error, claimed);
}

void FileWatch::forget_parent() noexcept {
  std::construct_at(&mutex_);
  for (OfferQueue<FileOffer>& queue : waiters_) std::construct_at(&queue);
  borrowers_ = 0;
  edge_triggered_ = drained_ = false;
}

int FileWatch::close(const OpenFile* file) {
  // On Linux the number is free even after EINTR.
  auto close_now = [this] { return ::close(fd_) == 0 || errno == EINTR ? 0 : errno; };
  {
    ClaimedOffers claimed;
    const std::lock_guard locked(mutex_);
    if (fd_ < 0 || (file != nullptr && file->generation_ != generation_)) return EBADF;
    fail_waiters(EBADF, claimed);
    ++generation_;
    edge_triggered_ = drained_ = false;
    if (const Reactor* reactor = Reactor::find()) reactor->epoll.forget(fd_);
    if (file != nullptr || borrowers_ == 0) return close_now();  // A socket has no errands.
  }
  return blocking([&] {
    while (const int count = borrowers_) borrowers_.wait(count);
    return close_now();
  });
}

// The caller runs its own errands, so that to it a disk is always ready.
bool FileOffer::try_now() {
  FileWatch& watch = file_.watch_;
  for (;;) {
    std::shared_ptr<Errand> errand;
    {
      ClaimedOffers claimed;
      const std::lock_guard locked(watch.mutex_);
      OfferQueue<FileOffer>& ahead = watch.waiters_[direction_];
      watch.serve(ahead, claimed);
      if (ahead.empty() ? watch.attempt(*this, &errand) : watch.settled(*this)) {
        watch.take(*this);
        return true;
      }
    }
    if (errand == nullptr) return false;
    blocking([&] { watch.run(*errand, direction_); });
  }
}

// It serves no other waiter: with our offers out, waking one could wait for one that waits for us.
bool FileOffer::enroll() {
  Reactor& reactor = Reactor::get();  // In a forked child, this may start it, and throw.
  FileWatch& watch = file_.watch_;
  const std::lock_guard locked(watch.mutex_);
  OfferQueue<FileOffer>& queue = watch.waiters_[direction_];
  if (!(queue.empty() ? watch.attempt(*this) : watch.settled(*this))) {
    if (current_view().simulation != nullptr) {
      throw std::logic_error("tryst: simulate() cannot wait for a file or a signal");
    }
    error_ = watch.arm(this);
    if (error_ == 0) {
      join_queue(queue, WaitKind::kOutside);
      reactor.count_waiters(1);
      return false;
    }
  }
  if (!claim()) return false;
  watch.take(*this);
  return true;
}

void FileOffer::withdraw() noexcept {
  const std::lock_guard locked(file_.watch_.mutex_);
  if (linked()) file_.watch_.remove(*this);
}

void FileOffer::check() const {
  if (error_ == 0) return;
  throw_errno(error_, "tryst: file descriptor " + std::to_string(file_.fd()));
}

}  // namespace tryst::internal
