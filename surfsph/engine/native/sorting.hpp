// Sorts one array into the columns and clusters that runtime.hpp describes.
#pragma once

#include <array>
#include <climits>
#include <utility>

#include "runtime.hpp"
#include "sieve.hpp"

constexpr double FAR = 1e15;

// The least and the most of some values, leaving out any NaN.
struct Span {
  double low = FAR, high = -FAR;

  void take_in(const Span& other) {
    low = std::min(low, std::max(other.low, -FAR)), high = std::max(high, std::min(other.high, FAR));
  }
};

inline Span span_of(const double* values, long count) {
  constexpr int WIDTH = sizeof(Doubles) / sizeof(double);
  Doubles low = FAR - Doubles{}, high = -low;
  long point = 0;
  for (; point + WIDTH <= count; point += WIDTH) {
    const Doubles some = load<Doubles>(values + point);
    low = some < low ? some : low, high = some > high ? some : high;
  }
  Span span;
  for (int lane = 0; lane < WIDTH; ++lane) span.take_in({low[lane], high[lane]});
  for (; point < count; ++point) span.take_in({values[point], values[point]});
  return span;
}

// The spans of some equally long columns.
template <int COLUMNS>
std::array<Span, COLUMNS> spans_of(Pool& pool, View* const* columns) {
  const long count = columns[0]->shape[0];
  std::vector<std::array<Span, COLUMNS>> parts(ranges_in(count));
  for_ranges(pool, count, [&](long begin, long end) {
    for (int column = 0; column < COLUMNS; ++column)
      parts[begin / RANGE_POINTS][column] = span_of((double*)columns[column]->data + begin, end - begin);
  });
  std::array<Span, COLUMNS> whole;
  for (const auto& part : parts)
    for (int column = 0; column < COLUMNS; ++column) whole[column].take_in(part[column]);
  return whole;
}

inline Positions in_search_order(const Search& search, int array) {
  const Positions world = search.positions(array);
  const int a = search.axes[0], b = search.axes[1], c = search.axes[2];
  return {{world.of[a], world.of[b], world.of[c]}, {world.origin[a], world.origin[b], world.origin[c]}};
}

// Columns are as wide as a cube (or square) of CLUSTER particles, and cut into thin slices.
inline void lay_out(const Search& search, Grid& grid, const Span* extent, double width, double spacing) {
  double size[3] = {width, width, spacing / 2};
  for (int axis = 0; axis < 3; ++axis) {
    const int world = search.axes[axis];
    grid.box.low[axis] = extent[world].low - search.origin[world];
    grid.box.high[axis] = extent[world].high - search.origin[world];
  }
  grid.width = width, grid.least_h = extent[3].low, grid.largest_h = extent[3].high;
  for (;;) {
    double cells[3];
    for (int axis = 0; axis < 3; ++axis) {
      grid.corner[axis] = std::floor(grid.box.low[axis] / size[axis]) * size[axis];
      grid.cells_per_metre[axis] = 1 / size[axis];
      cells[axis] = std::max(0.0, std::floor((grid.box.high[axis] - grid.corner[axis]) / size[axis])) + 1;
    }
    if (cells[0] * cells[1] * cells[2] <= 4.0 * grid.count + 4096) {
      std::copy(cells, cells + 3, grid.cells);
      return;
    }
    // Scattered particles get larger cells, so that memory follows their count and not their reach.
    size[size[2] < width ? 2 : std::max_element(cells, cells + 3) - cells] *= 2;
  }
}

inline void find_keys(Search& search, int array, Grid& grid) {
  grid.keys.resize(grid.count + SCAN);
  std::fill_n(&grid.keys[grid.count], SCAN, INT_MAX);  // These are in no slab.
  const Positions positions = in_search_order(search, array);
  for_ranges(search.pool, grid.count, [&](long begin, long end) {
    int* __restrict keys = grid.keys.data();
    const double *const x = positions.of[0], *const y = positions.of[1], *const z = positions.of[2];
    const double a = positions.origin[0], b = positions.origin[1], c = positions.origin[2];
    const Bins bins = grid;
#pragma omp simd
    for (long point = begin; point < end; ++point) {
      const float u = x[point] - a, v = y[point] - b, w = z[point] - c;
      keys[point] = (bins.of(0, u) * bins.cells[1] + bins.of(1, v)) * bins.cells[2] + bins.of(2, w);
    }
  });
}

inline void cut_into_slabs(Grid& grid, int slabs) {
  grid.slabs.resize(slabs);
  grid.cell_begin.resize(grid.cells[0] * grid.cells[1] * grid.cells[2] + 1);
  grid.order.resize(grid.count + CLUSTER);
  std::fill_n(&grid.order[grid.count], CLUSTER, 0);  // Idle lanes of the last cluster read these.
}

// Lists the particles of the cells from `low` up to `high`. Returns the places that they will take.
inline Cluster find_points(const Grid& grid, int low, int high, Slab& slab) {
  Ints points{};
  for (int lane = 0; lane < SCAN; ++lane) points[lane] = lane;
  int before = 0, count = 0;
  constexpr long RUN = 4096;
  for (long first = 0; first < grid.count; first += RUN) {
    int* const out = slab.points.hold(count + RUN + SCAN);
    const int *keys = &grid.keys[first], *const end = keys + std::min(RUN, grid.count - first);
    for (; keys < end; keys += SCAN, points += SCAN) {
      const unsigned earlier = below(load<Ints>(keys), low), own = below(load<Ints>(keys), high) & ~earlier;
      keep(own, points, out + count);
      before += __builtin_popcount(earlier), count += __builtin_popcount(own);
    }
  }
  return {before, count};
}

