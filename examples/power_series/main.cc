// The Taylor series of tan(x), from nothing but the differential equation of the sine.

#include <cstdio>
#include <stdexcept>

#include "examples/common/example.h"
#include "examples/power_series/series.h"

namespace {

using series::Series;

Series tangent() {
  Series sin = Series::recursive([](Series self) { return integral(0, integral(1, -1 * self)); });
  Series cos = integral(1, -1 * sin);
  return sin * reciprocal(cos);
}

Series arctangent() {
  Series one = series::constant(1);
  Series x = integral(0, one);
  return integral(0, reciprocal(one + x * x));
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "power_series",
      "Prints the first N coefficients of tan(x), and checks that tan(atan(x)) = x.");
  int n = 0;
  command_line.add("N", "how many coefficients", examples::integer(n, 1, 100));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    Series tan = tangent();
    Series x = compose(tan, arctangent());
    for (int i = 0; i < n; ++i, tan = tan.tail(), x = x.tail()) {
      if (x.head() != (i == 1 ? 1 : 0)) throw std::logic_error("tan(atan(x)) is not x");
      std::printf("%s%s", tan.head().get_str().c_str(), i + 1 < n ? ", " : "\n");
    }
    stopwatch.print();
    return 0;
  });
}
