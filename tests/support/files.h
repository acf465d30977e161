// Files of every kind, for the tests of I/O.
#pragma once

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <filesystem>
#include <string>
#include <string_view>

#include "tests/support/probes.h"
#include "tryst/sync/io/files.h"

namespace tryst::testing {

// What is written to `far` can be read from `near`.
struct Ends {
  Ends(int near_fd, int far_fd) : near(near_fd), far(far_fd) { EXPECT_TRUE(near >= 0 && far >= 0); }
  Ends(const Ends&) = delete;
  ~Ends() {
    close_fd(near);
    if (far >= 0) close_far();
  }

  static Ends of_pipe(int flags = 0) {
    int ends[2] = {-1, -1};
    EXPECT_EQ(pipe2(ends, flags), 0);
    return {ends[0], ends[1]};
  }

  static Ends of_sockets(int type) {
    int ends[2] = {-1, -1};
    socketpair(AF_UNIX, type, 0, ends);
    return {ends[0], ends[1]};
  }

  void put(std::string_view text) const {
    EXPECT_EQ(write(far, text.data(), text.size()), std::ssize(text));
  }
  void close_far() { close_fd(std::exchange(far, -1)); }

  int near;
  int far;
};

struct ScratchFolder {
  ScratchFolder() { EXPECT_NE(mkdtemp(path.data()), nullptr); }
  ~ScratchFolder() { std::filesystem::remove_all(path); }

  std::string path = "/tmp/tryst-test-XXXXXX";  // Short enough for a socket's address.
};

}  // namespace tryst::testing
