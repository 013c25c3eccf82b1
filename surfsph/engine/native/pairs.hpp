// Walks the lists of LANES particles, and hands each vector of pairs to the traced equations.
#pragma once
#include "runtime.hpp"

// One pair in each lane. routines.cpp.mako unpacks the members by their order.
template <int PLANES>
struct Pairs {
  Vec other[PLANES * PLANE];  // The sources' records.
  Vec apart0;                 // The destination's position less the source's, along x, y and z.
  Vec apart1;
  Vec apart2;
  Vec distance2;
  Vec inverse_distance;
  Vec distance;
};

// factor * sum, or 0 where the sum is 0. A factor that was taken out of a sum may be NaN or infinite where
// no pair adds to that sum.
ALWAYS_INLINE inline Vec scaled(Vec factor, Vec sum) { return choose(equal(sum, Vec{}), sum, factor * sum); }

// The separation from the nearest periodic image. One that is far beyond a period stays far.
ALWAYS_INLINE inline Vec folded(Vec apart, real period) {
  const Vec whole = splat(period);
  const Vec half = splat(period / 2);
  const Vec raised_if_low = choose(less(apart, -half), apart + whole, apart);
  return choose(less(half, apart), apart - whole, raised_if_low);
}

// Calls `equations` with the Pairs of each row of a segment.
//
//   lists:  the block's entries, offset to the first of the LANES particles within their cluster.
//   planes: the start of each plane of records.
//   own:    the records of the LANES particles, which start with their position.
//
// From loading a record to adding its term is one long chain of waits. So it is cut in three (locate, measure
// and the equations), and each turn of the loop does a different third for three consecutive pairs.
template <int PLANES, class Equations>
ALWAYS_INLINE inline void for_pairs(const int* lists, const Segment& segment, const real* const* planes,
                                    const Vec* own, const double* period, Equations equations) {
  constexpr int PREFETCHED_ROWS = 24;
  const Vec here[3] = {own[0] - segment.shift[0], own[1] - segment.shift[1], own[2] - segment.shift[2]};
  const int* const first_row = lists + segment.begin;
  const int* const end = first_row + long(segment.length) * CLUSTER;

  const auto locate = [&](const int* row) ALWAYS_INLINE {
    __builtin_prefetch(row + PREFETCHED_ROWS * CLUSTER);
    Pairs<PLANES> pairs;
#pragma GCC unroll 16
    for (int plane = 0; plane < PLANES; ++plane) {
      fetch(planes[plane], row, PLANE / ENTRY_SCALE, pairs.other + plane * PLANE);
    }
    pairs.apart0 = here[0] - pairs.other[0];
    pairs.apart1 = here[1] - pairs.other[1];
    pairs.apart2 = here[2] - pairs.other[2];
    if (__builtin_expect(segment.folds, 0)) {
      pairs.apart0 = folded(pairs.apart0, period[0]);
      pairs.apart1 = folded(pairs.apart1, period[1]);
      pairs.apart2 = folded(pairs.apart2, period[2]);
    }
    return pairs;
  };

  const auto measure = [](Pairs<PLANES> pairs) ALWAYS_INLINE {
    pairs.distance2 = pairs.apart0 * pairs.apart0 + pairs.apart1 * pairs.apart1 + pairs.apart2 * pairs.apart2;
    // The tiny term keeps the inverse finite, so that a particle's distance from itself is exactly 0.
    pairs.inverse_distance = inverse_root(pairs.distance2 + real(1e-30));
    pairs.distance = pairs.distance2 * pairs.inverse_distance;
    return pairs;
  };

  auto measured = measure(locate(first_row));
  auto located = locate(std::min(first_row + CLUSTER, end - CLUSTER));  // There may be no second row.
  for (const int* row = first_row + 2 * CLUSTER; row < end; row += CLUSTER) {
    equations(measured);
    measured = measure(located);
    located = locate(row);
  }
  equations(measured);
  if (segment.length > 1) {
    equations(measure(located));
  }
}
