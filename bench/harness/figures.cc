#include "bench/harness/figures.h"

#include <algorithm>
#include <fstream>
#include <locale>
#include <stdexcept>
#include <string>

namespace bench {

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values.at(values.size() / 2);
}

double status_kib(std::initializer_list<std::string_view> fields) {
  std::ifstream status("/proc/self/status");
  status.imbue(std::locale::classic());
  double total = 0;
  for (std::string word; status >> word;) {
    if (double kib = 0; std::ranges::count(fields, word) != 0 && status >> kib) total += kib;
  }
  if (total == 0) throw std::runtime_error("cannot read the memory in use from /proc/self/status");
  return total;
}

}  // namespace bench
