#include "tryst/runtime/backtrace.h"

#include <absl/debugging/symbolize.h>
#include <absl/strings/str_format.h>
#include <cxxabi.h>
#include <unwind.h>

#include <cstdlib>
#include <memory>

#include "tryst/runtime/context.h"
#include "tryst/runtime/descriptor.h"

// Calls _Unwind_Backtrace(visit, argument) from a frame whose unwind rules say that its caller is
// `context`. The escape puts the frame's address just past the SwitchFrame at context[0].
extern "C" void tryst_unwind_from(_Unwind_Trace_Fn visit, void* argument, const void* context);
asm(".pushsection .text\n"
    ".globl tryst_unwind_from\n"
    ".hidden tryst_unwind_from\n"
    ".type tryst_unwind_from, %function\n"
    ".p2align 4\n"
    "tryst_unwind_from:\n"
    ".cfi_startproc\n"
#if defined(__x86_64__)
    "pushq %rbx\n"
    "movq %rdx, %rbx\n"
    ".cfi_escape 0x0f, 5, 0x73, 0, 0x06, 0x23, 56\n"
    ".cfi_offset %rbp, -56\n"
    ".cfi_offset %rbx, -48\n"
    ".cfi_offset %r12, -40\n"
    ".cfi_offset %r13, -32\n"
    ".cfi_offset %r14, -24\n"
    ".cfi_offset %r15, -16\n"
    "call _Unwind_Backtrace@PLT\n"
    "popq %rbx\n"
#else
    "stp x19, x30, [sp, #-16]!\n"
    "mov x19, x2\n"
    ".cfi_escape 0x0f, 6, 0x83, 0, 0x06, 0x23, 0xa0, 1\n"
    ".cfi_offset x29, -160\n"
    ".cfi_offset x30, -152\n"
    "bl _Unwind_Backtrace\n"
    "ldp x19, x30, [sp], #16\n"
#endif
    "ret\n"
    ".cfi_endproc\n"
    ".size tryst_unwind_from, . - tryst_unwind_from\n"
    ".popsection");

namespace tryst::internal {
namespace {

struct Frames {
  void* addresses[48];
  std::size_t count = 0;
};

_Unwind_Reason_Code note_frame(_Unwind_Context* frame, void* argument) {
  auto& frames = *static_cast<Frames*>(argument);
  const _Unwind_Ptr address = _Unwind_GetIP(frame);
  if (address == 0 || frames.count == std::size(frames.addresses)) return _URC_END_OF_STACK;
  frames.addresses[frames.count++] = reinterpret_cast<void*>(address);
  return _URC_NO_REASON;
}

}  // namespace

std::vector<void*> backtrace_of(const Context& suspended) {
  Frames frames;
  tryst_unwind_from(note_frame, &frames, &suspended);
  return std::vector<void*>(frames.addresses + (frames.count > 0 ? 1 : 0),
                            frames.addresses + frames.count);
}

std::string function_at(void* return_address) {
  constexpr std::size_t kLongestName = 160;
  std::string name(2048, '\0');
  const StandardNumbersHeld held;  // Abseil keeps the program's file open.
  // A call that never returns may be its function's last instruction.
  if (!absl::Symbolize(static_cast<char*>(return_address) - 1, name.data(),
                       static_cast<int>(name.size()))) {
    return absl::StrFormat("%p", return_address);
  }
  // Abseil leaves some of C++20's names mangled.
  const std::unique_ptr<char, void (*)(void*)> plain(
      name.starts_with("_Z") ? abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr)
                             : nullptr,
      std::free);
  name = plain != nullptr ? std::string(plain.get()) : name.substr(0, name.find('\0'));
  if (name.size() > kLongestName) {
    name.resize(kLongestName);
    name.append(3, '.');
  }
  return name;
}

}  // namespace tryst::internal
