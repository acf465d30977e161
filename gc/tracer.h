// Finding the handles in a stretch of memory, and in the heap blocks that it owns.
#pragma once

#include <cstddef>

#include "tryst/gc/counted.h"

namespace tryst::internal {

struct Context;

class Tracer {
 public:
  // Nothing may change that memory's handles meanwhile.
  void scan(const void* memory, std::size_t size);
  void scan_stack(const Context& suspended, const char* top);

  template <class T>
  void scan_object(const T& object) {
    if constexpr (!std::is_trivially_copyable_v<T>) scan(__builtin_addressof(object), sizeof(T));
  }

  std::size_t bytes_scanned() const { return bytes_scanned_; }

 protected:
  ~Tracer() = default;
  virtual void found(Counted& object) = 0;

 private:
  std::size_t bytes_scanned_ = 0;
};

// Leads a scan that passes over it on to memory elsewhere. Derive from it.
class Signpost {
 public:
  using Follow = void(const Signpost&, Tracer&);
  using Tag = Tagged<0x9e3779b97f4a7c15>;

 protected:
  TRYST_INLINE explicit Signpost(Follow* follow) : tag_(reinterpret_cast<void*>(follow)) {}

 private:
  Tag tag_;
};

// A heap block whose handles count as its owner's.
class OwnedBlock : Signpost {
 public:
  OwnedBlock() : Signpost(follow) {}
  explicit OwnedBlock(std::size_t size, std::size_t alignment) : OwnedBlock() {
    acquire(size, alignment);
  }

  OwnedBlock(OwnedBlock&& other) noexcept
      : Signpost(follow),
        memory_(std::exchange(other.memory_, nullptr)),
        size_(other.size_),
        alignment_(other.alignment_) {}

  ~OwnedBlock() {
    if (memory_ != nullptr) deallocate(memory_, size_, alignment_);
  }

  // At most once.
  void* acquire(std::size_t size, std::size_t alignment) {
    size_ = size;
    alignment_ = alignment;
    return memory_ = size > 0 ? allocate(size, alignment) : nullptr;
  }

  void* get() const { return memory_; }

 private:
  static void follow(const Signpost& self, Tracer& tracer);

  void* memory_ = nullptr;
  std::size_t size_ = 0;
  std::size_t alignment_ = 0;
};

}  // namespace tryst::internal
