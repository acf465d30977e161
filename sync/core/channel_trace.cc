// The arrows of a trace: each from when a value was offered to when its receiver had it.

#include <atomic>

#include "tryst/runtime/random.h"
#include "tryst/sync/core/channel_core.h"

namespace tryst::internal {

// Odd, unlike the id of a message that is handed over.
std::uint64_t ChannelCore::message_id(std::size_t position) const {
  return (Random(reinterpret_cast<std::uintptr_t>(this)).next() + position) << 1 | 1;
}

TRYST_COLD void ChannelCore::trace_hand_over(ChannelOffer& sender, ChannelOffer& receiver,
                                             bool sender_waits) {
  static std::atomic<std::uint64_t> handed_over{0};
  const std::uint64_t message = ++handed_over << 1;
  trace::sent(message,
              sender_waits && sender.queued_at_.thread != 0 ? sender.queued_at_ : trace::now());
  if (sender_waits) {
    trace::received(message);
  } else {
    receiver.waiter->traced_message = message;
  }
}

// Holds `lock_`. It comes before the push, after which a receiver may end the arrow at once.
TRYST_COLD void ChannelCore::trace_buffered(const ChannelOffer* waiting_sender) {
  const bool earlier = waiting_sender != nullptr && waiting_sender->queued_at_.thread != 0;
  trace::sent(message_id(writer_.position()), earlier ? waiting_sender->queued_at_ : trace::now());
}

}  // namespace tryst::internal
