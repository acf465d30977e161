#include "tryst/sched/jobs/brake.h"

#include <absl/container/flat_hash_map.h>
#include <pthread.h>

#include <array>
#include <new>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/wait.h"
#include "tryst/sched/jobs/gate.h"

namespace tryst::internal {
namespace {

// Brakes are found by root, so that no fiber or job has to carry a pointer to one.
struct alignas(kCacheLine) BrakeShard {
  static BrakeShard& of(std::uint64_t root) {
    using Shards = std::array<BrakeShard, 61>;
    static Shards* const shards = [] {
      auto* const made = new Shards;
      // In a forked child, a lock may be held for ever, and no brake has a fiber to stop.
      pthread_atfork(nullptr, nullptr, [] { new (shards) Shards; });
      return made;
    }();
    return (*shards)[root % shards->size()];
  }

  SpinLock lock;
  Relaxed<bool> in_use;  // Spares most other roots the lock.
  absl::flat_hash_map<std::uint64_t, Brake*> brakes;
};

void set_braked(Family* family, std::uint64_t root, bool braked) {
  if (family != nullptr) family->gate.set_braked(*family, root, braked);
}

}  // namespace

class BrakeOffer final : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  explicit BrakeOffer(std::uint64_t root) : root_(root), shard_(BrakeShard::of(root)) {}

  bool try_now() override {
    if (!shard_.in_use) return true;
    const Locked locked(shard_.lock);
    return !shard_.brakes.contains(root_);
  }

  bool enroll() override {
    const Locked locked(shard_.lock);
    const auto found = shard_.brakes.find(root_);
    if (found == shard_.brakes.end()) return claim();
    found->second->waiters_.push_back(*this);
    return false;
  }

  void withdraw() noexcept override {
    const Locked locked(shard_.lock);
    if (linked()) unlink();
  }

  const char* describe() const override { return "a reader of its Generator"; }

 private:
  const std::uint64_t root_;
  BrakeShard& shard_;
};

Brake::Brake(const FiberState& root)
    : root_(root.id), family_(root.family.load(std::memory_order_acquire)) {
  {
    BrakeShard& shard = BrakeShard::of(root_);
    const Locked locked(shard.lock);
    shard.brakes.emplace(root_, this);
    shard.in_use = true;
    count_.fetch_add(1, std::memory_order_relaxed);
  }
  set_braked(family_, root_, true);
}

Brake::~Brake() {
  set_braked(family_, root_, false);
  BrakeShard& shard = BrakeShard::of(root_);
  ClaimedOffers claimed;
  const Locked locked(shard.lock);
  shard.brakes.erase(root_);
  shard.in_use = !shard.brakes.empty();
  count_.fetch_sub(1, std::memory_order_relaxed);
  claimed.claim_all(waiters_);
}

[[gnu::noinline]] void wait_at_brake() {
  FiberState& self = current_fiber();
  if (deliverable_level(current_view()) != &self.root_level) return;
  BrakeOffer offer(self.root);
  if (offer.try_now()) return;

  share_own_forks();  // Which founds its family, if it needs one.
  struct Braked {
    ~Braked() { set_braked(family, root, false); }
    Family* family;
    std::uint64_t root;
  } const braked{self.family.load(std::memory_order_acquire), self.root};
  set_braked(braked.family, braked.root, true);
  wait_for(offer);
}

}  // namespace tryst::internal
