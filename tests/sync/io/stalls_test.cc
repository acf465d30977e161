// A file that stalls holds up only the fibers that wait for it.

#include <sys/stat.h>
#include <termios.h>

#include <ostream>
#include <streambuf>

#include "tests/support/files.h"
#include "tests/support/older_kernel.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

Ends terminal_ends(bool write_to_master) {
  const int master = posix_openpt(O_RDWR | O_NOCTTY);
  EXPECT_EQ(unlockpt(master), 0);
  const int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  termios modes{};
  tcgetattr(slave, &modes);
  cfmakeraw(&modes);
  modes.c_oflag |= OPOST;  // Written line by line, as to a user.
  modes.c_oflag &= ~tcflag_t{ONLCR};
  tcsetattr(slave, TCSANOW, &modes);
  return write_to_master ? Ends(slave, master) : Ends(master, slave);
}

Ends fifo_ends() {
  const ScratchFolder folder;
  const std::string path = folder.path + "/fifo";
  mkfifo(path.c_str(), 0600);
  const int reader = open(path.c_str(), O_RDONLY | O_NONBLOCK);
  fcntl(reader, F_SETFL, 0);
  return {reader, open(path.c_str(), O_WRONLY)};
}

// Nobody reads until the timeout has won, and then nothing may be missing or out of order.
void stall_and_resume(const Ends& ends) {
  std::string text;
  for (int i = 0; text.size() < 200'000; ++i) text += std::to_string(i) + '\n';
  const OutStream output(ends.far);
  output.write(text);
  EXPECT_FALSE(select(output.flush_event().then([] { return true; }),
                      timeout(2ms).then([] { return false; })));
  fork_join([&] { output.flush(); },
            [&] { EXPECT_TRUE(InStream(ends.near).read(text.size()) == text); });
  EXPECT_EQ((fcntl(ends.far, F_GETFL) | fcntl(ends.near, F_GETFL)) & O_NONBLOCK, 0);
}

FIBER_TEST(Stalled, PipesAndTerminalsLetATimeoutWin) {
  stall_and_resume(Ends::of_pipe());
  stall_and_resume(fifo_ends());
  stall_and_resume(terminal_ends(false));
  stall_and_resume(terminal_ends(true));
}

// As for a file of another user's, on an older kernel.
PROCESS_TEST(Stalled, SoDoThoseThatCannotBeOpenedAnew) {
  static const Ends all[] = {Ends::of_pipe(), terminal_ends(false), terminal_ends(true)};
  refuse_system_call(SYS_preadv2, ENOSYS);
  refuse_system_call(SYS_pwritev2, ENOSYS);
  for (const int mode : {O_RDONLY, O_WRONLY, O_RDWR}) {
    refuse_system_call(SYS_openat, EACCES,
                       static_cast<unsigned>(mode | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
  }
  on_each_runtime([] {
    for (const Ends& ends : all) stall_and_resume(ends);
  });
}

// The rival stands for another process, which may take a byte that epoll has just announced.
FIBER_TEST(Stalled, AReadThatARivalForestallsDoesNotWait) {
  for (const Ends& ends : {Ends::of_pipe(), fifo_ends(), terminal_ends(true)}) {
    const std::string path = "/proc/self/fd/" + std::to_string(ends.near);
    const int own = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY);
    std::atomic<int> taken = 0;
    std::atomic<bool> over = false;
    std::thread rival([&] {
      for (char byte; !over; std::this_thread::yield()) taken += read(own, &byte, 1) == 1;
    });
    const InStream input(ends.near);
    for (int sent = 1; sent <= 100; ++sent) {
      ends.put("x");
      while (taken < sent) taken += poll(input.read_event(1)).has_value();
    }
    over = true;
    rival.join();
    close(own);
  }
}

FIBER_TEST(Disk, IsAlwaysReadyAndKeepsItsLocksUnderManyWriters) {
  const ScratchFolder folder;
  const int fd = open((folder.path + "/file").c_str(), O_RDWR | O_CREAT, 0600);
  struct flock lock{};
  lock.l_type = F_WRLCK;
  ASSERT_EQ(fcntl(fd, F_SETLK, &lock), 0);
  const OutStream output(fd);
  on_fibers(8, [&](int writer) {
    for (int i = 0; i < 50; ++i) {
      output.write(std::to_string(writer) + ' ' + std::to_string(i) + '\n');
      i % 2 == 0 ? output.flush() : sync(prefer(never(), timeout(1h), output.flush_event()));
    }
  });
  EXPECT_TRUE(poll((output << "end").flush_event()));
  ASSERT_EQ(fcntl(fd, F_OFD_GETLK, &lock), 0);
  EXPECT_EQ(lock.l_type, F_WRLCK);

  fsync(fd);
  posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
  lseek(fd, 0, SEEK_SET);
  const InStream input(fd);
  int next[8] = {};
  for (int i = 0; i < 400; ++i) {
    const std::string line = poll(input.line_event()).value().value();
    EXPECT_EQ(line.substr(2), std::to_string(next[line[0] - '0']++));
  }
  EXPECT_EQ(input.line(), "end");
  close_fd(fd);
}

TEST(Disk, WorksInASimulation) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(tmpfile(), fclose);
  simulate(1, [&] {
    const OutStream output(fileno(file.get()));
    sync(prefer(timeout(1h), (output << "text").flush_event()));
  });
  EXPECT_EQ(lseek(fileno(file.get()), 0, SEEK_CUR), 4);
}

// Without spares or a second worker, anything that held the thread would be the end.
PROCESS_TEST(Stalled, StandardErrorHoldsUpNobodyAndLosesNoLine) {
  const Ends ends = Ends::of_pipe();
  const int real_stream = dup(STDERR_FILENO);
  dup2(ends.far, STDERR_FILENO);
  const std::string message(10'000, 'x');
  run({.workers = 1, .max_spare_threads = 0}, [&] {
    for (int i = 0; i < 20; ++i) {
      static_cast<void>(start([&] { throw_error(message.c_str()); }));
      wait_until_others_block();
    }
    const InStream input(ends.near);
    for (int i = 0; i < 20; ++i) EXPECT_TRUE(input.line()->ends_with(": " + message));
  });
  dup2(real_stream, STDERR_FILENO);
}

TEST(Stalled, ADumpHandsItsWorkerOver) {
  struct Buffer : std::streambuf {
    std::streamsize xsputn(const char*, std::streamsize count) override {
      spares = stats().spare_threads;
      return count;
    }
    std::uint64_t spares = 0;
  } buffer;
  std::ostream out(&buffer);
  run({.workers = 1}, [&] { dump_fibers(out); });
  EXPECT_EQ(buffer.spares, 1U);
}

}  // namespace
}  // namespace tryst::testing
