#include "examples/power_series/series.h"

#include <stdexcept>

namespace series {
namespace {

// The terms of f, divided by n, n + 1, n + 2 and so on.
Series divide_from(int n, const Series& f) {
  return Series::lazy([=] { return Term{f.head() / n, divide_from(n + 1, f.tail())}; });
}

}  // namespace

Series::Series() = default;

const Term& Series::term() const {
  wanted_.try_put({});
  return term_.get();
}

Rational Series::head() const { return term().head; }
Series Series::tail() const { return term().tail; }

Series constant(const Rational& c) {
  return Series::lazy([=] { return Term{c, constant(0)}; });
}

Series operator+(const Series& f, const Series& g) {
  return Series::lazy([=] { return Term{f.head() + g.head(), f.tail() + g.tail()}; });
}

Series operator*(const Rational& c, const Series& f) {
  return Series::lazy([=] { return Term{c * f.head(), c * f.tail()}; });
}

Series operator*(const Series& f, const Series& g) {
  return Series::lazy(
      [=] { return Term{f.head() * g.head(), f.head() * g.tail() + f.tail() * g}; });
}

Series integral(const Rational& c, const Series& f) {
  return Series::lazy([=] { return Term{c, divide_from(1, f)}; });
}

Series reciprocal(const Series& f) {
  if (f.head() == 0) throw std::domain_error("a series that starts with 0 has no reciprocal");
  Rational first = 1 / f.head();
  return Series::recursive([&](const Series& self) {
    return Series::lazy([=] { return Term{first, -first * (f.tail() * self)}; });
  });
}

Series compose(const Series& f, const Series& g) {
  if (g.head() != 0) throw std::domain_error("the inner series of a composition must start with 0");
  return Series::lazy([=] { return Term{f.head(), g.tail() * compose(f.tail(), g)}; });
}

}  // namespace series
