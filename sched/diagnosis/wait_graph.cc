#include "tryst/sched/diagnosis/wait_graph.h"

#include <absl/strings/str_cat.h>

#include <set>

#include "tryst/runtime/quoting.h"

namespace tryst::internal {

std::string wait_graph(const std::map<std::uint64_t, GraphedFiber>& by_id) {
  std::string nodes;
  std::map<const void*, std::uint64_t> id_of;
  for (const auto& [id, fiber] : by_id) {
    absl::StrAppend(&nodes, "  fiber", id, " [shape=box, label=", dot_label(fiber.label), "];\n");
    for (const void* object : fiber.known_as) id_of[object] = id;
  }

  std::string edges;
  std::vector<std::set<std::string>> things;  // What each one's waiters call it.
  std::map<const void*, std::size_t> thing_of;
  for (const auto& [id, fiber] : by_id) {
    std::set<std::string> targets;
    std::map<std::string, std::size_t> own_things;  // Such as its timers.
    for (const auto& [description, object] : fiber.waits) {
      if (const auto other = id_of.find(object); other != id_of.end()) {
        targets.insert(
            absl::StrCat("fiber", other->second, " [label=", dot_label(description), "]"));
        continue;
      }
      const std::size_t thing =
          object != nullptr ? thing_of.try_emplace(object, things.size()).first->second
                            : own_things.try_emplace(description, things.size()).first->second;
      if (thing == things.size()) things.emplace_back();
      things[thing].insert(description);
      targets.insert(absl::StrCat("thing", thing));
    }
    for (const std::string& target : targets) {
      absl::StrAppend(&edges, "  fiber", id, " -> ", target, ";\n");
    }
  }

  for (std::size_t thing = 0; thing < things.size(); ++thing) {
    std::string label;
    for (const std::string& words : things[thing]) label += (label.empty() ? "" : " or ") + words;
    absl::StrAppend(&nodes, "  thing", thing, " [label=", dot_label(label), "];\n");
  }
  // Labels are wide, so ranks run across.
  return absl::StrCat("digraph fibers {\n  rankdir=LR;\n", nodes, edges, "}\n");
}

}  // namespace tryst::internal
