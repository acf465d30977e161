// Each must give one error, which holds the words beside its name.

#include <memory>
#include <string>

#include "tryst/sync/channel.h"
#include "tryst/sync/event.h"

void make_a_mistake([[maybe_unused]] const tryst::Channel<int>& numbers) {
#ifdef MISMATCHED_BRANCHES  // the branches of a choice need a common result type
  tryst::select(numbers.recv_event(), tryst::always(std::string()));
#endif
#ifdef RECEIVE_ON_A_SENDER  // no member named
  numbers.sender().recv();
#endif
#ifdef SEND_ON_A_RECEIVER  // no member named
  numbers.receiver().send(1);
#endif
#ifdef MOVE_ONLY_EVENT_TWICE  // can be synced only once
  auto event = tryst::Channel<std::unique_ptr<int>>().send_event(nullptr);
  tryst::sync(event);
#endif
#ifdef WRONG_WRAPPER  // a wrapper must take the event's result
  tryst::sync(numbers.recv_event().then([] {}));
#endif
}
