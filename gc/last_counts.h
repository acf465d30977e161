#pragma once

#include <vector>

#include "tryst/gc/counted.h"

namespace tryst::internal {

// Gives up counts for a caller that may not block. An object's end may run the user's code, so
// those counts that turn out to be the last go to a new daemon, when this is destroyed.
class LastCounts {
 public:
  LastCounts() = default;
  LastCounts(const LastCounts&) = delete;
  LastCounts& operator=(const LastCounts&) = delete;
  ~LastCounts();

  template <class T>
  void drop(Ref<T>& handle) noexcept {
    if (Counted* object = handle.disown()) release(*object);
  }

  template <class T>
  void drop_all(std::vector<Ref<T>>& handles) noexcept {
    for (Ref<T>& handle : handles) drop(handle);
    handles.clear();
  }

 private:
  void release(Counted& object) noexcept;

  std::vector<Counted*> objects_;
};

}  // namespace tryst::internal
