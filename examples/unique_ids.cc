// A unique-ID server: a counter that needs no lock, since one fiber owns it. Nobody ever stops a
// server. Once its last client has dropped the channel, the collector reclaims it.

#include <algorithm>
#include <array>
#include <cinttypes>
#include <cstdio>
#include <stdexcept>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

constexpr size_t kClients = 4;

tryst::Receiver<int> start_id_server() {
  tryst::Channel<int> ids;
  tryst::spawn_daemon([ids] {
    for (int id = 0;; ++id) ids.send(id);
  });
  return ids;
}

void serve_clients() {
  tryst::Receiver<int> server = start_id_server();
  std::array<int, kClients> ids;
  tryst::parallel_for(size_t{0}, kClients, [&](size_t client) { ids[client] = server.recv(); });

  std::ranges::sort(ids);
  if (std::ranges::adjacent_find(ids) != ids.end()) throw std::logic_error("an ID was given twice");
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "unique_ids", "Starts N unique-ID servers, draws some IDs from each, and stops none.");
  int servers = 0;
  command_line.add("N", "how many servers", examples::integer(servers, 1, 1'000'000'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    uint64_t most_fibers = 0;
    for (int i = 0; i < servers; ++i) {
      serve_clients();
      most_fibers = std::max(most_fibers, tryst::stats().live_fibers);
    }
    std::printf("%zu IDs, none given twice by one server\n",
                kClients * static_cast<size_t>(servers));
    std::printf("most fibers alive: %" PRIu64 "\n", most_fibers);
    stopwatch.print();
    return 0;
  });
}
