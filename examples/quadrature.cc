// Adaptive quadrature. Where Simpson's rule is not yet good enough, one half of the interval
// becomes a future, so the work goes where the function is hard.

#include <cmath>
#include <cstdio>
#include <numbers>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

// Steep near both ends. Its integral from -1 to 1 is pi.
double f(double x) { return 2 * std::sqrt(1 - x * x); }

double simpson(double a, double b) { return (b - a) / 6 * (f(a) + 4 * f((a + b) / 2) + f(b)); }

double integrate(double a, double b, double tolerance) {
  double middle = (a + b) / 2;
  double halves = simpson(a, middle) + simpson(middle, b);
  if (std::abs(halves - simpson(a, b)) <= tolerance || b - a < 1e-12) return halves;
  tryst::Future<double> left = tryst::future([=] { return integrate(a, middle, tolerance / 2); });
  double right = integrate(middle, b, tolerance / 2);
  return left.get() + right;
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("quadrature",
                                     "Computes pi to N decimals, as the area of a circle.");
  int digits = 0;
  command_line.add("N", "how many decimals", examples::integer(digits, 1, 12));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    double area = integrate(-1, 1, std::pow(10.0, -digits - 1));
    std::printf("pi = %.*f, off by %.0e\n", digits, area, std::abs(area - std::numbers::pi));
    stopwatch.print();
    return 0;
  });
}
