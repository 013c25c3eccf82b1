// Vectors of `real`, as wide as suits the CPU. GCC's vector extensions, which clang shares, make
// this portable; the intrinsics only shorten what those do badly.
#pragma once
#include <cmath>
#include <cstring>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#ifdef USE_DOUBLE
using real = double;
#else
using real = float;
#endif

#ifndef VECTOR_BYTES
#if defined(__AVX512VL__) && defined(__AVX512DQ__)
#define VECTOR_BYTES 64
#elif defined(__AVX__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#endif

#define ALWAYS_INLINE __attribute__((always_inline))

constexpr int LANES = VECTOR_BYTES / sizeof(real);
typedef real Vec __attribute__((vector_size(VECTOR_BYTES)));

inline Vec splat(real value) { return value - Vec{}; }

struct alignas(VECTOR_BYTES) Lanes {
  real at[LANES];
  static Lanes of(Vec values) {
    Lanes lanes;
    std::memcpy(lanes.at, &values, sizeof values);
    return lanes;
  }
  Vec load() const {
    Vec lanes;
    std::memcpy(&lanes, at, sizeof lanes);
    return lanes;
  }
};

template <class Function, class... Vecs>
inline Vec each_lane(Function function, Vecs... arguments) {
  Vec result{};
  for (int lane = 0; lane < LANES; ++lane) result[lane] = function(real(arguments[lane])...);
  return result;
}

#if VECTOR_BYTES == 64
#define INTRINSIC(name) _mm512_##name
#elif VECTOR_BYTES == 32
#define INTRINSIC(name) _mm256_##name
#else
#define INTRINSIC(name) _mm_##name
#endif

#if defined(__AVX512VL__) && !defined(USE_DOUBLE)
#define MASK_REGISTERS
using Mask = decltype(INTRINSIC(cmp_ps_mask)(Vec{}, Vec{}, 0));
inline Mask less(Vec a, Vec b) { return INTRINSIC(cmp_ps_mask)(a, b, _CMP_LT_OQ); }
inline Mask at_most(Vec a, Vec b) { return INTRINSIC(cmp_ps_mask)(a, b, _CMP_LE_OQ); }
inline Mask equal(Vec a, Vec b) { return INTRINSIC(cmp_ps_mask)(a, b, _CMP_EQ_OQ); }
inline Vec choose(Mask mask, Vec a, Vec b) { return INTRINSIC(mask_mov_ps)(b, mask, a); }
#else
using Mask = decltype(Vec{} < Vec{});
inline Mask less(Vec a, Vec b) { return a < b; }
inline Mask at_most(Vec a, Vec b) { return a <= b; }
inline Mask equal(Vec a, Vec b) { return a == b; }
inline Vec choose(Mask mask, Vec a, Vec b) { return mask ? a : b; }
#endif

inline Mask both(Mask a, Mask b) { return a & b; }
inline Mask either(Mask a, Mask b) { return a | b; }
inline Mask invert(Mask mask) { return ~mask; }

inline Vec unequal(Vec a, Vec b) { return choose(equal(a, b), splat(0), splat(1)); }

inline Vec square_root(Vec x) {
#if defined(__SSE2__) && defined(USE_DOUBLE)
  return INTRINSIC(sqrt_pd)(x);
#elif defined(__SSE2__)
  return INTRINSIC(sqrt_ps)(x);
#else
  return each_lane([](real value) { return std::sqrt(value); }, x);
#endif
}

// 1/sqrt(x) to the precision of `real`.
inline Vec inverse_root(Vec x) {
#if defined(__SSE2__) && !defined(USE_DOUBLE)
#ifdef MASK_REGISTERS
  const Vec guess = INTRINSIC(rsqrt14_ps)(x);
#else
  const Vec guess = INTRINSIC(rsqrt_ps)(x);
#endif
  return (splat(0.5) * guess) * (splat(3) - (x * guess) * guess);  // One step of Newton's method.
#else
  return splat(1) / square_root(x);
#endif
}
