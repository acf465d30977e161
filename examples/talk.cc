// A talk server: each line that a client sends goes to all the others. Try it with
// `nc 127.0.0.1 PORT`. A client that stops reading is dropped, and holds nobody else up.

#include <chrono>
#include <cstdio>
#include <exception>
#include <optional>
#include <string>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

using namespace std::chrono_literals;

constexpr size_t kLongestLine = 4096;
constexpr size_t kLongestBacklog = 4096;  // Lines, beyond those in the kernel's buffers.

struct Line {
  int speaker;
  std::string text;
};

using Room = tryst::Multicast<Line>;

// Control characters would reach other people's terminals.
std::string printable(std::string text) {
  for (size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    bool c1 = byte == 0xc2 && (text[i + 1] & 0xe0) == 0x80;
    if (c1) text[i + 1] = '?';
    if (c1 || byte == 0x7f || (byte < ' ' && byte != '\t')) text[i] = '?';
  }
  return text;
}

void listen_to(const tryst::Socket& socket, int id, const Room& room) {
  tryst::InStream input(socket);
  input.set_line_limit(kLongestLine);
  while (std::optional<std::string> line = input.line()) {
    room.send({id, "<" + std::to_string(id) + "> " + printable(*line) + "\n"});
    tryst::this_fiber::yield();  // So that a flood does not outrun those who do read.
  }
}

// Returns when the client is too far behind.
void queue_for(int id, const Room::Port& port, const tryst::Channel<std::string>& backlog) {
  for (;;) {
    Line line = port.recv();
    if (line.speaker != id && !backlog.try_send(std::move(line.text))) return;
  }
}

void speak_to(const tryst::Socket& socket, const tryst::Channel<std::string>& backlog) {
  tryst::OutStream output(socket);
  for (const std::string& text : backlog) {
    output.write(text);
    if (backlog.size() == 0) output.flush();
  }
}

// Whichever part ends first ends the visit, and the others are killed.
void serve(const tryst::Socket& socket, int id, const Room& room) {
  std::string name = std::to_string(id);
  std::string farewell = "has left";
  try {
    Room::Port port = room.port();
    tryst::Channel<std::string> backlog(kLongestBacklog);
    backlog.send("* you are " + name + "\n");
    room.send({id, "* " + name + " has joined\n"});
    tryst::race([&] { listen_to(socket, id, room); }, [&] { speak_to(socket, backlog); },
                [&] {
                  queue_for(id, port, backlog);
                  farewell = "was dropped: too slow";
                });
  } catch (const std::length_error&) {
    farewell = "was dropped: a line was too long";
  } catch (const std::system_error&) {
    farewell = "has vanished";
  }
  room.send({id, "* " + name + " " + farewell + "\n"});
}

void admit_clients(const tryst::Listener& listener) {
  Room room;
  for (int id = 1;;) {
    try {
      tryst::spawn([socket = listener.accept(), id, room] { serve(socket, id, room); });
      ++id;
    } catch (const std::exception& error) {
      // Out of descriptors or memory, which those who leave will give back.
      std::fprintf(stderr, "%s\n", error.what());
      tryst::this_fiber::sleep_for(1s);
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("talk",
                                     "Passes each client's lines to all the others, until Ctrl-C.");
  std::string host = "127.0.0.1";
  int port = 0;
  command_line.add("--port N", "where to listen (default: any free port)",
                   examples::integer(port, 0, 65535));
  command_line.add("--host NAME", "whom to serve (default: 127.0.0.1, this machine only)",
                   examples::text(host, 253));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    auto stop = tryst::choose(tryst::signal_event(SIGINT), tryst::signal_event(SIGTERM));
    tryst::Listener listener(host, port);
    std::printf("listening on %s port %d\n", host.c_str(), listener.port());
    std::fflush(stdout);
    tryst::select(tryst::speculate([&] { admit_clients(listener); }), stop);
    return 0;
  });
}
