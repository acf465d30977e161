#pragma once

#include <string>
#include <vector>

namespace tryst::internal {

struct Context;

// The return addresses on a context's stack, innermost first. It must stay suspended meanwhile.
// Uses the unwind tables, so it needs no frame pointers.
std::vector<void*> backtrace_of(const Context& suspended);

// The name of the function that a return address is in, or else the address.
std::string function_at(void* return_address);

}  // namespace tryst::internal
