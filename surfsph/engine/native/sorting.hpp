// Sorts one array into the Grid that grid.hpp describes. search.cpp calls these steps from top to bottom.
#pragma once

#include <climits>

#include "extents.hpp"
#include "runtime.hpp"
#include "sieve.hpp"

// An array's positions, with their axes in the search's order.
inline Positions in_search_order(const Search& search, int array) {
  const Positions world = search.positions(array);
  Positions reordered;
  for (int axis = 0; axis < 3; ++axis) {
    reordered.coordinates[axis] = world.coordinates[search.axes[axis]];
    reordered.origin[axis] = world.origin[search.axes[axis]];
  }
  return reordered;
}

// Chooses the cells of a grid: columns of the given width, cut into slices of half the particles' spacing.
// `extents` has one for each GeometryColumn.
inline void choose_cells(const Search& search, Grid& grid, const Extent* extents, double column_width,
                         double spacing) {
  constexpr double MOST_CELLS_PER_PARTICLE = 4;
  constexpr double SPARE_CELLS = 4096;
  for (int axis = 0; axis < 3; ++axis) {
    const int world_axis = search.axes[axis];
    grid.box.low[axis] = extents[world_axis].low - search.origin[world_axis];
    grid.box.high[axis] = extents[world_axis].high - search.origin[world_axis];
  }
  grid.column_width = column_width;
  grid.least_h = extents[GEOMETRY_H].low;
  grid.largest_h = extents[GEOMETRY_H].high;

  double size[3] = {column_width, column_width, spacing / 2};
  while (true) {
    double cells[3];
    for (int axis = 0; axis < 3; ++axis) {
      grid.corner[axis] = std::floor(grid.box.low[axis] / size[axis]) * size[axis];
      grid.cells_per_metre[axis] = 1 / size[axis];
      const double last_cell = std::floor((grid.box.high[axis] - grid.corner[axis]) / size[axis]);
      cells[axis] = std::max(0.0, last_cell) + 1;
    }
    if (cells[0] * cells[1] * cells[2] <= MOST_CELLS_PER_PARTICLE * grid.count + SPARE_CELLS) {
      std::copy(cells, cells + 3, grid.cells);
      return;
    }
    // Scattered particles get larger cells, so that memory follows their count and not their reach.
    if (size[2] < column_width) {
      size[2] *= 2;
    } else {
      const long longest_axis = std::max_element(cells, cells + 3) - cells;
      size[longest_axis] *= 2;
    }
  }
}

// Finds each particle's cell.
inline void find_keys(Search& search, int array, Grid& grid) {
  // `find_slab_points` reads whole vectors. The keys that fill up the last are in no slab.
  grid.keys.resize(grid.count + SEARCH_LANES);
  std::fill_n(&grid.keys[grid.count], SEARCH_LANES, INT_MAX);
  const Positions positions = in_search_order(search, array);
  for_ranges(search.pool, grid.count, [&](long begin, long end) {
    int* __restrict keys = grid.keys.data();
    const double* const coordinates0 = positions.coordinates[0];
    const double* const coordinates1 = positions.coordinates[1];
    const double* const coordinates2 = positions.coordinates[2];
    const double origin0 = positions.origin[0];
    const double origin1 = positions.origin[1];
    const double origin2 = positions.origin[2];
    const Bins bins = grid;
#pragma omp simd
    for (long point = begin; point < end; ++point) {
      const int row = bins.cell_of(0, coordinates0[point] - origin0);
      const int column = bins.cell_of(1, coordinates1[point] - origin1);
      const int slice = bins.cell_of(2, coordinates2[point] - origin2);
      keys[point] = (row * bins.cells[1] + column) * bins.cells[2] + slice;
    }
  });
}

// Makes the room into which the threads sort their slabs.
inline void prepare_slabs(Grid& grid, int slab_count) {
  grid.slabs.resize(slab_count);
  grid.cell_begin.resize(grid.cells[0] * grid.cells[1] * grid.cells[2] + 1);
  grid.order.resize(grid.count + CLUSTER);
  std::fill_n(&grid.order[grid.count], CLUSTER, 0);  // Idle lanes of the last cluster read these.
}

// The cells of a slab, which are whole columns, and the places that their particles take.
struct SlabRange {
  int first_cell;
  int end_cell;
  int first_place;
  int count;
};

// Lists the particles of the cells from `first_cell` up to `end_cell` in `slab.points`.
inline SlabRange find_slab_points(const Grid& grid, int first_cell, int end_cell, Slab& slab) {
  constexpr long RUN = 4096;  // Room is made for so many particles at a time.
  Ints points{};
  for (int lane = 0; lane < SEARCH_LANES; ++lane) {
    points[lane] = lane;
  }
  int count_before = 0;
  int count = 0;
  for (long first = 0; first < grid.count; first += RUN) {
    int* const found = slab.points.hold(count + RUN + SEARCH_LANES);
    const int* keys = &grid.keys[first];
    const int* const end = keys + std::min(RUN, grid.count - first);
    for (; keys < end; keys += SEARCH_LANES) {
      const unsigned before_slab = lanes_below(load<Ints>(keys), first_cell);
      const unsigned in_slab = lanes_below(load<Ints>(keys), end_cell) & ~before_slab;
      store_chosen(in_slab, points, found + count);
      count_before += __builtin_popcount(before_slab);
      count += __builtin_popcount(in_slab);
      points += SEARCH_LANES;
    }
  }
  return {first_cell, end_cell, count_before, count};
}

