// What methods that are translated statement by statement need: Cython's operators, and the loops.
#pragma once
// As in PySPH's build, no product is fused with a sum, and integers wrap.
#pragma GCC optimize("fp-contract=off", "wrapv")
#include <cstdio>
#include <type_traits>

#include "cells.hpp"
#include "runtime.hpp"

// The argument of a generated scalar routine. scalar.py mirrors it.
struct ScalarCall {
  Search* search;            // It lends its threads.
  Cells* cells;              // These find the neighbours.
  View** views;              // The properties and constants that the routines use.
  const double* parameters;  // The float attributes of the equations and steppers.
  void** functions;          // PySPH's own C functions, where an equation calls them.
  double t;
  double dt;
  long begin;  // The destination's particles from `begin` up to `end` are visited.
  long end;
};

// The type in which C does arithmetic between an A and a B.
template <class A, class B>
using Common = decltype(A() + B());

// Marks the operand that stands beside a whole literal, and refuses a float. There Cython writes the literal
// as a double, and rounds the result only in some places.
template <class A>
inline A beside_literal(A a) {
  static_assert(!std::is_same_v<A, float>, "arithmetic between a float and a whole literal");
  return a;
}

// Cython's a // b, which between integers rounds towards 0, as C does.
template <class A, class B>
inline auto floor_divide(A a, B b) {
  if constexpr (std::is_integral_v<Common<A, B>>) {
    return a / b;
  } else {
    return std::floor(a / b);
  }
}

// Cython's a % b, which has the sign of a, as in C.
template <class A, class B>
inline auto modulo(A a, B b) {
  if constexpr (std::is_integral_v<Common<A, B>>) {
    return a % b;
  } else {
    return Common<A, B>(std::fmod(a, b));
  }
}

// Cython's a ** b, which between integers gives a double.
template <class A, class B>
inline auto power(A a, B b) {
  using Result = std::conditional_t<std::is_integral_v<Common<A, B>>, double, Common<A, B>>;
  return std::pow(Result(a), Result(b));
}

// The same for an exponent that is known to be whole and not negative. An integer then stays an integer.
template <class A>
inline auto whole_power(A a, long exponent) {
  if constexpr (std::is_integral_v<A>) {
    Common<A, long> result = 1;
    for (long factor = 0; factor < exponent; ++factor) {
      result *= a;
    }
    return result;
  } else {
    return power(a, exponent);
  }
}

// Python's min(a, b), which is a if either is NaN.
template <class A, class B>
inline Common<A, B> least(A a, B b) {
  return b < a ? b : a;
}

// Python's max(a, b), which is a if either is NaN.
template <class A, class B>
inline Common<A, B> most(A a, B b) {
  return b > a ? b : a;
}

// Calls work(begin, end) on the destination's particles. If they are `independent` of each other, threads
// share them out. Otherwise one call visits them all, in their order.
template <class Work>
void visit(const ScalarCall* call, bool independent, Work work) {
  constexpr long SHARE_POINTS = 256;
  if (!independent) {
    work(call->begin, call->end);
    return;
  }
  const long shares = (call->end - call->begin + SHARE_POINTS - 1) / SHARE_POINTS;
  call->search->pool.for_each(shares, [&](long share) {
    const long begin = call->begin + share * SHARE_POINTS;
    work(begin, std::min(call->end, begin + SHARE_POINTS));
  });
}
