#include "tryst/sched/options.h"

#include <absl/strings/escaping.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "tryst/runtime/cpus.h"
#include "tryst/runtime/error_output.h"

namespace tryst {
namespace {

template <class T>
void check_range(const char* name, T value, T lowest, T highest) {
  if (value >= lowest && value <= highest) return;
  throw std::invalid_argument(
      absl::StrCat("tryst: ", name, " is ", value, ", but must be from ", lowest, " to ", highest));
}

int default_worker_count() {
  const char* text = std::getenv("TRYST_WORKERS");
  if (text == nullptr || *text == '\0') return std::min(internal::usable_cpu_count(), kMaxWorkers);
  int workers = 0;
  if (!absl::SimpleAtoi(text, &workers) || workers < 1 || workers > kMaxWorkers) {
    throw std::invalid_argument(absl::StrCat("tryst: TRYST_WORKERS is \"", absl::CEscape(text),
                                             "\", but must be a whole number from 1 to ",
                                             kMaxWorkers));
  }
  return workers;
}

}  // namespace

void ErrorHandler::operator()(std::exception_ptr error, std::string_view fiber) const noexcept {
  std::string line = absl::StrCat("tryst: ", std::string(fiber), ": ", internal::message_of(error));
  if (handler_) {
    try {
      return handler_(error, fiber);
    } catch (...) {
      absl::StrAppend(
          &line, " (and on_error threw: ", internal::message_of(std::current_exception()), ")");
    }
  }
  absl::StrReplaceAll({{"\n", "\\n"}, {"\r", "\\r"}}, &line);
  internal::write_error_line(line);
}

namespace internal {

std::string message_of(const std::exception_ptr& error) {
  try {
    std::rethrow_exception(error);
  } catch (const std::exception& known) {
    return known.what();
  } catch (...) {
    return "an exception that is not a std::exception";
  }
}

void check_stack_size(const char* name, std::size_t size) {
  check_range(name, size, kMinStackSize, kMaxStackSize);
}

Options validated(Options options) {
  check_range("Options::workers", options.workers, 0, kMaxWorkers);
  check_range("Options::max_spare_threads", options.max_spare_threads, 0, kMaxWorkers);
  check_stack_size("Options::stack_size", options.stack_size);
  check_stack_size("Options::job_stack_size", options.job_stack_size);
  if (options.workers == 0) options.workers = default_worker_count();
  return options;
}

}  // namespace internal
}  // namespace tryst
