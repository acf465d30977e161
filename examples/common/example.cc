#include "examples/common/example.h"

#include <cstdio>
#include <exception>
#include <iostream>
#include <stdexcept>

#include "tryst/sync/profile.h"
#include "tryst/sync/runtime.h"

namespace examples {
namespace {

// The table goes to stderr, so that the program's own output keeps its format.
int run_profiled(const std::function<int()>& body) {
  int code = 1;
  const tryst::Profile profile = tryst::profile([&] { code = body(); });
  std::fflush(stdout);
  std::cerr << profile;
  return code;
}

}  // namespace

int run(const CommandLine& command_line, const std::function<int()>& body) {
  try {
    const int code = command_line.profiled()
                         ? run_profiled(body)
                         : tryst::run(tryst::Options{.workers = command_line.workers()}, body);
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
