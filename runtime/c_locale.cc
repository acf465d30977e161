#include "tryst/runtime/c_locale.h"

#include <system_error>

namespace tryst::internal {

InCLocale::InCLocale() {
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  previous_ = uselocale(plain);
}

void throw_errno(int error, const std::string& what) {
  const InCLocale plain;
  throw std::system_error(error, std::generic_category(), what);
}

}  // namespace tryst::internal
