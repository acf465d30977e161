#include "tryst/gc/tracer.h"

#include <cstdint>

#include "tryst/runtime/context.h"

#if TRYST_ASAN
#include <sanitizer/asan_interface.h>

#include <set>
#endif

namespace tryst::internal {
namespace {

constexpr std::size_t kWord = sizeof(std::uintptr_t);

// A scan reads padding, dead variables and its neighbours' other fields too.
__attribute__((no_sanitize("address", "thread"))) std::uintptr_t word_at(std::uintptr_t place) {
  return *reinterpret_cast<const volatile std::uintptr_t*>(place);
}

}  // namespace

void Tracer::scan(const void* memory, std::size_t size) {
  bytes_scanned_ += size;
  const auto begin = reinterpret_cast<std::uintptr_t>(memory);
  for (auto place = (begin + kWord - 1) / kWord * kWord; place + 2 * kWord <= begin + size;
       place += kWord) {
    const std::uintptr_t pointer = word_at(place);
    const std::uintptr_t tag = word_at(place + kWord);
    if (pointer == 0) continue;
    if (tag == TaggedHandle::tag_for(place, pointer)) {
      found(*reinterpret_cast<Counted*>(pointer));
    } else if (tag == Signpost::Tag::tag_for(place, pointer)) {
      reinterpret_cast<Signpost::Follow*>(pointer)(*reinterpret_cast<const Signpost*>(place),
                                                   *this);
    }
  }
}

void Tracer::scan_stack(const Context& suspended, const char* top) {
  const auto* bottom = static_cast<const char*>(suspended.stack_pointer.load());
  scan(bottom, static_cast<std::size_t>(top - bottom));
#if TRYST_ASAN
  // AddressSanitizer moves locals to frames of its own, which the real ones point to.
  std::set<void*> seen;
  for (const char* place = bottom; place + kWord <= top; place += kWord) {
    auto* pointer = reinterpret_cast<void*>(word_at(reinterpret_cast<std::uintptr_t>(place)));
    void* begin = nullptr;
    void* end = nullptr;
    if (__asan_addr_is_in_fake_stack(suspended.sanitizer_fiber, pointer, &begin, &end) != nullptr &&
        seen.insert(begin).second) {
      scan(begin, static_cast<std::size_t>(static_cast<char*>(end) - static_cast<char*>(begin)));
    }
  }
#endif
}

void OwnedBlock::follow(const Signpost& self, Tracer& tracer) {
  const auto& block = static_cast<const OwnedBlock&>(self);
  if (block.memory_ != nullptr) tracer.scan(block.memory_, block.size_);
}

}  // namespace tryst::internal