// A stable counting sort of a slab's particles, which fills its parts of `grid.order` and `grid.cell_begin`.
inline void sort_slab_points(Grid& grid, const Slab& slab, SlabRange range) {
  const int* __restrict keys = grid.keys.data();
  const int* __restrict points = slab.points.data();
  int* __restrict order = grid.order.data();
  // A cell's counter is first its count, then its next free place, and so at last the next cell's beginning.
  int* __restrict counters = grid.cell_begin.data() + 1;

  std::fill(counters + range.first_cell, counters + range.end_cell, 0);
  for (long k = 0; k < range.count; ++k) {
    ++counters[keys[points[k]]];
  }
  int next_place = range.first_place;
  for (int cell = range.first_cell; cell < range.end_cell; ++cell) {
    const int count = counters[cell];
    counters[cell] = next_place;
    next_place += count;
  }
  for (long k = 0; k < range.count; ++k) {
    const int point = points[k];
    const int cell = keys[point];
    const int place = counters[cell];
    counters[cell] = place + 1;
    order[place] = point;
  }
}

// Cuts each column of a sorted slab into clusters, and adds up the slab's part of `grid.slice_totals`.
inline void find_slab_clusters(const Grid& grid, Slab& slab, SlabRange range) {
  // A cluster stops at a long gap, across which its box would take in many useless sources.
  constexpr double LONGEST_CLUSTER = 5;  // In widths of a column.
  const int most_slices = std::ceil(LONGEST_CLUSTER * grid.column_width * grid.cells_per_metre[2]);
  const int slices = grid.cells[2];
  slab.slice_totals.assign(slices + 1, 0);
  slab.clusters.clear();
  const int* __restrict keys = grid.keys.data();
  const int* __restrict order = grid.order.data();
  const int* __restrict cell_end = grid.cell_begin.data() + 1;
  unsigned* __restrict slice_totals = slab.slice_totals.data();

  int place = range.first_place;
  for (int first_cell = range.first_cell; first_cell < range.end_cell; first_cell += slices) {
    slice_totals[0] += place;
    for (int slice = 0; slice < slices; ++slice) {
      slice_totals[slice + 1] += cell_end[first_cell + slice];
    }
    const int column_end = cell_end[first_cell + slices - 1];
    while (place < column_end) {
      int size = std::min(CLUSTER, column_end - place);
      while (keys[order[place + size - 1]] - keys[order[place]] > most_slices) {
        --size;
      }
      slab.clusters.push_back({place, size});
      place += size;
    }
  }
}

// One thread's share of the sort. Neither the order nor the clusters depend on the number of slabs.
inline void sort_slab(Grid& grid, long number) {
  Slab& slab = grid.slabs[number];
  const long columns = grid.cells[0] * grid.cells[1];
  const long slab_count = grid.slabs.size();
  const long first_column = columns * number / slab_count;
  const long end_column = columns * (number + 1) / slab_count;
  const int slices = grid.cells[2];
  const SlabRange range = find_slab_points(grid, first_column * slices, end_column * slices, slab);
  sort_slab_points(grid, slab, range);
  find_slab_clusters(grid, slab, range);
}

inline void join_slabs(Grid& grid) {
  grid.slice_totals.assign(grid.cells[2] + 1, 0);
  grid.clusters.clear();
  for (const Slab& slab : grid.slabs) {
    for (std::size_t slice = 0; slice < grid.slice_totals.size(); ++slice) {
      grid.slice_totals[slice] += slab.slice_totals[slice];
    }
    grid.clusters.insert(grid.clusters.end(), slab.clusters.begin(), slab.clusters.end());
  }
}

// Copies the positions of one block's particles into `grid.sorted`.
inline void gather_block(Grid& grid, long block, const Positions& positions) {
  const Cluster* clusters = &grid.clusters[block * BLOCK_CLUSTERS];
  const Cluster& last_cluster = clusters[grid.clusters_in(block) - 1];
  const long begin = clusters[0].begin;
  const long end = last_cluster.begin + last_cluster.count;
  const int* order = grid.order.data();
  for (int axis = 0; axis < 3; ++axis) {
    float* __restrict sorted = grid.sorted[axis].data();
    const double* coordinates = positions.coordinates[axis];
    const double origin = positions.origin[axis];
    for (long place = begin; place < end; ++place) {
      sorted[place] = coordinates[order[place]] - origin;
    }
  }
}

// Finds the bounding boxes of one block and of its clusters.
inline void bound_block(Grid& grid, long block) {
  const Cluster* clusters = &grid.clusters[block * BLOCK_CLUSTERS];
  const int cluster_count = grid.clusters_in(block);
  for (int axis = 0; axis < 3; ++axis) {
    Block& boxes = grid.blocks[block];
    float block_low = FAR;
    float block_high = -FAR;
    for (int slot = 0; slot < cluster_count; ++slot) {
      float& low = boxes.low[axis][slot];
      float& high = boxes.high[axis][slot];
      bound_cluster(&grid.sorted[axis][clusters[slot].begin], clusters[slot].count, low, high);
      block_low = std::min(block_low, low);
      block_high = std::max(block_high, high);
    }
    boxes.whole.low[axis] = block_low;
    boxes.whole.high[axis] = block_high;
  }
}

// Gathers the sorted positions, and groups the clusters into blocks.
inline void make_blocks(Search& search, int array, Grid& grid) {
  for (auto& sorted : grid.sorted) {
    sorted.resize(grid.count + CLUSTER);  // The last cluster is read whole.
  }
  grid.blocks.resize((grid.clusters.size() + BLOCK_CLUSTERS - 1) / BLOCK_CLUSTERS);
  const Positions positions = in_search_order(search, array);
  search.pool.for_each(grid.blocks.size(), [&](long block) {
    gather_block(grid, block, positions);
    bound_block(grid, block);
  });
}
