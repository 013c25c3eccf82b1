// Finds the least and the largest of many values, leaving out any NaN.
#pragma once

#include <array>

#include "runtime.hpp"
#include "sieve.hpp"

constexpr double FAR = 1e15;

// The least and the largest of some values, kept within FAR of 0. With no values, low > high.
// search.py mirrors it.
struct Extent {
  double low = FAR;
  double high = -FAR;

  void include(const Extent& other) {
    low = std::min(low, std::max(other.low, -FAR));
    high = std::max(high, std::min(other.high, FAR));
  }
};

inline Extent extent_of(const double* values, long count) {
  constexpr int WIDTH = sizeof(Doubles) / sizeof(double);
  Doubles low = broadcast<Doubles>(FAR);
  Doubles high = broadcast<Doubles>(-FAR);
  long point = 0;
  for (; point + WIDTH <= count; point += WIDTH) {
    const Doubles next = load<Doubles>(values + point);
    low = next < low ? next : low;
    high = next > high ? next : high;
  }
  Extent extent;
  for (int lane = 0; lane < WIDTH; ++lane) {
    extent.include({low[lane], high[lane]});
  }
  for (; point < count; ++point) {
    extent.include({values[point], values[point]});
  }
  return extent;
}

// The extent of each of COLUMNS equally long properties.
template <int COLUMNS>
std::array<Extent, COLUMNS> extents_of(Pool& pool, View* const* columns) {
  const long count = columns[0]->shape[0];
  std::vector<std::array<Extent, COLUMNS>> of_ranges(ranges_in(count));
  for_ranges(pool, count, [&](long begin, long end) {
    for (int column = 0; column < COLUMNS; ++column) {
      const double* values = (double*)columns[column]->data;
      of_ranges[begin / RANGE_POINTS][column] = extent_of(values + begin, end - begin);
    }
  });
  std::array<Extent, COLUMNS> whole;
  for (const auto& of_range : of_ranges) {
    for (int column = 0; column < COLUMNS; ++column) {
      whole[column].include(of_range[column]);
    }
  }
  return whole;
}

inline Extent extent_of_h(Search& search, int array) {
  return extents_of<1>(search.pool, search.geometry_of(array) + GEOMETRY_H)[0];
}

// Sets `low` and `high` to the extent of the first `count` values. There must be CLUSTER values to read.
inline void bound_cluster(const float* values, int count, float& low, float& high) {
#if VECTOR_BYTES == 64
  const Floats all = load<Floats>(values);
  const __mmask16 in_cluster = (1u << count) - 1;
  const __mmask16 not_nan = _mm512_mask_cmp_ps_mask(in_cluster, all, all, _CMP_ORD_Q);
  low = std::min<float>(FAR, _mm512_mask_reduce_min_ps(not_nan, all));
  high = std::max<float>(-FAR, _mm512_mask_reduce_max_ps(not_nan, all));
#else
  typedef float FourFloats __attribute__((vector_size(16)));
  typedef int FourInts __attribute__((vector_size(16)));
  FourFloats least = broadcast<FourFloats>(float(FAR));
  FourFloats largest = broadcast<FourFloats>(float(-FAR));
  for (int first = 0; first < CLUSTER; first += 4) {
    const FourInts in_cluster = FourInts{0, 1, 2, 3} + first < count;
    const FourFloats next = in_cluster ? load<FourFloats>(values + first) : broadcast<FourFloats>(NAN);
    least = next < least ? next : least;
    largest = next > largest ? next : largest;
  }
  low = std::min(std::min(least[0], least[1]), std::min(least[2], least[3]));
  high = std::max(std::max(largest[0], largest[1]), std::max(largest[2], largest[3]));
#endif
}
