#include "tryst/sync/io/transfer.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "tryst/sched/blocking.h"

namespace tryst::internal {
namespace {

constexpr std::size_t kLargestErrand = std::size_t{256} << 10;

}  // namespace

// A disk's descriptor is not copied: closing the copy would drop the process's record locks.
Errand::Errand(int fd, FileKind kind, bool writes, std::string bytes)
    : copy_(kind == FileKind::kOnDisk ? -1 : fcntl(fd, F_DUPFD_CLOEXEC, 3)),
      copy_made_(copy_),
      fd_(copy_ ? copy_.get() : fd),
      kind_(kind),
      writes_(writes),
      bytes_(std::move(bytes)) {}

void Errand::run() noexcept {
  result_ = writes_ ? write_at_risk(fd_, kind_, bytes_) : read_at_risk(fd_, kind_, bytes_);
  copy_ = {};
  done_.store(true);
  done_.notify_all();
}

// Once its stream is gone, the program may close the file and use the number again.
Transfer::~Transfer() {
  if (awaits_errand() && errand_->borrows_descriptor())
    blocking([&] { errand_->done_.wait(false); });
}

std::ptrdiff_t Transfer::set_aside(bool writes, std::string bytes) {
  errand_ = new_errand_ = std::make_shared<Errand>(fd_, kind_, writes, std::move(bytes));
  return -EAGAIN;
}

std::ptrdiff_t Transfer::read(std::span<char> room) {
  if (errand_ == nullptr) {
    const std::ptrdiff_t count = read_now(fd_, kind_, room);
    if (count != kMayWait) return count;
    return set_aside(false, std::string(std::min(room.size(), kLargestErrand), '\0'));
  }
  if (!errand_->done()) return -EAGAIN;
  const std::ptrdiff_t count = errand_->result_;
  if (count > std::ssize(room)) return count;
  if (count > 0) errand_->bytes_.copy(room.data(), static_cast<std::size_t>(count));
  errand_ = nullptr;
  return count;
}

std::ptrdiff_t Transfer::write(std::span<const char> bytes) {
  if (errand_ == nullptr) {
    const std::ptrdiff_t count = write_now(fd_, kind_, bytes);
    if (count != kMayWait) return count;
    return set_aside(true, std::string(bytes.data(), std::min(bytes.size(), kLargestErrand)));
  }
  return errand_->done() ? std::exchange(errand_, nullptr)->result_ : -EAGAIN;
}

}  // namespace tryst::internal
