// What tools/gdb/tryst.py reads to find the fibers, so that it works on a core file, and with a
// library that has no debug information. Change the two together.
#pragma once

#include <cstddef>

#include "tryst/runtime/list.h"

namespace tryst::internal {

struct Stack;

// While it lives, the index leads to these stacks.
class IndexedStacks : public ListNode {
 public:
  IndexedStacks(const Stack* stacks, std::size_t count);
  ~IndexedStacks();

 private:
  [[maybe_unused]] const Stack* const stacks_;
  [[maybe_unused]] const std::size_t count_;
};

// Offsets into the record that Stack::user points to.
struct FiberLayout {
  std::size_t id, name, origin, context, word;
};

void index_fibers_as(const FiberLayout& layout);

}  // namespace tryst::internal
