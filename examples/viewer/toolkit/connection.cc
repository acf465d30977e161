#include "examples/viewer/toolkit/connection.h"

#include <sys/socket.h>
#include <xcb/xcbext.h>

#include <csignal>
#include <cstdlib>
#include <string>

#include "tryst/sched/blocking.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/io/files.h"

namespace toolkit {
namespace {

xcb_connection_t* open_wire(int& screen_number) {
  const char* const name = std::getenv("DISPLAY");
  if (name == nullptr || *name == '\0') throw std::runtime_error("no display: DISPLAY is not set");
  std::signal(SIGPIPE, SIG_IGN);  // XCB would raise it when the server goes.
  xcb_connection_t* const wire = tryst::blocking([&] { return xcb_connect(name, &screen_number); });
  if (xcb_connection_has_error(wire) != 0) {
    xcb_disconnect(wire);
    throw std::runtime_error(std::string("cannot open the display ") + name);
  }
  return wire;
}

const xcb_screen_t* find_screen(const xcb_setup_t* setup, int number) {
  xcb_screen_iterator_t screens = xcb_setup_roots_iterator(setup);
  while (number-- > 0) xcb_screen_next(&screens);
  if (screens.data->root_depth != 24) throw std::runtime_error("the display needs 24-bit colour");
  return screens.data;
}

}  // namespace

Connection::Connection()
    : wire_(open_wire(screen_number_), xcb_disconnect),
      setup_(xcb_get_setup(wire_.get())),
      screen_(find_screen(setup_, screen_number_)) {}

// A kill cannot reach into XCB, which may be waiting to write to a frozen server.
Connection::~Connection() {
  server_.kill();
  shutdown(xcb_get_file_descriptor(wire_.get()), SHUT_RDWR);
}

void Connection::serve() {
  xcb_connection_t* const wire = wire_.get();
  const auto step =
      tryst::choose(tryst::readable(xcb_get_file_descriptor(wire)),
                    requests_.recv_event().then([wire](const Request& send) { send(wire); }));
  while (xcb_connection_has_error(wire) == 0) {
    tryst::sync(step);
    xcb_flush(wire);
    // Any of these calls but the last may read ahead, and `readable` cannot see what XCB holds.
    xcb_generic_event_t* event = xcb_poll_for_event(wire);
    pass_on_replies();
    if (event == nullptr) event = xcb_poll_for_queued_event(wire);
    for (; event != nullptr; event = xcb_poll_for_queued_event(wire)) {
      news_.send(News(event, std::free));
    }
  }
  tryst::this_fiber::checkpoint();  // It is no loss if the destructor hung up.
  throw std::runtime_error("lost the connection to the X server");
}

void Connection::pass_on_replies() {
  for (; !awaited_.empty(); awaited_.pop_front()) {
    void* reply = nullptr;
    if (xcb_poll_for_reply(wire_.get(), awaited_.front().sequence, &reply, nullptr) == 0) return;
    if (xcb_connection_has_error(wire_.get()) != 0) return std::free(reply);
    awaited_.front().reply.put(std::shared_ptr<const void>(reply, std::free));
  }
}

}  // namespace toolkit
