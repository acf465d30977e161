// The descriptors that Tryst opens. None may take the number of a closed standard stream, or the
// program's output would go into it.
#pragma once

#include <utility>

namespace tryst::internal {

// Takes what a call such as open() returned, and moves it to a number above 2. Returns -1 with
// errno set if that call failed, or if the move does.
int above_standard_streams(int fd);

class Descriptor {
 public:
  Descriptor() = default;
  // As above_standard_streams().
  explicit Descriptor(int fd) : fd_(above_standard_streams(fd)) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept { return std::swap(fd_, other.fd_), *this; }
  ~Descriptor();

  explicit operator bool() const { return fd_ >= 0; }
  int get() const { return fd_; }

 private:
  int fd_ = -1;
};

// For a call to a library that opens files itself. Meanwhile, the numbers of closed standard
// streams are taken by files that can be neither read nor written.
class StandardNumbersHeld {
 public:
  StandardNumbersHeld();
  ~StandardNumbersHeld();
  StandardNumbersHeld(const StandardNumbersHeld&) = delete;
  StandardNumbersHeld& operator=(const StandardNumbersHeld&) = delete;
};

}  // namespace tryst::internal
