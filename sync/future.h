// A task whose result is an event.
//
//   tryst::Future<double> left = tryst::future([&] { return integrate(a, middle); });
//   const double right = integrate(middle, b);
//   return left.get() + right;
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/core/prerequisite.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/ivar.h"

namespace tryst {
namespace internal {

// It has no stack until it runs. It always runs on a fiber of its own: were it to borrow a
// reader's, killing that reader would take the result from all the others.
class FutureCore : public Prerequisite, public Job {
 public:
  explicit FutureCore(Site made_at) : Job(kOwnRoot, Start::kEager, made_at) {}

  // Once `done` is set.
  void check() const {
    if (error) [[unlikely]] {
      rethrow();
    }
  }

  [[noreturn]] static void throw_shared();

  void kill();

  // In place of submit(), for one that has inputs(): see after.cc.
  void submit_after_inputs() noexcept;
  // Their counts then stay in the maker's cache, instead of going to a thief and back.
  static bool drop_if_all_succeeded(std::span<Hold> inputs);

 protected:
  virtual std::span<Hold> inputs() { return {}; }
  // They are all ready. Returns false, with `error` set, if one failed.
  bool take_leave_of_inputs() noexcept;

  // The captures end with the task, not with the last reader.
  virtual void drop_function() noexcept = 0;

 private:
  friend class FutureOffer;
  friend class Prerequisite;

  [[noreturn]] void rethrow() const;
  void destroy() noexcept final;
  void finish() noexcept final;
  const char* name() const final { return "future"; }
  Signal& readiness() final { return done; }
  std::exception_ptr failure() const final { return error; }
  bool is_variable() const final { return false; }

  bool is_following() const { return inputs_left_.load(std::memory_order_acquire) != 0; }
  void follow_next_input() noexcept;
  // Returns true if it was following an input, and so will be queued by nobody else.
  bool stop_following() noexcept;
  void drop_inputs() noexcept;

  // It follows the last of this many. Changed under the lock of `done`.
  std::atomic<std::uint32_t> inputs_left_{0};
  Relaxed<bool> waits_alone_;  // It is the first to follow an IVar.
  bool dropped_by_task_ = false;
};

class FutureOffer : public SignalOffer {
 public:
  explicit FutureOffer(FutureCore& future)
      : SignalOffer(future.done, "a future"), future_(future) {}

  bool enroll() final;
  Job* awaited_job() const final { return future_.is_queued() ? &future_ : nullptr; }

 protected:
  FutureCore& future_;
};

template <class T>
struct FutureState : FutureCore {
  using FutureCore::FutureCore;

  // Moves the value out if nobody else can read it.
  T take() {
    check();
    if (unique()) return take_as<T>(*value);
    if constexpr (std::is_void_v<T> || std::is_copy_constructible_v<T>) {
      return static_cast<T>(*value);
    } else {
      throw_shared();
    }
  }

  Outcome<NonVoid<T>> value;
};

template <class T, class F>
class FutureOf : public FutureState<T> {
 public:
  template <class G>
  FutureOf(std::in_place_t, G&& function)
      : FutureState<T>(kSiteOf<F>), function_(std::in_place, std::forward<G>(function)) {}

 protected:
  void run() override {
    struct Dropper {
      ~Dropper() { future.drop_function(); }
      FutureOf& future;
    } dropper{*this};
    this->value.fill(*function_);
  }

 private:
  void drop_function() noexcept final {
    if constexpr (!std::is_trivially_destructible_v<F>) {
      if (!function_) return;
      const CleanUpShield shield;
      function_.reset();
    }
  }

  std::optional<F> function_;
};

}  // namespace internal

// Any number of readers. Dropping the last handle kills the task and waits for it, unless the task
// itself drops it.
template <class T>
class [[nodiscard]] Future : public EventBase<Future<T>> {
  using State = internal::FutureState<T>;

 public:
  using Result = T;
  static constexpr bool kReusable = std::is_void_v<T> || std::is_copy_constructible_v<T>;
  static constexpr bool kImmutable = kReusable;
  static constexpr bool kSingle = true;

  Future() = default;
  explicit Future(internal::Ref<State> state) : state_(std::move(state)) {}

  // Rethrows what escaped the task; throws Abandoned if it was killed.
  decltype(auto) get() const& {
    wait();
    state_->check();
    if constexpr (!std::is_void_v<T>) return std::as_const(*state_->value);
  }

  // Gives up the handle. A T that cannot be copied needs it to be the last.
  T get() && {
    wait();
    const internal::Ref<State> state = std::move(state_);
    return state->take();
  }

  // As the future itself, but a T that cannot be copied comes as a std::reference_wrapper.
  auto get_event() const { return base_event<Reader>(state_); }

  void wait() const {
    Reader offer(state_);
    internal::sync_offer(offer);
  }

  void kill() const { state_->kill(); }
  bool ready() const { return state_->done.is_set(); }
  explicit operator bool() const { return static_cast<bool>(state_); }
  bool operator==(const Future& other) const { return state_ == other.state_; }

 private:
  struct Reader final : internal::FutureOffer {
    explicit Reader(const internal::Ref<State>& of) : FutureOffer(*of) {}

    internal::SharedResult<T> result() {
      future_.check();
      return static_cast<internal::SharedResult<T>>(*static_cast<State&>(future_).value);
    }
  };

 public:
  template <bool kOnce>
  class Op {
   public:
    explicit Op(Future& future) : offer_(future.state_), future_(future) {}

    Reader& offer() { return offer_; }
    internal::Branches prepare(internal::Sync&) { return internal::Branches::of(offer_); }
    bool won() const { return offer_.chosen; }

    T finish() {
      if constexpr (kOnce) {
        const internal::Ref<State> state = std::move(future_.state_);
        return state->take();
      } else {
        return offer_.result();
      }
    }

   private:
    Reader offer_;
    Future& future_;
  };

 private:
  friend internal::PrerequisiteOf;

  internal::Ref<State> state_;
};

// The task starts when a worker is idle or somebody waits for it, or else in a later time slice.
template <Spawnable F>
Future<internal::ResultOf<std::decay_t<F>&>> future(F&& function) {
  using T = internal::ResultOf<std::decay_t<F>&>;
  internal::current_scheduler();  // Starting the default runtime may throw.
  auto* state =
      new internal::FutureOf<T, std::decay_t<F>>(std::in_place, std::forward<F>(function));
  state->submit();
  return Future<T>(internal::Ref<internal::FutureState<T>>::adopt(state));
}

}  // namespace tryst
