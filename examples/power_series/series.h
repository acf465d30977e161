#pragma once

// Power series as endless streams of exact rationals, after McIlroy's "Squinting at Power Series".
// Each term has a daemon, which waits until the term is wanted. Most never are, and some wait in
// cycles: the collector reclaims them all.
//
//   Series exp = Series::recursive([](Series self) { return integral(1, self); });
//   Rational half = exp.tail().tail().head();

#include <gmpxx.h>

#include "tryst/sync/fiber.h"
#include "tryst/sync/ivar.h"

namespace series {

using Rational = mpq_class;

struct Term;

// head + x * tail. A shared handle: each term is computed once, however many read it.
class Series {
 public:
  // The series whose first term is compute(), which is not called until somebody wants it.
  template <class F>
  static Series lazy(F compute) {
    Series series;
    series.define(std::move(compute));
    return series;
  }

  // The series s for which s = equation(s). Each term may depend only on earlier ones.
  template <class F>
  static Series recursive(F equation) {
    Series self;
    self.define([solution = equation(self)] { return solution.term(); });
    return self;
  }

  Rational head() const;
  Series tail() const;

 private:
  Series();

  template <class F>
  void define(F compute) const {
    tryst::spawn_daemon([self = *this, compute = std::move(compute)] {
      self.wanted_.get();
      self.term_.put(compute());
    });
  }

  const Term& term() const;

  tryst::IVar<void> wanted_;
  tryst::IVar<Term> term_;
};

struct Term {
  Rational head;
  Series tail;
};

Series constant(const Rational& c);
Series operator+(const Series& f, const Series& g);
Series operator*(const Rational& c, const Series& f);
Series operator*(const Series& f, const Series& g);

// The antiderivative whose value at 0 is `c`.
Series integral(const Rational& c, const Series& f);

// 1 / f. Throws std::domain_error if f(0) is 0.
Series reciprocal(const Series& f);

// f(g(x)). Throws std::domain_error unless g(0) is 0.
Series compose(const Series& f, const Series& g);

}  // namespace series
