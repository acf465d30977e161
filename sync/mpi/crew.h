// A work crew across ranks, for irregular search. Jobs are values, so any rank can do any of them.
//
//   std::vector<Node> roots;
//   if (world.rank() == 0) roots.push_back(root);
//   const auto visit = [](const Node& node, tryst::mpi::Jobs<Node>& jobs) {
//     for (const Node& child : children(node)) jobs.add(child);
//     return 1L;
//   };
//   const long nodes = tryst::mpi::crew_reduce(world, roots, 0L, visit, std::plus());
#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/hands.h"

namespace tryst::internal::mpi {

template <class Job, class T, class Work, class Combine>
class HandsOf;

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

// The jobs that one job adds. They may start once it has returned.
template <class Job>
class Jobs {
 public:
  void add(Job job) { added_.push_back(std::move(job)); }

 private:
  template <class, class, class, class>
  friend class internal::mpi::HandsOf;

  std::vector<Job> added_;
};

}  // namespace tryst::mpi

namespace tryst::internal::mpi {

template <class Job, class T, class Work, class Combine>
class HandsOf final : public Hands {
 public:
  HandsOf(const T& identity, Work& work, Combine& combine)
      : identity_(identity), work_(work), combine_(combine), hands_(count()) {
    for (Hand& hand : hands_) hand.total.emplace(identity);
  }

  void work_through(std::size_t index, const Bytes& batch) override {
    Hand& hand = hands_[index];
    tryst::mpi::Jobs<Job> jobs;
    jobs.added_ = tryst::mpi::decode<std::vector<Job>>(batch);
    for (Breather breather; std::optional<Job> job = exchange(hand, jobs.added_); breather.step()) {
      T part = work_(std::move(*job), jobs);
      *hand.total = combine_(std::move(*hand.total), std::move(part));
    }
  }

  // Every other job: the oldest tend to be the largest, so the older half would be far too much.
  std::optional<Bytes> take_half(std::size_t index) override {
    std::vector<Job> taken;
    {
      Hand& hand = hands_[index];
      const Locked locked(hand.lock);
      std::vector<Job> kept;
      for (Job& job : hand.stack) {
        (taken.size() == kept.size() ? taken : kept).push_back(std::move(job));
      }
      if (taken.empty()) return std::nullopt;
      hand.stack.swap(kept);
    }
    return tryst::mpi::encode(taken);
  }

  Bytes total() override {
    T sum = identity_;
    for (Hand& hand : hands_) sum = combine_(std::move(sum), std::move(*hand.total));
    return tryst::mpi::encode(sum);
  }

 private:
  struct alignas(64) Hand {
    SpinLock lock;
    std::vector<Job> stack;  // Guarded by `lock`.
    std::optional<T> total;
  };

  // Stacks the jobs that were added, and takes the newest.
  std::optional<Job> exchange(Hand& hand, std::vector<Job>& added) {
    std::optional<Job> next;
    bool has_spare = false;
    {
      const Locked locked(hand.lock);
      for (Job& job : added) hand.stack.push_back(std::move(job));
      if (hand.stack.empty()) return next;
      next.emplace(std::move(hand.stack.back()));
      hand.stack.pop_back();
      has_spare = !hand.stack.empty();
    }
    added.clear();
    if (has_spare) announce_spare_jobs();
    return next;
  }

  const T& identity_;
  Work& work_;
  Combine& combine_;
  std::vector<Hand> hands_;
};

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

// Collective. Calls `work(job, jobs)` once for each of every rank's `first_jobs` and for each job
// added, on all workers of all ranks. Every rank returns the same combination of what those calls
// gave; `combine` must be associative and commutative.
//
// If a job throws or a rank is killed, all ranks stop: that one rethrows, the others throw Error.
template <Encodable Job, Encodable T, std::invocable<Job, Jobs<Job>&> Work,
          std::invocable<T, T> Combine>
T crew_reduce(Communicator& communicator, const std::vector<Job>& first_jobs, const T& identity,
              Work work, Combine combine) {
  internal::mpi::HandsOf<Job, T, Work, Combine> hands(identity, work, combine);
  T total = identity;
  for (const Bytes& part : internal::mpi::run_hands(communicator, hands, encode(first_jobs))) {
    total = combine(std::move(total), decode<T>(part));
  }
  return total;
}

// The same, for work that gives nothing.
template <Encodable Job, std::invocable<Job, Jobs<Job>&> Work>
void run_crew(Communicator& communicator, const std::vector<Job>& first_jobs, Work work) {
  const auto call = [&work](Job job, Jobs<Job>& jobs) {
    work(std::move(job), jobs);
    return true;
  };
  crew_reduce(communicator, first_jobs, true, call, [](bool, bool) { return true; });
}

}  // namespace tryst::mpi