// A stable counting sort, then the clusters of each column. Neither depends on the number of slabs.
inline void sort_slab(Grid& grid, long number) {
  Slab& slab = grid.slabs[number];
  const long columns = grid.cells[0] * grid.cells[1], slabs = grid.slabs.size();
  const int slices = grid.cells[2], low = columns * number / slabs * slices, high = columns * (number + 1) / slabs * slices;
  const auto [first, count] = find_points(grid, low, high, slab);
  const int *__restrict keys = grid.keys.data(), *__restrict points = slab.points.data();
  int *__restrict ends = grid.cell_begin.data() + 1, *__restrict order = grid.order.data();
  std::fill(ends + low, ends + high, 0);
  for (long k = 0; k < count; ++k) ++ends[keys[points[k]]];
  for (int cell = low, total = first; cell < high; ++cell) total += std::exchange(ends[cell], total);
  for (long k = 0; k < count; ++k) order[ends[keys[points[k]]]++] = points[k];

  slab.slices.assign(slices + 1, 0);
  slab.clusters.clear();
  unsigned* __restrict passed = slab.slices.data();
  // A cluster stops at a long gap, across which its box would take in many useless sources.
  const int longest = std::ceil(5 * grid.width * grid.cells_per_metre[2]);
  for (int column = low, place = first; column < high; column += slices) {
    passed[0] += place;
    for (int slice = 0; slice < slices; ++slice) passed[slice + 1] += ends[column + slice];
    for (const int end = ends[column + slices - 1]; place < end;) {
      int size = std::min(CLUSTER, end - place);
      while (keys[order[place + size - 1]] - keys[order[place]] > longest) --size;
      slab.clusters.push_back({place, size});
      place += size;
    }
  }
}

inline void join_slabs(Grid& grid) {
  grid.slices.assign(grid.cells[2] + 1, 0);
  grid.clusters.clear();
  for (const Slab& slab : grid.slabs) {
    for (std::size_t slice = 0; slice < grid.slices.size(); ++slice) grid.slices[slice] += slab.slices[slice];
    grid.clusters.insert(grid.clusters.end(), slab.clusters.begin(), slab.clusters.end());
  }
}

// The least and the most of up to CLUSTER values, leaving out any NaN.
inline void bound(const float* values, int count, float& low, float& high) {
#if VECTOR_BYTES == 64
  const Floats all = load<Floats>(values);
  const __mmask16 used = _mm512_mask_cmp_ps_mask((1u << count) - 1, all, all, _CMP_ORD_Q);
  low = std::min<float>(FAR, _mm512_mask_reduce_min_ps(used, all));
  high = std::max<float>(-FAR, _mm512_mask_reduce_max_ps(used, all));
#else
  typedef float Four __attribute__((vector_size(16)));
  typedef int Places __attribute__((vector_size(16)));
  Four least = float(FAR) - Four{}, most = -least;
  for (int place = 0; place < CLUSTER; place += 4) {
    const Four four = Places{0, 1, 2, 3} + place < count ? load<Four>(values + place) : NAN - Four{};
    least = four < least ? four : least, most = four > most ? four : most;
  }
  low = std::min(std::min(least[0], least[1]), std::min(least[2], least[3]));
  high = std::max(std::max(most[0], most[1]), std::max(most[2], most[3]));
#endif
}

inline void gather_positions(Search& search, int array, Grid& grid) {
  for (auto& sorted : grid.sorted) sorted.resize(grid.count + CLUSTER);
  grid.blocks.resize((grid.clusters.size() + BLOCK_CLUSTERS - 1) / BLOCK_CLUSTERS);
  const Positions positions = in_search_order(search, array);
  search.pool.for_each(grid.blocks.size(), [&](long block) {
    Cluster* clusters = &grid.clusters[block * BLOCK_CLUSTERS];
    const int count = grid.clusters_in(block), *order = grid.order.data();
    const long begin = clusters[0].begin, end = clusters[count - 1].begin + clusters[count - 1].count;
    for (int axis = 0; axis < 3; ++axis) {
      float* __restrict sorted = grid.sorted[axis].data();
      const double *values = positions.of[axis], origin = positions.origin[axis];
      for (long place = begin; place < end; ++place) sorted[place] = values[order[place]] - origin;
    }
    for (int axis = 0; axis < 3; ++axis) {
      float low = FAR, high = -FAR;
      Block& boxes = grid.blocks[block];
      for (int slot = 0; slot < count; ++slot) {
        float &least = boxes.low[axis][slot], &most = boxes.high[axis][slot];
        bound(&grid.sorted[axis][clusters[slot].begin], clusters[slot].count, least, most);
        low = std::min(low, least), high = std::max(high, most);
      }
      boxes.whole.low[axis] = low, boxes.whole.high[axis] = high;
    }
  });
}
