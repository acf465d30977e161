#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <random>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

struct Pipe {
  Pipe() { EXPECT_EQ(pipe(ends), 0); }
  ~Pipe() {
    for (const int end : ends) {
      if (end >= 0) close_fd(end);
    }
  }

  int in() const { return ends[0]; }
  int out() const { return ends[1]; }
  void put(std::string_view text) const {
    EXPECT_EQ(write(out(), text.data(), text.size()), std::ssize(text));
  }
  void close(int end) { close_fd(std::exchange(ends[end], -1)); }

  // The lowest free one may go to a file that another thread opens meanwhile.
  void read_at_a_high_number() { close_fd(std::exchange(ends[0], fcntl(in(), F_DUPFD, 500))); }

  int ends[2];
};

struct Connection {
  Listener listener{0};
  Socket near = connect("127.0.0.1", listener.port());
  Socket far = listener.accept();
};

FIBER_TEST(Files, AreReadyAsPollWouldSay) {
  Pipe pipe;
  EXPECT_FALSE(poll(readable(pipe.in())));
  EXPECT_TRUE(poll(writable(pipe.out())));
  const Fiber reader = start_blocked([&] { sync(readable(pipe.in())); });
  pipe.close(1);
  reader.join();

  const Connection connection;
  const Fiber urgent = start_blocked([&] { sync(exceptional(connection.far.fd())); });
  EXPECT_EQ(send(connection.near.fd(), "!", 1, MSG_OOB), 1);
  urgent.join();
}

FIBER_TEST(Files, ARegularFileIsAlwaysReady) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(tmpfile(), fclose);
  const int fd = fileno(file.get());
  EXPECT_TRUE(poll(readable(fd)) && poll(writable(fd)) && !poll(exceptional(fd)));
  OutStream(fd) << "pi is " << 3.25 << '\n' << 42;
  lseek(fd, 0, SEEK_SET);
  const InStream input(fd);
  EXPECT_EQ(input.line(), "pi is 3.25");
  EXPECT_EQ(input.line(), "42");
  EXPECT_EQ(input.line(), std::nullopt);
}

FIBER_TEST(Files, ABadDescriptorIsASystemError) {
  for (const int fd : {-1, 987, INT_MAX}) {
    expect_throws("system_error", [&] { select(readable(fd), timeout(1h)); });
    expect_throws("Bad file descriptor", [&] { InStream(fd).line(); });
    expect_throws("Bad file descriptor", [&] { close_fd(fd); });
  }
  const Pipe pipe;
  expect_throws("Bad file descriptor", [&] { InStream(pipe.out()).line(); });
}

FIBER_TEST(Files, CloseFailsTheWaitersAndTheNumberWorksAgain) {
  for (const bool through_us : {true, false}) {
    Pipe old;
    old.read_at_a_high_number();
    const int number = old.in();
    const InStream stale(number);
    if (through_us) {
      const Fiber waiter = start_blocked([&] { sync(readable(number)); });
      old.close(0);
      expect_throws("Bad file descriptor", [&] { waiter.join(); });
    } else {
      select(readable(number), timeout(100us));
      close(std::exchange(old.ends[0], -1));
    }
    Pipe fresh;
    fresh.read_at_a_high_number();
    ASSERT_EQ(fresh.in(), number);
    const Fiber waiter = start_blocked([&] { sync(readable(number)); });
    fresh.put("x");
    waiter.join();
    if (through_us) expect_throws("Bad file descriptor", [&] { stale.read(1); });
  }
}

FIBER_TEST(Files, SeveralWaitersOnOneFileAreAllServed) {
  const Pipe pipe;
  const InStream input(pipe.in());
  std::vector<Fiber> waiters;
  for (int i = 0; i < 2; ++i) waiters.push_back(start_blocked([&] { sync(readable(pipe.in())); }));
  pipe.put("a");
  for (const Fiber& waiter : waiters) waiter.join();
  for (const char* line : {"a", "b"})
    waiters.push_back(start_blocked([&, line] { EXPECT_EQ(input.line(), line); }));
  pipe.put("\nb\n");
  for (const Fiber& waiter : waiters) waiter.join();
}

FIBER_TEST(Files, BusyWorkersDoNotStarveThem) {
  const Pipe pipe;
  Crew busy;
  for (int i = 0; i <= worker_count(); ++i) busy.spawn(spin_until_killed);
  const std::jthread writer([&] { OutStream(pipe.out()) << "late\n"; });
  EXPECT_EQ(InStream(pipe.in()).line(), "late");
}

FIBER_TEST(Streams, ALosingBranchTakesNothing) {
  Pipe pipe;
  const InStream input(pipe.in());
  pipe.put("ab");
  EXPECT_FALSE(poll(input.read_event(3)));
  EXPECT_FALSE(
      select(input.line_event(), timeout(1ms).then([] { return std::optional<std::string>(); })));
  EXPECT_EQ(input.peek(), 'a');
  pipe.put("c\r\n\nlast\r");
  EXPECT_EQ(input.read(1), "a");
  EXPECT_EQ(input.line(), "bc");
  EXPECT_EQ(input.line(), "");
  pipe.close(1);
  EXPECT_EQ(input.read_some(2), "la");
  EXPECT_EQ(input.read(SIZE_MAX), "st\r");
  EXPECT_EQ(input.peek(), std::nullopt);
}

