// Who waits on what, in Graphviz's language.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace tryst::internal {

struct GraphedFiber {
  struct Wait {
    std::string description;
    const void* object;  // Offer::awaited_object(). It may be gone, and is only compared.
  };

  std::string label;
  std::vector<const void*> known_as;  // A wait on one of these is for this fiber's end.
  std::vector<Wait> waits;
};

// A box for each fiber, and an ellipse for each other thing that some fiber waits on.
std::string wait_graph(const std::map<std::uint64_t, GraphedFiber>& by_id);

}  // namespace tryst::internal
