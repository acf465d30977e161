// Branch and bound. All branches prune against one shared Best, and the search is one branch of a
// choice: on a timeout or Ctrl-C it is killed, and the best answer so far stands.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <random>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

struct Item {
  int weight;
  int value;
};

// A value that follows the weight closely leaves the bound little to prune. Densest first.
std::vector<Item> hard_items(int count) {
  std::minstd_rand random;
  std::vector<Item> items;
  for (int i = 0; i < count; ++i) {
    int weight = 1 + static_cast<int>(random() % 10'000);
    items.push_back({weight, weight + 1000});
  }
  std::ranges::sort(items, {}, &Item::weight);
  return items;
}

// The items taken on the way to one node of the search. It lives on the stack.
struct Packing {
  int room;
  int value = 0;
  size_t last_item = 0;
  const Packing* before = nullptr;
};

class Search {
 public:
  explicit Search(std::vector<Item> items) : items_(std::move(items)) {}

  void explore(size_t next, const Packing& packing) {
    if (packing.value > best_.score()) record(packing);
    if (next == items_.size() || at_best(next, packing) <= best_.score()) return;
    Item item = items_[next];
    Packing with{packing.room - item.weight, packing.value + item.value, next, &packing};
    if (with.room < 0) return;  // Nor will any later item fit.
    tryst::fork_join([&] { explore(next + 1, with); }, [&] { explore(next + 1, packing); });
  }

  std::vector<Item> best() const { return best_.get().value_or(std::vector<Item>()); }

 private:
  // As if a part of an item could be taken.
  int at_best(size_t next, Packing packing) const {
    for (; next < items_.size(); ++next) {
      Item item = items_[next];
      if (item.weight > packing.room)
        return packing.value + packing.room * item.value / item.weight;
      packing.room -= item.weight;
      packing.value += item.value;
    }
    return packing.value;
  }

  void record(const Packing& packing) {
    std::vector<Item> taken;
    for (const Packing* step = &packing; step->before != nullptr; step = step->before) {
      taken.push_back(items_[step->last_item]);
    }
    best_.offer(packing.value, std::move(taken));
  }

  const std::vector<Item> items_;
  const tryst::Best<std::vector<Item>> best_{0};
};

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("knapsack",
                                     "Packs the most valuable half, by weight, of N items.");
  int count = 0;
  command_line.add("N", "how many items", examples::integer(count, 1, 10'000));
  double seconds = 10;
  command_line.add("--timeout SECONDS", "settle for the best so far (default: 10)",
                   examples::seconds(seconds));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    std::vector<Item> items = hard_items(count);
    int capacity = 0;
    for (Item item : items) capacity += item.weight / 2;
    auto interrupt = tryst::signal_event(SIGINT);
    std::printf("packing %d items into %d\n", count, capacity);
    std::fflush(stdout);

    Search search(items);
    const char* ending = tryst::select(
        tryst::speculate([&] { search.explore(0, {capacity}); }).then([] { return "optimal"; }),
        tryst::timeout(std::chrono::duration<double>(seconds)).then([] { return "out of time"; }),
        interrupt.then([] { return "interrupted"; }));

    Item total{};
    for (Item item : search.best()) total = {total.weight + item.weight, total.value + item.value};
    std::printf("%s: value %d, weight %d\n", ending, total.value, total.weight);
    stopwatch.print();
    return 0;
  });
}
