// A request that can be withdrawn. The office holds a seat until the client either takes it or
// turns to something else, which with_nack reports. So no seat is ever lost, or sold twice.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

using namespace std::chrono_literals;

struct Booking {
  tryst::Channel<int> seat;
  tryst::Event<void> withdrawn;
};

tryst::Event<int> open_office() {
  tryst::Channel<Booking> bookings(tryst::unbounded);
  tryst::spawn_daemon([bookings] {
    int next_seat = 1;
    for (const Booking& booking : bookings) {
      tryst::select(booking.seat.send_event(next_seat).then([&] { ++next_seat; }),
                    booking.withdrawn);
    }
  });
  return tryst::with_nack([bookings](tryst::Event<void> withdrawn) {
    tryst::Channel<int> seat;
    bookings.send({seat, withdrawn});
    return seat.recv_event();
  });
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "box_office", "Sells a seat to each of N clients, some of whom first lose patience.");
  int clients = 0;
  command_line.add("N", "how many clients", examples::integer(clients, 1, 10'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    tryst::Event<int> book = open_office();
    std::vector<int> seats(static_cast<size_t>(clients));
    std::atomic<int> withdrawals = 0;
    tryst::parallel_for_each(seats, [&](int& seat) {
      seat = tryst::select(book, tryst::timeout(0s).then([] { return 0; }));
      if (seat != 0) return;
      ++withdrawals;
      seat = tryst::sync(book);
    });
    std::ranges::sort(seats);
    bool distinct = std::ranges::adjacent_find(seats) == seats.end();
    std::printf("sold seats %d to %d, %s, after %d withdrawals\n", seats.front(), seats.back(),
                distinct ? "each once" : "some twice", withdrawals.load());
    stopwatch.print();
    return 0;
  });
}
