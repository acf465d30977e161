#include "tryst/sync/profile.h"

#include <absl/strings/str_format.h>

#include <ostream>
#include <stdexcept>
#include <string>

namespace tryst {

double Profile::parallelism() const {
  return span.count() > 0 ? static_cast<double>(work.count()) / static_cast<double>(span.count())
                          : 1;
}

double Profile::speed_up(int workers) const {
  if (workers < 1) {
    throw std::invalid_argument(
        absl::StrFormat("tryst: speed_up(%d) needs at least one worker", workers));
  }
  const double serial_share = 1 / parallelism();
  return 1 / (serial_share + (1 - serial_share) / workers);
}

std::ostream& operator<<(std::ostream& out, const Profile& profile) {
  using Milliseconds = std::chrono::duration<double, std::milli>;
  std::string counts = "workers           ";
  std::string gains = "estimated speed-up";
  for (int workers = 2; workers <= 256; workers *= 2) {
    absl::StrAppendFormat(&counts, " %6d", workers);
    absl::StrAppendFormat(&gains, " %6.1f", profile.speed_up(workers));
  }
  return out << absl::StrFormat(
             "work        %.3f ms\nspan        %.3f ms\nparallelism %.1f\n%s\n%s\n",
             Milliseconds(profile.work).count(), Milliseconds(profile.span).count(),
             profile.parallelism(), counts, gains);
}

}  // namespace tryst
