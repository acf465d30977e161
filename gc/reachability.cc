// Trial deletion, on a graph that changes while it is read.
//
// 1. Scan each blocked daemon, holding it still only for its own scan, and then every collectable
//    object that turns up. Note each handle found, and the wait or version that it was found in.
// 2. Read every count, then every count again, then every wait and version again. What is unchanged
//    was all true at one instant: that between the two readings.
// 3. A root is whatever changed, or had a count that no found handle explains. Mark along handles,
//    and from each object to the daemons waiting on it.
//
// At that instant only unmarked daemons could reach an unmarked object, and all were blocked on
// such objects. Nothing can change that, so they may be killed at leisure.
#include "tryst/gc/reachability.h"

#include <absl/container/flat_hash_map.h>

#include <cstdint>

#include "tryst/gc/tracer.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {
namespace {

using Index = std::uint32_t;
constexpr Index kNone = ~Index{0};

class Graph final : public Tracer {
 public:
  explicit Graph(Census& census) : census_(census), daemons_(DaemonRecord::all()) {}

  void build() {
    index_.reserve(2 * daemons_.size());
    for (const Ref<DaemonRecord>& daemon : daemons_) {
      // The scheduler's count and that of `daemons_` are explained too.
      nodes_[node_for(*daemon)].explained += 2;
    }
    for (scanning_ = 0; scanning_ < nodes_.size(); ++scanning_) {
      const std::size_t before = bytes_scanned();
      if (scanning_ < daemons_.size()) {
        scan_daemon(*daemons_[scanning_]);
      } else {
        const std::uint64_t version = nodes_[scanning_].object->trace(*this);
        nodes_[scanning_].version = version;
      }
      nodes_[scanning_].bytes = bytes_scanned() - before;
    }
  }

  void find_roots() {
    for (Node& node : nodes_) node.word = node.object->word();
    stress_point();
    for (Index i = 0; i < nodes_.size(); ++i) {
      const Node& node = nodes_[i];
      if (Counted::count_in(node.word) != node.explained || node.object->word() != node.word)
        mark(i);
    }
    stress_point();
    for (Index i = 0; i < nodes_.size(); ++i) {
      if (!nodes_[i].marked && !unchanged(i)) mark(i);
    }
  }

  void sweep() {
    while (!to_visit_.empty()) {
      const Node& node = nodes_[to_visit_.back()];
      to_visit_.pop_back();
      census_.bytes_in_survivors += node.bytes;
      for (Index edge = node.edges; edge != kNone; edge = edges_[edge].next) mark(edges_[edge].to);
    }
    for (Index i = 0; i < daemons_.size(); ++i) {
      if (nodes_[i].marked) {
        ++census_.survivors;
      } else {
        census_.unreachable.push_back(daemons_[i]);
      }
    }
  }

 private:
  struct Node {
    Counted* object;
    std::uint32_t explained = 1;  // Starts with our own count.
    Index edges = kNone;
    Counted::Word word = 0;
    std::uint64_t version = 0;  // For a daemon, which wait it was in.
    std::size_t bytes = 0;
    bool marked = false;
  };

  struct Edge {
    Index to;
    Index next;
  };

  Index node_for(Counted& object) {
    const auto [entry, added] = index_.try_emplace(&object, static_cast<Index>(nodes_.size()));
    if (added) {
      census_.held.push_back(Ref<Counted>::share(object));
      nodes_.push_back({&object});
    }
    return entry->second;
  }

  void link(Index from, Index to) {
    edges_.push_back({to, nodes_[from].edges});
    nodes_[from].edges = static_cast<Index>(edges_.size() - 1);
  }

  void mark(Index node) {
    if (!std::exchange(nodes_[node].marked, true)) to_visit_.push_back(node);
  }

  void found(Counted& object) override {
    if (!object.collectable()) return;
    const Index node = node_for(object);
    ++nodes_[node].explained;
    link(scanning_, node);
  }

  static Counted* source_of(const Offer& offer) {
    auto* source = static_cast<Counted*>(const_cast<void*>(offer.waits_on()));
    return source != nullptr && source->collectable() ? source : nullptr;
  }

  // One that is shielded, unwinding or lending its stack to forks is not. Nor is one with a stop
  // token, whose callbacks would run inside somebody's spawn_daemon().
  static bool is_candidate(const DaemonRecord& daemon) {
    if (daemon.wait_level != &daemon.root_level || !daemon.scopes.empty()) return false;
    for (const Offer* offer = daemon.offers; offer != nullptr; offer = offer->next_branch) {
      if (source_of(*offer) == nullptr) return false;
    }
    return !daemon.killed.load();
  }

  void scan_daemon(DaemonRecord& daemon) {
    bool scanned = false;
    daemon.while_blocked([&] {
      if (!is_candidate(daemon)) return;
      nodes_[scanning_].version = daemon.waits;
      for (const Offer* offer = daemon.offers; offer != nullptr; offer = offer->next_branch) {
        link(node_for(*source_of(*offer)), scanning_);
      }
      daemon.scan(*this);
      scanned = true;
    });
    if (!scanned) mark(scanning_);
  }

  bool unchanged(Index i) {
    if (i >= daemons_.size()) return nodes_[i].object->version() == nodes_[i].version;
    bool same_wait = false;
    daemons_[i]->while_blocked([&] { same_wait = daemons_[i]->waits == nodes_[i].version; });
    return same_wait;
  }

  Census& census_;
  // The first nodes. A daemon that starts later is met as a plain object, which its scheduler's
  // count makes a root.
  const std::vector<Ref<DaemonRecord>> daemons_;
  absl::flat_hash_map<const Counted*, Index> index_;
  std::vector<Node> nodes_;
  std::vector<Edge> edges_;
  std::vector<Index> to_visit_;
  Index scanning_ = 0;
};

}  // namespace

void take_census(Census& census) {
  Graph graph(census);
  graph.build();
  graph.find_roots();
  graph.sweep();
}

}  // namespace tryst::internal
