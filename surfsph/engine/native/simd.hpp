// Vectors of `real`, as wide as suits the CPU. GCC's vector extensions, which clang shares, make
// this portable; the intrinsics only shorten what those do badly.
#pragma once
#include <cmath>
#include <cstring>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

// The type in which sums over pairs are taken.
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

// Vectors of one precision, whatever that of the physics. The search works in float32.
typedef float Floats __attribute__((vector_size(VECTOR_BYTES)));
typedef double Doubles __attribute__((vector_size(VECTOR_BYTES)));

// A vector with `value` in every lane. Subtracting zero changes no value, not even -0.
inline Vec splat(real value) { return value - Vec{}; }

// A vector as an array in memory, whose lanes a scalar loop can index.
struct alignas(VECTOR_BYTES) Lanes {
  real at[LANES];

  static Lanes of(Vec values) {
    Lanes lanes;
    std::memcpy(lanes.at, &values, sizeof values);
    return lanes;
  }

  Vec load() const {
    Vec values;
    std::memcpy(&values, at, sizeof values);
    return values;
  }
};

// Applies a scalar function, such as std::exp, to one lane at a time.
template <class Function, class... Vecs>
inline Vec each_lane(Function function, Vecs... arguments) {
  Vec result{};
  for (int lane = 0; lane < LANES; ++lane) {
    result[lane] = function(real(arguments[lane])...);
  }
  return result;
}

// The x86 intrinsic for this width: INTRINSIC(max_ps) may be _mm256_max_ps.
#if VECTOR_BYTES == 64
#define INTRINSIC(name) _mm512_##name
#elif VECTOR_BYTES == 32
#define INTRINSIC(name) _mm256_##name
#else
#define INTRINSIC(name) _mm_##name
#endif

// The x86 intrinsic for this width and for `real`: REAL_INTRINSIC(cmp, _mask) may be _mm512_cmp_pd_mask.
#ifdef USE_DOUBLE
#define REAL_INTRINSIC(name, suffix) INTRINSIC(name##_pd##suffix)
#else
#define REAL_INTRINSIC(name, suffix) INTRINSIC(name##_ps##suffix)
#endif

// A Mask holds one truth value for each lane. `choose` takes `a` where the mask is true, and `b` elsewhere.
#if VECTOR_BYTES == 64
using Mask = decltype(REAL_INTRINSIC(cmp, _mask)(Vec{}, Vec{}, 0));
inline Mask less(Vec a, Vec b) { return REAL_INTRINSIC(cmp, _mask)(a, b, _CMP_LT_OQ); }
inline Mask at_most(Vec a, Vec b) { return REAL_INTRINSIC(cmp, _mask)(a, b, _CMP_LE_OQ); }
inline Mask equal(Vec a, Vec b) { return REAL_INTRINSIC(cmp, _mask)(a, b, _CMP_EQ_OQ); }
inline Vec choose(Mask mask, Vec a, Vec b) { return REAL_INTRINSIC(mask_mov, )(b, mask, a); }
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

inline bool any_lane(Mask mask) {
#if VECTOR_BYTES == 64
  return mask != 0;
#else
  bool found = false;
  for (unsigned lane = 0; lane < sizeof mask / sizeof mask[0]; ++lane) found |= mask[lane] != 0;
  return found;
#endif
}

// 1 in the lanes where a and b differ, and 0 in the others.
inline Vec unequal(Vec a, Vec b) { return choose(equal(a, b), splat(0), splat(1)); }

inline Vec square_root(Vec x) {
#ifdef __SSE2__
  return REAL_INTRINSIC(sqrt, )(x);
#else
  return each_lane([](real value) { return std::sqrt(value); }, x);
#endif
}

// 1/sqrt(x) to the precision of `real`. Each of Newton's steps doubles the digits of the CPU's guess.
inline Vec inverse_root(Vec x) {
  [[maybe_unused]] const auto newton_step = [x](Vec guess) {
    return (splat(0.5) * guess) * (splat(3) - (x * guess) * guess);
  };
#if VECTOR_BYTES == 64 && defined(USE_DOUBLE)
  return newton_step(newton_step(_mm512_rsqrt14_pd(x)));
#elif VECTOR_BYTES == 64
  return newton_step(_mm512_rsqrt14_ps(x));
#elif defined(__SSE2__) && !defined(USE_DOUBLE)
  return newton_step(INTRINSIC(rsqrt_ps)(x));
#else
  return splat(1) / square_root(x);
#endif
}
