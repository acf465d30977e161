// The solutions of a search, one at a time. The search runs only while somebody reads.
//
//   tryst::Generator<Board> boards = tryst::generate<Board>([](tryst::Sender<Board> out) {
//     place_queens(Board(), out);  // May fork, and sends each full board.
//   });
//   for (const Board& board : boards) {
//     if (is_symmetric(board)) break;
//   }
#pragma once

#include <concepts>
#include <iterator>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/sync/channel.h"
#include "tryst/sync/core/next_iterator.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/search/generator_core.h"

namespace tryst {

// A shared handle, which reads as a Receiver does. Once the function has ended, so has the stream;
// if it threw, every read rethrows that, or throws Abandoned if it was killed. Dropping the last
// handle or event kills the function and waits for it.
template <Sendable T>
  requires std::is_object_v<T>
class [[nodiscard]] Generator {
  using State = internal::GeneratorState<T>;

 public:
  Generator() = default;
  explicit Generator(internal::Ref<State> state) : state_(std::move(state)) {}

  // These throw Closed at the end.
  T recv() const { return sync(recv_event()); }
  auto recv_event() const {
    return next_event().then([](std::optional<T>&& value) -> T {
      if (!value) throw Closed("tryst: the Generator has ended");
      return std::move(*value);
    });
  }

  // Empty at the end.
  std::optional<T> next() const { return sync(next_event()); }
  auto next_event() const { return internal::GeneratorRead<T>(state_); }

  // Empty if it would have to wait. It counts as reading, so polling keeps the search going.
  std::optional<T> try_recv() const {
    state_->begin_read();
    state_->end_read();
    try {
      return state_->channel.try_recv();
    } catch (const Closed&) {
      state_->check();
      throw;
    }
  }

  using iterator = internal::NextIterator<Generator, T>;
  iterator begin() const { return iterator(*this); }
  std::default_sentinel_t end() const { return {}; }

  // Ends the stream and kills the function, but does not wait for it.
  void close() const { state_->close(); }
  bool closed() const { return state_->channel.closed(); }

  explicit operator bool() const { return static_cast<bool>(state_); }
  bool operator==(const Generator& other) const { return state_ == other.state_; }

 private:
  internal::Ref<State> state_;
};

// Starts `function(sender)` on a fiber of its own. Each send waits for a reader. A few milliseconds
// after the last read, the function and all its jobs pause at a safe point, with the locks they
// hold.
template <Sendable T, class F>
  requires std::invocable<std::decay_t<F>&, Sender<T>> &&
           std::constructible_from<std::decay_t<F>, F>
Generator<T> generate(F&& function) {
  internal::current_scheduler();  // Starting the default runtime may throw.
  auto* state =
      new internal::GeneratorOf<T, std::decay_t<F>>(std::in_place, std::forward<F>(function));
  state->submit();
  return Generator<T>(internal::Ref<internal::GeneratorState<T>>::adopt(state));
}

}  // namespace tryst
