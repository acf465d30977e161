// A Generator is a root job that sends on a rendezvous channel, and a watchman: a fiber that keeps
// a Brake on that job while nobody reads.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/sync.h"

namespace tryst::internal {

class GeneratorCore : public Counted, public Job {
 public:
  GeneratorCore() : Job(kOwnRoot, Start::kAsFiber) {}

  void begin_read() noexcept { note_change(kChange + 1); }
  void end_read() noexcept { note_change(kChange - 1); }

  // Once the channel is closed: throws if the function failed.
  void check() const;

  void close();

 protected:
  virtual void call() = 0;
  virtual void drop_function() noexcept = 0;
  virtual void close_channel() noexcept = 0;

 private:
  static constexpr std::uint64_t kChange = std::uint64_t{1} << 32;

  void note_change(std::uint64_t change) noexcept;
  [[noreturn]] void watch(const FiberState& root);
  void stop() noexcept;
  void run() final;
  void finish() noexcept final;
  void destroy() noexcept final;
  const char* name() const final { return "generator"; }

  // The low half counts the readers, and the high half its changes. A reader writes it and then
  // reads `listening_`, and the watchman does the reverse, all in sequential consistency.
  std::atomic<std::uint64_t> reads_{0};
  std::atomic<bool> listening_{false};
  const Channel<bool> bell_{1};
  std::atomic<bool> failed_{false};  // Releases `error`.
  bool dropped_by_function_ = false;
};

template <class T>
class GeneratorState : public GeneratorCore {
 public:
  const Channel<T> channel;

 private:
  void close_channel() noexcept final { channel.close(); }
};

template <class T, class F>
class GeneratorOf final : public GeneratorState<T> {
 public:
  template <class G>
  GeneratorOf(std::in_place_t, G&& function)
      : function_(std::in_place, std::forward<G>(function)) {}

 private:
  void call() override { static_cast<void>(std::invoke(*function_, this->channel.sender())); }
  void drop_function() noexcept override { function_.reset(); }

  std::optional<F> function_;
};

// The channel's next_event(), which counts as a reader until its sync is decided.
template <class T>
class [[nodiscard]] GeneratorRead : public EventBase<GeneratorRead<T>> {
  using Next = decltype(std::declval<Channel<T>>().next_event());

 public:
  using Result = std::optional<T>;

  explicit GeneratorRead(const Ref<GeneratorState<T>>& state)
      : state_(state), next_(state->channel.next_event()) {}

  template <bool>
  class Op : Contender {
   public:
    explicit Op(GeneratorRead& event) : state_(*event.state_), next_(event.next_) {}

    Branches prepare(Sync& sync) {
      state_.begin_read();
      sync.add(*this);
      return next_.prepare(sync);
    }

    bool won() const { return next_.won(); }

    Result finish() {
      Result value = next_.finish();
      if (!value) state_.check();
      return value;
    }

   private:
    void settle() noexcept final { state_.end_read(); }

    GeneratorCore& state_;
    OpOf<Next, false> next_;
  };

 private:
  Ref<GeneratorState<T>> state_;
  Next next_;
};

}  // namespace tryst::internal
