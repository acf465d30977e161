// One bound for a branch and bound across ranks.
//
//   const tryst::Best<Tour, long, std::less<>> shortest(kTooLong);
//   const tryst::mpi::Sharing sharing = tryst::mpi::share(world, shortest);
//   tryst::mpi::run_crew(world, first_tours, extend);  // Prunes by shortest.score().
#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "tryst/sync/fiber.h"
#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/offers.h"
#include "tryst/sync/search/best.h"

namespace tryst::internal::mpi {

// A Best, apart from its types. One fiber for each other rank has a copy, which keeps track of what
// that rank has been told. So a slow rank gets only the latest, and holds up no other.
class Incumbent {
 public:
  virtual ~Incumbent() = default;
  virtual std::unique_ptr<Incumbent> copy() const = 0;

  // The best, if it was found on this rank and has not been told.
  virtual std::optional<Bytes> news() = 0;
  // Those last news have been sent. Waits for a better score.
  virtual void wait_for_more() = 0;
  virtual void hear(const Bytes& news) = 0;
};

template <class T, class Score, class Better>
class IncumbentOf final : public Incumbent {
  using Local = Best<T, Score, Better>;

  // Any score beats none.
  struct BetterOrFirst {
    bool operator()(const std::optional<Score>& a, const std::optional<Score>& b) const {
      return a && (!b || best.is_better(*a, *b));
    }
    Local best;
  };

 public:
  explicit IncumbentOf(const Local& best) : best_(best), heard_(std::nullopt, {best}) {}

  std::unique_ptr<Incumbent> copy() const override { return std::make_unique<IncumbentOf>(*this); }

  std::optional<Bytes> news() override {
    seen_ = best_.score();
    const auto entry = best_.entry();
    if (!entry) return std::nullopt;
    seen_ = entry->score;
    if (!heard_.is_better(seen_, told_) || !heard_.is_better(seen_, heard_.score())) {
      return std::nullopt;
    }
    tryst::mpi::Writer out;
    out.write(entry->score, entry->value);
    return out.take();
  }

  void wait_for_more() override {
    told_ = seen_;
    sync(best_.beats_event(*seen_));
  }

  void hear(const Bytes& news) override {
    tryst::mpi::Reader in(news);
    const Score score = in.read<Score>();
    T value = in.read<T>();
    in.expect_end();
    heard_.offer(score, {});  // First, so that it is not passed on: its finder tells everybody.
    best_.offer(score, std::move(value));
  }

 private:
  const Local best_;
  const Best<std::monostate, std::optional<Score>, BetterOrFirst> heard_;
  std::optional<Score> seen_;
  std::optional<Score> told_;
};

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

// Dropping it sends this rank's last improvement, and waits for no other rank.
class [[nodiscard]] Sharing {
 public:
  Sharing(const Communicator& communicator, const internal::mpi::Incumbent& incumbent);
  Sharing(Sharing&&) = default;
  Sharing& operator=(Sharing other) noexcept {
    fibers_.swap(other.fibers_);
    return *this;
  }
  ~Sharing();

 private:
  Sharing() = default;

  std::vector<Fiber> fibers_;
};

// While the result lives, an improvement on any rank, or one made before, soon reaches the `best`
// of every rank. All ranks make a communicator's calls in the same order, but none waits.
template <Encodable T, Encodable Score, class Better>
Sharing share(const Communicator& communicator, const Best<T, Score, Better>& best) {
  return Sharing(communicator, internal::mpi::IncumbentOf<T, Score, Better>(best));
}

}  // namespace tryst::mpi
