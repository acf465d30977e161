// InStream and OutStream, over a pair of sockets.
#include <sys/socket.h>

#include <algorithm>
#include <optional>
#include <string>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

constexpr std::size_t kStreamWriters = 3;

// A line that names its writer and its number. Some are longer than the socket's buffer.
std::string numbered_line(std::size_t writer, int number) {
  const auto length = static_cast<std::size_t>(number % 16 == 7 ? 30'000 : number * 37 % 300);
  return std::to_string(writer) + std::to_string(number) +
         std::string(length, static_cast<char>('a' + number % 26)) + '\n';
}

// Takes the stream in pieces of any size, and checks each line as it is completed.
class Transcript {
 public:
  void add(const std::string& piece) {
    pending_ += piece;
    for (std::size_t end; (end = pending_.find('\n')) != std::string::npos;) {
      const auto writer = static_cast<std::size_t>(pending_[0] - '0');
      require(writer < kStreamWriters &&
                  pending_.compare(0, end + 1, numbered_line(writer, lines_[writer]++)) == 0,
              "each write arrives whole, once and in order");
      pending_.erase(0, end + 1);
    }
  }

  bool ends_after(const std::vector<int>& lines) const {
    return pending_.empty() && lines_ == lines;
  }

 private:
  std::string pending_;
  std::vector<int> lines_ = std::vector<int>(kStreamWriters);
};

void read_to_the_end(Dice& dice, const InStream& input, Transcript& transcript) {
  for (bool more = true; more; dice.dawdle()) {
    auto bytes = [&](const std::string& piece) {
      more = !piece.empty();
      transcript.add(piece);
    };
    auto line = [&](const std::optional<std::string>& text) { bytes(text ? *text + '\n' : ""); };
    const auto count = static_cast<std::size_t>(dice.between(1, 5000));
    select(input.read_event(count).then(bytes), when(dice.one_in(2), input.line_event().then(line)),
           when(dice.one_in(4), input.read_some_event(count).then(bytes)),
           when(dice.one_in(8), input.peek_event().then([](std::optional<char>) {})),
           when(dice.one_in(2), timeout(dice.up_to_micros(30))));
    count_operations(1);
  }
}

// `written` counts the lines that were committed, however this ends.
void write_lines(Dice& dice, const OutStream& output, std::size_t writer, int& written) {
  for (; written < 60; dice.dawdle()) {
    const std::string line = numbered_line(writer, written);
    if (dice.one_in(2)) {
      output.write(line);
      ++written;
    } else {
      select(output.write_event(line).then([&] { ++written; }), timeout(dice.up_to_micros(30)),
             when(dice.one_in(4), output.flush_event()));
    }
    if (dice.one_in(16)) output.flush();
    count_operations(1);
  }
}

// A reader that is killed has a successor, which must find the stream where it was left.
const Scenario streams("streams", [](Dice& dice) {
  int ends[2];
  require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0, "there are sockets");
  const int buffer = dice.between(1, 32) << 10;
  setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &buffer, sizeof buffer);
  Transcript transcript;
  std::vector<int> written(kStreamWriters);
  {
    const InStream input(ends[0]);
    const OutStream output(ends[1]);
    Cast reader(dice), writers(dice);
    auto read = [&](Dice& own) { read_to_the_end(own, input, transcript); };
    reader.add_fiber(read);
    for (std::size_t i = 0; i < kStreamWriters; ++i) {
      writers.add([&, i](Dice& own) { write_lines(own, output, i, written[i]); });
    }
    for (int i = dice.below(6); i > 0; --i) {
      this_fiber::sleep_for(dice.up_to_micros(200));
      reader.kill_fibers();
      reader.join();
      reader.add_fiber(read);
    }
    if (dice.one_in(3)) writers.kill_fibers();
    writers.join();
    output.flush();
    shutdown(ends[1], SHUT_WR);
  }
  require(transcript.ends_after(written), "exactly the writes that were chosen arrive");
  for (const int end : ends) close_fd(end);
});

}  // namespace
}  // namespace tryst::stress
