// What methods that are translated statement by statement need: Cython's operators, and the loops.
#pragma once
// As in PySPH's build, no product is fused with a sum, and integers wrap.
#pragma GCC optimize("fp-contract=off", "wrapv")
#include <cstdio>
#include <type_traits>

#include "cells.hpp"
#include "runtime.hpp"

struct ScalarCall {
  Search* search;
  Cells* cells;
  View** views;
  const double* parameters;
  void** functions;
  double t, dt;
  long begin, end;  // The destination's particles that are visited.
};

template <class A, class B>
using Common = decltype(A() + B());

// Beside a float, Cython writes a whole literal as a double, and rounds the result only in some places.
template <class A>
inline A beside_literal(A a) {
  static_assert(!std::is_same_v<A, float>, "arithmetic between a float and a whole literal");
  return a;
}

template <class A, class B>
inline auto floor_divide(A a, B b) {
  if constexpr (std::is_integral_v<Common<A, B>>) return a / b;
  else return std::floor(a / b);
}

template <class A, class B>
inline auto modulo(A a, B b) {
  if constexpr (std::is_integral_v<Common<A, B>>) return a % b;
  else return Common<A, B>(std::fmod(a, b));
}

template <class A, class B>
inline auto power(A a, B b) {
  using Result = std::conditional_t<std::is_integral_v<Common<A, B>>, double, Common<A, B>>;
  return std::pow(Result(a), Result(b));
}

template <class A>
inline auto whole_power(A a, long exponent) {
  if constexpr (std::is_integral_v<A>) {
    Common<A, long> result = 1;
    while (exponent--) result *= a;
    return result;
  } else return power(a, exponent);
}

template <class A, class B>
inline Common<A, B> least(A a, B b) { return b < a ? b : a; }
template <class A, class B>
inline Common<A, B> most(A a, B b) { return b > a ? b : a; }

// Calls work(begin, end) on the destination's particles: in shares, or else once, in their order.
template <class Work>
void visit(const ScalarCall* call, bool independent, Work work) {
  constexpr long SHARE = 256;
  if (!independent) return work(call->begin, call->end);
  call->search->pool.for_each((call->end - call->begin + SHARE - 1) / SHARE, [&](long share) {
    const long begin = call->begin + share * SHARE;
    work(begin, std::min(call->end, begin + SHARE));
  });
}
