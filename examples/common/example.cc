#include "examples/common/example.h"

#include <cstdio>
#include <exception>
#include <stdexcept>

#include "tryst/sync/runtime.h"

namespace examples {

int run(const CommandLine& command_line, const std::function<int()>& body) {
  try {
    int code = tryst::run(tryst::Options{.workers = command_line.workers()}, body);
    if (std::fflush(stdout) != 0 || std::ferror(stdout)) {
      throw std::runtime_error("could not write to standard output");
    }
    return code;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", command_line.program().c_str(), error.what());
    return 1;
  }
}

double Stopwatch::seconds() const {
  return std::chrono::duration<double>(end_.value_or(Clock::now()) - start_).count();
}

void Stopwatch::print(const char* prefix) const {
  int workers = tryst::worker_count();
  std::printf("%s%.3f s on %d worker%s\n", prefix, seconds(), workers, workers == 1 ? "" : "s");
}

}  // namespace examples
