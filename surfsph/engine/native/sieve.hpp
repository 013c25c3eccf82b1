// What the search does with vectors: above all, to keep some of their lanes.
//
// A choice of lanes is an unsigned integer, with one bit for each lane.
#pragma once
#include "simd.hpp"

constexpr int SEARCH_LANES = VECTOR_BYTES / sizeof(float);
typedef int Ints __attribute__((vector_size(VECTOR_BYTES)));

// A vector from memory that need not be aligned.
template <class Vector, class Scalar>
inline Vector load(const Scalar* from) {
  Vector lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

// A vector with `value` in every lane.
template <class Vector, class Scalar>
ALWAYS_INLINE inline Vector broadcast(Scalar value) {
  return value - Vector{};
}

// How far x lies outside -half to half, perhaps with its sign.
inline Floats distance_outside(Floats x, Floats half) {
#if VECTOR_BYTES == 64
  constexpr int LESSER_MAGNITUDE_WITH_FIRST_SIGN = 2;
  return x - _mm512_range_ps(x, half, LESSER_MAGNITUDE_WITH_FIRST_SIGN);
#else
  constexpr int ALL_BUT_SIGN = 0x7fffffff;
  const Floats magnitude = Floats(Ints(x) & ALL_BUT_SIGN);
  const Floats gap = magnitude - half;
#ifdef __SSE2__
  return INTRINSIC(max_ps)(gap, Floats{});
#else
  return gap > 0 ? gap : Floats{};
#endif
#endif
}

// The lanes in which a < b, out of those that `among` chooses.
inline unsigned lanes_below(Floats a, Floats b, unsigned among = ~0u) {
#if VECTOR_BYTES == 64
  return _mm512_mask_cmp_ps_mask(among, a, b, _CMP_LT_OQ);
#elif defined(__SSE2__)
  return INTRINSIC(movemask_ps)(Floats(a < b)) & among;
#else
  unsigned chosen = 0;
  for (int lane = 0; lane < SEARCH_LANES; ++lane) {
    chosen |= unsigned(a[lane] < b[lane]) << lane;
  }
  return chosen & among;
#endif
}

inline unsigned lanes_below(Ints a, int b) {
#if VECTOR_BYTES == 64
  return _mm512_cmplt_epi32_mask(__m512i(a), _mm512_set1_epi32(b));
#else
  const Floats negative_if_below = __builtin_convertvector(a < b, Floats);  // A true lane is -1.
  return lanes_below(negative_if_below, Floats{});
#endif
}

#if VECTOR_BYTES < 64
// For each choice of lanes, the numbers of those lanes.
struct LaneTable {
  static constexpr int CHOICES = 1 << SEARCH_LANES;
  alignas(VECTOR_BYTES) int lanes[CHOICES][SEARCH_LANES] = {};

  constexpr LaneTable() {
    for (int chosen = 0; chosen < CHOICES; ++chosen) {
      int count = 0;
      for (int lane = 0; lane < SEARCH_LANES; ++lane) {
        if ((chosen >> lane) & 1) {
          lanes[chosen][count] = lane;
          ++count;
        }
      }
    }
  }
};
constexpr LaneTable LANE_TABLE;
#endif

// Writes the chosen lanes side by side, and may overwrite a whole vector's room.
inline void store_chosen(unsigned chosen, Ints values, void* out) {
#if VECTOR_BYTES == 64
  // The zeroing form waits for the last value of its register on AMD's processors.
  const __m512i kept = _mm512_mask_compress_epi32(__m512i(values), chosen, __m512i(values));
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
  const __m256i kept = _mm256_permutevar8x32_epi32(__m256i(values), load<__m256i>(LANE_TABLE.lanes[chosen]));
#else
  Ints kept{};
  for (int lane = 0; lane < SEARCH_LANES; ++lane) {
    kept[lane] = values[LANE_TABLE.lanes[chosen][lane]];
  }
#endif
  std::memcpy(out, &kept, sizeof kept);
}
