// What events cost: against Go's select, against plain calls, and as a choice grows.

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bench/harness/suite.h"
#include "bench/tryst/converse.h"
#include "bench/workloads/messages.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

using Channel = tryst::Channel<int64_t>;

int64_t rendezvous_event(Trial& trial) {
  const Channel channel;
  return converse(
      trial, [&](int64_t i) { tryst::sync(channel.send_event(i)); },
      [&](int64_t) { return tryst::sync(channel.recv_event()); });
}

int64_t request_reply_event(Trial& trial) {
  const Channel requests;
  const Channel replies;
  const auto call = [&](int64_t i) {
    return tryst::wrap(requests.send_event(i), [&] { return replies.recv(); });
  };
  return converse(
      trial, [&](int64_t) { replies.send(requests.recv()); },
      [&](int64_t i) { return tryst::sync(call(i)); });
}

int64_t request_reply_ivar(Trial& trial) {
  struct Request {
    int64_t value;
    tryst::IVar<int64_t> reply;
  };
  const tryst::Channel<Request> requests;
  return converse(
      trial,
      [&](int64_t) {
        const Request request = requests.recv();
        request.reply.put(request.value);
      },
      [&](int64_t i) -> int64_t {
        const tryst::IVar<int64_t> reply;
        requests.send(Request{i, reply});
        return reply.get();
      });
}

struct FourChannels {
  [[nodiscard]] auto send_event(int64_t i) const {
    return tryst::choose(a.send_event(i), b.send_event(i), c.send_event(i), d.send_event(i));
  }
  [[nodiscard]] auto recv_event() const {
    return tryst::choose(a.recv_event(), b.recv_event(), c.recv_event(), d.recv_event());
  }

  Channel a, b, c, d;
};

int64_t select4(Trial& trial) {
  const FourChannels any;
  return converse(
      trial,
      [&](int64_t i) {
        tryst::select(any.a.send_event(i), any.b.send_event(i), any.c.send_event(i),
                      any.d.send_event(i));
      },
      [&](int64_t) {
        return tryst::select(any.a.recv_event(), any.b.recv_event(), any.c.recv_event(),
                             any.d.recv_event());
      });
}

int64_t select4_erased(Trial& trial) {
  const FourChannels any;
  return converse(
      trial, [&](int64_t i) { tryst::sync(tryst::Event<void>(any.send_event(i))); },
      [&](int64_t) { return tryst::sync(tryst::Event<int64_t>(any.recv_event())); });
}

int64_t select4_stored(Trial& trial) {
  const FourChannels any;
  const tryst::Event<int64_t> stored = any.recv_event();
  return converse(
      trial, [&](int64_t i) { tryst::sync(any.send_event(i)); },
      [&](int64_t) { return tryst::sync(stored); });
}

// The sender takes the channels in turn.
template <std::size_t kWidth>
int64_t select_wide(Trial& trial) {
  const std::vector<Channel> channels(kWidth);
  std::vector<decltype(channels[0].recv_event())> events;
  for (const Channel& channel : channels) events.push_back(channel.recv_event());
  const auto any = tryst::choose(std::move(events));
  trial.start();
  const int64_t sum = converse(
      trial, [&](int64_t i) { channels[static_cast<std::size_t>(i) % kWidth].send(i); },
      [&](int64_t) { return tryst::sync(any); });
  trial.stop();
  return sum;
}

const Registration kEvents([](Suite& suite) {
  suite.enter("select4", kTryst, select4);

  const auto add = [&](const char* name, const char* title, Body body, std::vector<Target> targets,
                       int size = kMessages) {
    suite.define({
        .name = name,
        .title = title,
        .group = "The cost of events",
        .size = size,
        .small_size = size / 100,
        .answer = sum_below,
        .operation = "exchange",
        .targets = std::move(targets),
    });
    suite.enter(name, kTryst, body);
  };
  add("rendezvous_event", "Rendezvous through sync(event)", rendezvous_event,
      {cost_over("rendezvous", 1.25)});
  add("request_reply_event", "Request and reply as one event", request_reply_event,
      {cost_over("request_reply")});
  add("request_reply_ivar", "Request, with an IVar for the reply", request_reply_ivar,
      {cost_over("request_reply", 1 / 0.9)});
  add("select4_erased", "4-way select, as a new Event<T> each time", select4_erased,
      {cost_over("select4")});
  add("select4_stored", "4-way select, receiving by a stored Event<T>", select4_stored,
      {cost_over("select4")});

  // Linear in width: a branch may cost twice as much, for the cache that a wide choice outgrows.
  add("width_2", "Select over 2 channels", select_wide<2>, {});
  add("width_16", "Select over 16 channels", select_wide<16>, {cost_over("width_2", 2 * 16 / 2.0)});
  add("width_1000", "Select over 1,000 channels", select_wide<1000>,
      {cost_over("width_16", 2 * 1000 / 16.0)}, 4000);
});

}  // namespace
}  // namespace bench
