#include "tryst/runtime/platform.h"

#include <sys/uio.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

namespace tryst::internal {

bool TRYST_MATCHING_BUILD() { return true; }

void fatal(const char* message) noexcept {
  auto text = [](const char* part) { return iovec{const_cast<char*>(part), std::strlen(part)}; };
  const iovec line[] = {text("tryst: "), text(message), text("\n")};
  [[maybe_unused]] const ssize_t written = writev(STDERR_FILENO, line, 3);
  std::abort();
}

}  // namespace tryst::internal
