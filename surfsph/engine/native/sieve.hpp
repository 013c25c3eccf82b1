// What the search does with vectors: above all, to keep some of their lanes.
#pragma once
#include "simd.hpp"

constexpr int SCAN = VECTOR_BYTES / 4;
typedef int Ints __attribute__((vector_size(VECTOR_BYTES)));

template <class Vector, class Scalar>
inline Vector load(const Scalar* from) {
  Vector lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

// How far x lies outside -half to half, perhaps with its sign.
inline Floats beyond(Floats x, Floats half) {
#if VECTOR_BYTES == 64
  return x - _mm512_range_ps(x, half, 2);  // The lesser magnitude, with the sign of x.
#else
  const Floats gap = Floats(Ints(x) & 0x7fffffff) - half;
#ifdef __SSE2__
  return INTRINSIC(max_ps)(gap, Floats{});
#else
  return gap > 0 ? gap : Floats{};
#endif
#endif
}

// One bit for each lane in which a < b, of those that `among` names.
inline unsigned below(Floats a, Floats b, unsigned among = ~0u) {
#if VECTOR_BYTES == 64
  return _mm512_mask_cmp_ps_mask(among, a, b, _CMP_LT_OQ);
#elif defined(__SSE2__)
  return INTRINSIC(movemask_ps)(Floats(a < b)) & among;
#else
  unsigned bits = 0;
  for (int lane = 0; lane < SCAN; ++lane) bits |= unsigned(a[lane] < b[lane]) << lane;
  return bits & among;
#endif
}

inline unsigned below(Ints a, int b) {
#if VECTOR_BYTES == 64
  return _mm512_cmplt_epi32_mask(__m512i(a), _mm512_set1_epi32(b));
#else
  return below(__builtin_convertvector(a < b, Floats), Floats{});
#endif
}

#if VECTOR_BYTES < 64
// For each set of bits, the lanes that it names.
struct Selections {
  alignas(VECTOR_BYTES) int lanes[1 << SCAN][SCAN] = {};
  constexpr Selections() {
    for (int bits = 0; bits < 1 << SCAN; ++bits)
      for (int lane = 0, used = 0; lane < SCAN; ++lane)
        if (bits >> lane & 1) lanes[bits][used++] = lane;
  }
};
constexpr Selections SELECTIONS;
#endif

// Writes the chosen lanes side by side, and may overwrite a whole vector's room.
inline void keep(unsigned bits, Ints values, void* out) {
#if VECTOR_BYTES == 64
  // The zeroing form waits for the last value of its register on AMD's processors.
  const __m512i kept = _mm512_mask_compress_epi32(__m512i(values), bits, __m512i(values));
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
  const __m256i kept = _mm256_permutevar8x32_epi32(__m256i(values), load<__m256i>(SELECTIONS.lanes[bits]));
#else
  Ints kept{};
  for (int lane = 0; lane < SCAN; ++lane) kept[lane] = values[SELECTIONS.lanes[bits][lane]];
#endif
  std::memcpy(out, &kept, sizeof kept);
}
