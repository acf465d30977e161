#include "tryst/gc/counted.h"

#include <stdexcept>

#include "tryst/sched/fiber/view.h"

namespace tryst::internal {
namespace {

// A deletion is put off only beyond both of these. So a shallow nest keeps its exact order, even if
// its destructors have large frames.
constexpr int kNestedDeletions = 4;
constexpr std::uintptr_t kNestedDeletionBytes = 4096;

// Not in the thread's FiberState, which may be destroyed before a thread_local that holds handles.
[[gnu::noinline]] void*& deleting_on_plain_thread() {
  constinit thread_local void* deleting = nullptr;
  return deleting;
}

}  // namespace

// Lives in the frame of a fiber's outermost deletion. Its queue is linked through the objects'
// counts, which nobody else can read any more.
class Counted::Deletion {
 public:
  explicit Deletion(std::uintptr_t frame) : frame_(frame) {}

  void run(Counted& outermost) {
    outermost.dismantle();
    while (Counted* object = first_) {
      first_ = reinterpret_cast<Counted*>(object->word_.load(std::memory_order_relaxed));
      object->dismantle();
    }
  }

  void nest(Counted& object, std::uintptr_t frame) {
    if (depth_ >= kNestedDeletions && frame_ - frame > kNestedDeletionBytes) return put_off(object);
    ++depth_;
    object.dismantle();
    --depth_;
  }

 private:
  void put_off(Counted& object) {
    object.word_.store(0, std::memory_order_relaxed);
    if (first_ == nullptr) {
      first_ = &object;
    } else {
      last_->word_.store(reinterpret_cast<Word>(&object), std::memory_order_relaxed);
    }
    last_ = &object;
  }

  const std::uintptr_t frame_;
  int depth_ = 0;
  Counted* first_ = nullptr;
  Counted* last_ = nullptr;
};

void Counted::destroy() noexcept {
  if (!may_linger()) return delete_self();
  delete this;  // It holds no handle, and runs no code of the user's.
}

void Counted::delete_self() noexcept {
  FiberState* const fiber = current_view().fiber;
  void*& deleting = fiber != nullptr ? fiber->deleting : deleting_on_plain_thread();
  // Not the address of a local, which a sanitizer may move off the stack.
  const auto frame = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  if (deleting != nullptr) return static_cast<Deletion*>(deleting)->nest(*this, frame);
  Deletion deletion(frame);
  deleting = &deletion;
  deletion.run(*this);
  deleting = nullptr;
}

void throw_empty_handle() {
  throw std::logic_error("tryst: this handle is empty: it was moved from, or never given a value");
}

}  // namespace tryst::internal
