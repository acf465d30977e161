// The C library translates its messages. Ours are in English, and so are the causes within them.
#pragma once

#include <locale.h>

#include <string>

namespace tryst::internal {

// While it lives, this thread is in the "C" locale. Hold none across a safe point.
class InCLocale {
 public:
  InCLocale();
  ~InCLocale() { uselocale(previous_); }
  InCLocale(const InCLocale&) = delete;
  InCLocale& operator=(const InCLocale&) = delete;

 private:
  locale_t previous_;
};

// Throws a std::system_error of the generic category.
[[noreturn]] void throw_errno(int error, const std::string& what);

}  // namespace tryst::internal
