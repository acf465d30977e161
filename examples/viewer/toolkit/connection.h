// The wire to the X server. One fiber sends every request and reads every answer.
#pragma once

#include <xcb/xcb.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <stdexcept>

#include "examples/viewer/toolkit/owned_fiber.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/ivar.h"

namespace toolkit {

class Connection {
 public:
  using Request = std::function<void(xcb_connection_t*)>;
  using News = std::shared_ptr<const xcb_generic_event_t>;

  // To $DISPLAY. Throws std::runtime_error if there is none.
  Connection();
  ~Connection();

  const xcb_screen_t& screen() const { return *screen_; }
  const xcb_setup_t& setup() const { return *setup_; }
  std::uint32_t new_id() const { return xcb_generate_id(wire_.get()); }

  // Never waits. Requests reach the server in the order in which they were posted.
  void post(Request request) const { requests_.send(std::move(request)); }

  // Posts a request that gives a cookie. The event is its reply.
  template <class Reply>
  tryst::Event<std::shared_ptr<const Reply>> ask(auto request) {
    const tryst::IVar<std::shared_ptr<const void>> reply;
    post(
        [=, this](xcb_connection_t* wire) { awaited_.push_back({request(wire).sequence, reply}); });
    return reply.get_event().then([](const std::shared_ptr<const void>& bytes) {
      if (bytes == nullptr) throw std::runtime_error("the X server refused a request");
      return std::static_pointer_cast<const Reply>(bytes);
    });
  }

  // What the server says unasked: its events, and the errors of requests with no reply.
  tryst::Receiver<News> news() const { return news_; }

  // Throws once the server has gone. Replies then never come.
  auto loss_event() const { return server_.join_event(); }

 private:
  struct Awaited {
    unsigned sequence;
    tryst::IVar<std::shared_ptr<const void>> reply;
  };

  void serve();
  void pass_on_replies();

  int screen_number_ = 0;
  const std::unique_ptr<xcb_connection_t, decltype(&xcb_disconnect)> wire_;
  const xcb_setup_t* const setup_;
  const xcb_screen_t* const screen_;
  const tryst::Channel<Request> requests_{tryst::unbounded};
  const tryst::Channel<News> news_{tryst::unbounded};
  std::deque<Awaited> awaited_;  // Only the serving fiber's, oldest first.
  const OwnedFiber server_{"connection", [this] { serve(); }};
};

}  // namespace toolkit