FIBER_TEST(Streams, ALongLineIsRefusedAtOnceAndStays) {
  const Pipe pipe;
  const InStream input(pipe.in());
  input.set_line_limit(4);
  pipe.put("1234\r");
  EXPECT_FALSE(poll(input.line_event()));
  pipe.put("\n12345");
  EXPECT_EQ(input.line(), "1234");
  expect_throws("limit of 4 bytes", [&] { input.line(); });
  pipe.put("\n");
  expect_throws("length_error", [&] { input.line(); });
  input.set_line_limit(5);
  EXPECT_EQ(input.line(), "12345");
}

// Writes far more than the kernel holds, while reading the same.
void exchange_lines(const InStream& input, const OutStream& output) {
  auto line = [](int i) {
    return std::string(static_cast<std::size_t>(i * 7919 % 5000), static_cast<char>('a' + i % 26));
  };
  const int lines = scaled(3000) + 100;
  fork_join(
      [&] {
        for (int i = 0; i < lines; ++i) output.write(line(i) + '\n');
        output.flush();
      },
      [&] {
        for (int i = 0; i < lines;) {
          select(input.line_event().then([&](const auto& got) { EXPECT_TRUE(got == line(i++)); }),
                 timeout(20us));
        }
      });
}

FIBER_TEST(Streams, CarryMuchDataBothWaysAmidSignals) {
  struct sigaction interrupt{};
  interrupt.sa_handler = [](int) {};
  sigaction(SIGURG, &interrupt, nullptr);
  Crew noise;
  noise.spawn([] {
    for (;;) kill(getpid(), SIGURG), this_fiber::sleep_for(100us);
  });
  const Pipe pipe;
  exchange_lines(InStream(pipe.in()), OutStream(pipe.out()));
  const Connection connection;
  fork_join([&] { exchange_lines(InStream(connection.near), OutStream(connection.near)); },
            [&] { exchange_lines(InStream(connection.far), OutStream(connection.far)); });
}

FIBER_TEST(Streams, AReaderThatHasGoneIsAnErrorAndNoSignal) {
  Pipe pipe;
  const OutStream to_pipe(pipe.out());
  to_pipe.write(std::string(1 << 20, 'x'));
  EXPECT_FALSE(poll(to_pipe.write_event("more")));
  const Fiber writer = start_blocked([&] { to_pipe.flush(); });
  pipe.close(0);
  expect_throws("Broken pipe", [&] { writer.join(); });
  expect_throws("Broken pipe", [&] { to_pipe.write("x"); });

  const Connection connection;
  connection.far.close();
  const OutStream to_socket(connection.near);
  expect_throws("system_error", [&] {
    for (;;) (to_socket << "x").flush();
  });
}

FIBER_TEST(Sockets, TheEndIsSeenEvenIfItComesWithTheLastBytes) {
  for (int i = 0; i < 20; ++i) {
    const Connection connection;
    const InStream input(connection.far);
    const Future<std::string> all = future([&] {
      std::string text = input.read_some();
      return text + input.read(100);
    });
    if (i % 2 == 0) wait_until_others_block();
    OutStream(connection.near) << "bye";
    connection.near.shutdown_write();
    EXPECT_EQ(all.get(), "bye");
  }
}

FIBER_TEST(Streams, FailOnceClosedButLoseNothingThatWasReadAhead) {
  for (const bool by_number : {false, true}) {
    const Connection connection;
    const InStream input(connection.near);
    const OutStream output(connection.near);
    OutStream(connection.far) << "read\nahead\n";
    EXPECT_EQ(input.line(), "read");
    by_number ? close_fd(connection.near.fd()) : connection.near.close();
    EXPECT_EQ(input.line(), "ahead");
    for (const Action& call : std::initializer_list<Action>{
             [&] { input.peek(); }, [&] { input.read(1); }, [&] { input.read_some(); },
             [&] { input.line(); },
             [&] { sync(prefer(timeout(1h), input.read_event(1).then([](auto) {}))); },
             [&] { output.flush(); }, [&] { output.write("x"); },
             [&] { sync(prefer(timeout(1h), output.write_event("x"))); }}) {
      expect_throws("Bad file descriptor", call);
    }
  }
}

FIBER_TEST(Sockets, WorkInTheFileSystemAndNameTheirFailures) {
  const std::string path = "/tmp/tryst-test-" + std::to_string(getpid());
  {
    const Listener listener(path);
    expect_throws("Address already in use", [&] { Listener{path}.port(); });
    EXPECT_FALSE(poll(listener.accept_event()));
    OutStream(sync(connect_event(path))) << "hello";
    sync(prefer(always(), listener.accept_event().then([](const Socket&) {})));
    EXPECT_EQ(InStream(listener.accept()).line(), "hello");
  }
  expect_throws("No such file", [&] { connect(path); });
  const int closed_port = Listener(0).port();
  expect_throws("Connection refused", [&] { connect("127.0.0.1", closed_port); });
  expect_throws("not 70000", [] { Listener(70'000).port(); });
  expect_throws("107 bytes", [] { connect(std::string(200, 'x')); });
}

FIBER_TEST(Signals, EachDeliveryIsForOneSync) {
  const auto signal = signal_event(SIGUSR1);
  const Fiber waiter = start_blocked([&] { sync(signal); });
  kill(getpid(), SIGUSR1);
  waiter.join();
  EXPECT_FALSE(poll(signal));
  raise(SIGUSR1);
  sync(prefer(always(), signal));
  sync(signal);
  for (const int bad : {0, SIGKILL, SIGSEGV, 999})
    expect_throws("cannot be waited for", [&] { static_cast<void>(signal_event(bad)); });
}

}  // namespace
}  // namespace tryst::testing
