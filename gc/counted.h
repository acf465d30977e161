// Counted objects, and handles that the collector can find in raw memory.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "tryst/runtime/allocator.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {

class Tracer;

// The most memory that an object may own and still linger: see Counted::may_linger().
inline constexpr std::size_t kMostLingeringBytes = std::size_t{16} << 10;

template <class T>
inline constexpr bool kMayLinger =
    std::is_trivially_destructible_v<T> && sizeof(T) <= kMostLingeringBytes;

// Starts with one count, which its first Ref adopts.
class Counted : public Pooled {
 public:
  // The low half is the count. The high half grows with each retain, so that two equal readings
  // prove that the count did not change between them.
  using Word = std::uint64_t;
  static constexpr std::uint32_t count_in(Word word) { return static_cast<std::uint32_t>(word); }

  Counted(const Counted&) = delete;
  Counted& operator=(const Counted&) = delete;

  void retain() { word_.fetch_add((Word{1} << 32) + 1); }

  void release(std::uint32_t counts = 1) noexcept {
    // The only holder races with nobody.
    if (count_in(word()) == counts || count_in(word_.fetch_sub(counts)) == counts) destroy();
  }

  bool release_unless_last() {
    for (Word seen = word(); count_in(seen) > 1;) {
      if (word_.compare_exchange_weak(seen, seen - 1)) return true;
    }
    return false;
  }

  Word word() const { return word_.load(); }
  bool unique() const { return count_in(word()) == 1; }

  // True if nobody can tell when it is destroyed, by its effects or by its memory, so that counts
  // on it may be cached.
  bool may_linger() const { return may_linger_; }

  // The collector leaves an object alone, and assumes that anybody can reach it, unless this is
  // true. It then holds a count for a while, and may be the one to destroy it.
  virtual bool collectable() const { return false; }

  // Shows `tracer` the memory in which the object holds handles, keeping that unchanged meanwhile.
  // Returns version() as it was then.
  virtual std::uint64_t trace(Tracer&) { return 0; }

  // Changes whenever a handle is moved out of that memory, or destroyed in it.
  virtual std::uint64_t version() { return 0; }

 protected:
  explicit Counted(bool may_linger = false, std::uint32_t counts = 1)
      : word_(counts), may_linger_(may_linger) {}
  virtual ~Counted() = default;

  // Turning it off must be followed by SpareCounts::recall().
  void set_may_linger(bool may_linger) { may_linger_ = may_linger; }

  // Called when the last count goes.
  virtual void destroy() noexcept;

  // As `delete this`, in bounded stack. Deep inside other deletions, it only queues the object for
  // the outermost of them, so do first whatever must not wait.
  void delete_self() noexcept;

  // The step that delete_self() takes or queues. The count is no longer valid.
  virtual void dismantle() noexcept { delete this; }

 private:
  class Deletion;

  std::atomic<Word> word_;
  Relaxed<bool> may_linger_;
};

// A pointer, beside a tag made from it and from their own address. A stale copy has the wrong
// address and a dead one has no tag, so a scan of memory finds exactly the live ones. The stores
// are volatile because, as far as the compiler knows, nothing reads them.
template <std::uintptr_t kKind>
class Tagged {
 public:
  static constexpr std::uintptr_t tag_for(std::uintptr_t place, std::uintptr_t pointer) {
    return place ^ pointer ^ kKind;
  }

  TRYST_INLINE explicit Tagged(void* pointer) { set(pointer); }
  TRYST_INLINE ~Tagged() { store(tag_, std::uintptr_t{0}); }
  Tagged(const Tagged&) = delete;
  Tagged& operator=(const Tagged&) = delete;

  TRYST_INLINE void* get() const { return pointer_; }

  TRYST_INLINE void set(void* pointer) {
    store(pointer_, pointer);
    store(tag_, tag_for(reinterpret_cast<std::uintptr_t>(this),
                        reinterpret_cast<std::uintptr_t>(pointer)));
  }

  TRYST_INLINE void* take() {
    void* pointer = pointer_;
    store(pointer_, static_cast<void*>(nullptr));
    return pointer;
  }

 private:
  template <class T>
  TRYST_INLINE static void store(T& place, T value) {
    *static_cast<volatile T*>(&place) = value;
  }

  void* pointer_;
  std::uintptr_t tag_;
};

using TaggedHandle = Tagged<0xb7e151628aed2a6b>;

struct DirectCounts {
  TRYST_INLINE static void retain(Counted& object) { object.retain(); }
  TRYST_INLINE static void release(Counted& object) noexcept { object.release(); }
};

[[noreturn]] void throw_empty_handle();

// Owns one count on a T, which derives from Counted, or is null.
template <class T, class Counts = DirectCounts>
class Ref {
 public:
  TRYST_INLINE Ref() : handle_(nullptr) {}
  TRYST_INLINE static Ref adopt(T* object) { return Ref(static_cast<Counted*>(object)); }

  TRYST_INLINE static Ref share(T& object) {
    Counts::retain(object);
    return adopt(&object);
  }

  TRYST_INLINE Ref(const Ref& other) : handle_(other.counted()) {
    if (Counted* object = other.counted()) Counts::retain(*object);
  }

  TRYST_INLINE Ref(Ref&& other) noexcept : handle_(other.handle_.take()) {}

  Ref& operator=(const Ref& other) { return *this = Ref(other); }

  Ref& operator=(Ref&& other) noexcept {
    void* incoming = other.handle_.take();
    const Ref outgoing(std::move(*this));
    handle_.set(incoming);
    return *this;
  }

  // The handle is gone before the count: destroying the object may block, and invite a scan.
  TRYST_INLINE ~Ref() {
    if (auto* object = static_cast<Counted*>(handle_.take())) Counts::release(*object);
  }

  // Leaves it null, and gives its count to the caller.
  Counted* disown() { return static_cast<Counted*>(handle_.take()); }

  explicit operator bool() const { return counted() != nullptr; }
  bool operator==(const Ref& other) const { return counted() == other.counted(); }

  // Both throw std::logic_error if it is null.
  TRYST_INLINE T* operator->() const { return &**this; }
  TRYST_INLINE T& operator*() const {
    Counted* object = counted();
    if (object == nullptr) [[unlikely]] {
      throw_empty_handle();
    }
    return static_cast<T&>(*object);
  }

 private:
  TRYST_INLINE explicit Ref(Counted* object) : handle_(object) {}
  TRYST_INLINE Counted* counted() const { return static_cast<Counted*>(handle_.get()); }

  TaggedHandle handle_;
};

template <class T, class... Args>
Ref<T> make_ref(Args&&... args) {
  return Ref<T>::adopt(new T(std::forward<Args>(args)...));
}

}  // namespace tryst::internal
