#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <cstring>
#include <fstream>
#include <thread>

#include "tests/support/files.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

void send_with_descriptor(int fd, std::string text) {
  iovec part{text.data(), text.size()};
  alignas(cmsghdr) char room[CMSG_SPACE(sizeof fd)] = {};
  msghdr message{};
  message.msg_iov = &part;
  message.msg_iovlen = 1;
  message.msg_control = room;
  message.msg_controllen = sizeof room;
  cmsghdr& header = *CMSG_FIRSTHDR(&message);
  header.cmsg_len = CMSG_LEN(sizeof fd);
  header.cmsg_level = SOL_SOCKET;
  header.cmsg_type = SCM_RIGHTS;
  const int passed = STDERR_FILENO;
  std::memcpy(CMSG_DATA(&header), &passed, sizeof passed);
  EXPECT_EQ(sendmsg(fd, &message, 0), std::ssize(text));
}

FIBER_TEST(UnixSockets, AReadGoesOnPastPassedDescriptors) {
  const ScratchFolder folder;
  const Listener listener(folder.path + "/socket");
  const Socket client = connect(folder.path + "/socket");
  const Socket server = listener.accept();
  for (const auto& [from, to] : {std::pair(client, server), std::pair(server, client)}) {
    // The reader is woken by the last news that epoll will have.
    const InStream input(to);
    const Fiber reader = start_blocked([&] { EXPECT_EQ(input.read(1), "a"); });
    for (const char* text : {"a", "b", "c"}) send_with_descriptor(from.fd(), text);
    reader.join();
    EXPECT_EQ(input.read(2), "bc");
  }
}

FIBER_TEST(Packets, ArriveWholeAndAnEmptyOneIsNotTheEnd) {
  for (const int type : {SOCK_SEQPACKET, SOCK_DGRAM}) {
    Ends ends = Ends::of_sockets(type);
    std::string all;
    for (const std::size_t size : {3000U, 0U, 1U, 100'000U, 0U, 0U, 7U}) {
      const std::string packet(size, static_cast<char>('a' + size % 26));
      ends.put(packet);
      all += packet;
    }
    ends.close_far();
    const InStream input(ends.near);
    EXPECT_TRUE(input.read(all.size()) == all);
    EXPECT_EQ(poll(input.peek_event()).has_value(), type == SOCK_SEQPACKET);
  }
}

FIBER_TEST(Packets, OfAPipeArriveWholeToo) {
  Ends ends = Ends::of_pipe(O_DIRECT);
  ends.put(std::string(10'000, 'x'));
  ends.close_far();
  EXPECT_EQ(InStream(ends.near).read(SIZE_MAX).size(), 10'000U);
}

// In a network of its own, with one port to choose from, every attempt meets itself.
PROCESS_TEST(Connect, NeverReachesItself) {
  if (TRYST_TSAN) GTEST_SKIP() << "it needs a process with one thread";
  if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) GTEST_SKIP() << "it needs a network namespace";
  ifreq loopback{};
  std::strcpy(loopback.ifr_name, "lo");
  loopback.ifr_flags = IFF_UP;
  if (ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCSIFFLAGS, &loopback) != 0)
    GTEST_SKIP() << "it needs to bring up its own loopback";
  if (!(std::ofstream("/proc/sys/net/ipv4/ip_local_port_range") << "40000 40000" << std::flush))
    GTEST_SKIP() << "it needs to set its own range of ports";
  at_each_worker_count([](int workers) {
    run({.workers = workers}, [] {
      for (const char* host : {"127.0.0.1", "0.0.0.0"}) {
        expect_throws("Connection refused", [&] { connect(host, 40'000); });
      }
      EXPECT_EQ(Listener(40'000).port(), 40'000);
    });
  });
}

PROCESS_TEST(Connect, ALookUpWithNoDescriptorsSaysSo) {
  if (TRYST_ASAN) GTEST_SKIP() << "UBSan needs a pipe to check a virtual call";
  const Listener listener(0);
  rlimit usual{};
  getrlimit(RLIMIT_NOFILE, &usual);
  const rlimit none{0, usual.rlim_max};
  // The C library fails in one way before it has read its configuration, and in another after.
  for (int round = 0; round < 2; ++round) {
    setrlimit(RLIMIT_NOFILE, &none);
    std::error_code code;
    try {
      connect("localhost", listener.port());
    } catch (const std::system_error& error) {
      code = error.code();
    }
    setrlimit(RLIMIT_NOFILE, &usual);
    EXPECT_EQ(code, std::errc::too_many_files_open);
    connect("localhost", listener.port());
  }
}

FIBER_TEST(UnixListener, RemovesItsOwnFileWhereverThatIsNow) {
  const ScratchFolder folder;
  const std::filesystem::path start = std::filesystem::current_path();
  std::filesystem::create_directory(folder.path + "/old");
  std::ofstream(folder.path + "/name") << "another file";
  std::filesystem::current_path(folder.path + "/old");
  {
    const Listener listener("name");
    std::filesystem::current_path(folder.path);
    std::filesystem::rename("old", "new");
  }
  EXPECT_TRUE(std::filesystem::exists("name"));
  EXPECT_TRUE(std::filesystem::is_empty("new"));
  std::filesystem::current_path(start);
}

// It wins its choice, and has a thread act while the earlier branches are still on offer.
struct SlowWinner final : Offer {
  explicit SlowWinner(const Action& action) : meanwhile(action) {}

  bool try_now() override { return false; }
  bool enroll() override {
    if (!claim()) return false;
    std::thread(meanwhile).join();
    return true;
  }
  void withdraw() noexcept override {}
  void result() {}

  const Action& meanwhile;
};

FIBER_TEST(UnixListener, CloseEndsAConnectionThatWasAcceptedForALoser) {
  const ScratchFolder folder;
  const Listener listener(folder.path + "/name");
  std::optional<Socket> client;
  const Action arrive = [&] {
    client = connect(folder.path + "/name");
    EXPECT_FALSE(poll(readable(listener.fd())));  // The waiter ahead is served first.
  };
  sync(prefer(listener.accept_event().then([](const Socket&) {}), base_event<SlowWinner>(arrive)));
  listener.close();
  EXPECT_EQ(poll(InStream(*client).read_some_event()), "");
  expect_throws("Bad file descriptor", [&] { listener.accept(); });
}

FIBER_TEST(UnixListener, LeavesItsSuccessorsFile) {
  const ScratchFolder folder;
  const std::string path = folder.path + "/name";
  std::optional<Listener> first(path);
  first->close();
  unlink(path.c_str());
  const Listener second(path);
  first.reset();
  connect(path);
}

PROCESS_TEST(UnixListener, OutlivesItsCopyInAForkedChild) {
  const ScratchFolder folder;
  std::optional<Listener> listener(folder.path + "/name");
  const pid_t child = fork();
  if (child == 0) listener.reset(), _exit(0);
  waitpid(child, nullptr, 0);
  run([&] {
    const Fiber server = start_blocked([&] { listener->accept(); });
    connect(folder.path + "/name");
    server.join();
  });
}

}  // namespace
}  // namespace tryst::testing
