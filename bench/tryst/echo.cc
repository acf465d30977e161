// Clients and an echo server in one process, over loopback TCP. The Go peer does the same.

#include <sys/resource.h>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

#include "bench/harness/suite.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

constexpr int64_t kRoundTrips = 50;
constexpr std::size_t kMessageSize = 64;

void echo(const tryst::Socket& socket) {
  const tryst::InStream input(socket);
  const tryst::OutStream output(socket);
  for (std::string bytes; !(bytes = input.read_some()).empty();) {
    output.write(bytes);
    output.flush();
  }
}

int64_t call_echo(const tryst::Socket& socket, int64_t first) {
  const tryst::InStream input(socket);
  const tryst::OutStream output(socket);
  char message[kMessageSize] = {};
  int64_t sum = 0;
  for (int64_t i = first; i < first + kRoundTrips; ++i) {
    std::memcpy(message, &i, sizeof i);
    output.write({message, kMessageSize});
    output.flush();
    int64_t echoed = 0;
    input.read(kMessageSize).copy(reinterpret_cast<char*>(&echoed), sizeof echoed);
    sum += echoed;
  }
  return sum;
}

// Making and closing the connections is not timed.
int64_t echo_on_loopback(Trial& trial) {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;  // As Go does by itself.
  setrlimit(RLIMIT_NOFILE, &files);

  const tryst::Listener listener(0);
  tryst::Crew servers;
  std::vector<tryst::Socket> sockets;
  while (std::ssize(sockets) < trial.size()) {
    sockets.push_back(tryst::connect("127.0.0.1", listener.port()));
    servers.spawn([socket = listener.accept()] { echo(socket); });
  }
  trial.start();
  std::atomic<int64_t> sum = 0;
  tryst::Crew clients;
  int64_t first = 0;
  for (const tryst::Socket& socket : sockets) {
    clients.spawn([&, first] { sum += call_echo(socket, first); });
    first += kRoundTrips;
  }
  clients.wait();
  trial.stop();
  return sum;
}

const Registration kEcho([](Suite& suite) {
  suite.define({
      .name = "echo",
      .title = "Loopback echo on 1,000 connections",
      .group = "Files",
      .size = 1000,
      .small_size = 10,
      .answer = [](int64_t connections) { return sum_below(connections * kRoundTrips); },
      .operation = "round trip",
      .operations = [](int64_t connections) { return connections * kRoundTrips; },
      .targets = {faster_than({kGo}, 1.0)},
  });
  suite.enter("echo", kTryst, echo_on_loopback);
});

}  // namespace
}  // namespace bench
