// One array's particles, as the search has sorted them. sorting.hpp fills these in.
//
// Space is cut into columns, and each column into thin slices: a cell is one slice of one column. The
// particles are sorted by cell. A "point" is a particle's index in its array, and a "place" is its index in
// the sorted order. Up to CLUSTER consecutive particles of a column form a cluster, and BLOCK_CLUSTERS
// consecutive clusters form a block, which is one item of work for a thread.
//
// Positions are in float32, and are measured from the search's origin. Their axes are in the search's order:
// two across the columns, then one along.
#pragma once
#include <algorithm>
#include <vector>

#include "buffer.hpp"

constexpr int CLUSTER = 16;
constexpr int BLOCK_CLUSTERS = 16;

struct Box {
  float low[3];
  float high[3];
};

struct Cluster {
  int begin;  // Its first place.
  int count;
};

// The bounding boxes of a block's clusters. A "slot" is a cluster's index in its block.
struct Block {
  float low[3][BLOCK_CLUSTERS];
  float high[3][BLOCK_CLUSTERS];
  Box whole;
};

// A particle that has crossed a periodic seam since it was listed.
struct Lap {
  long point;
  double back[3];  // The shift along x, y and z that takes it back to the side on which it was listed.
};

// The division of space into cells.
struct Bins {
  float corner[3];
  float cells_per_metre[3];
  int cells[3];

  // Written so that NaN and far-off values land in an end cell.
  int cell_of(int axis, float position) const {
    const float cell = (position - corner[axis]) * cells_per_metre[axis];
    const float last = cells[axis] - 1;
    const float not_negative = cell > 0 ? cell : 0;
    return int(not_negative < last ? not_negative : last);
  }
};

// The columns that one thread sorts, and its parts of the Grid's members of the same names.
struct alignas(128) Slab {
  Buffer<int> points;  // The particles in those columns, in ascending order.
  std::vector<unsigned> slice_totals;
  std::vector<Cluster> clusters;
};

struct Grid : Bins {
  long count = 0;  // The number of particles.
  Box box;
  double column_width;
  double least_h;
  double largest_h;
  std::vector<int> keys;        // Each particle's cell.
  std::vector<int> cell_begin;  // Each cell's first place.
  // For each slice, the sum of `cell_begin` over all columns. Two totals differ if any column has a particle
  // from the one slice up to the other.
  std::vector<unsigned> slice_totals;
  std::vector<int> order;        // The particle at each place.
  std::vector<float> sorted[3];  // The position at each place.
  std::vector<Slab> slabs;
  std::vector<Lap> laps;
  std::vector<Cluster> clusters;
  std::vector<Block> blocks;
  long first_record;  // The number of this array's first record, among those of all arrays.

  int clusters_in(long block) const {
    return std::min<long>(BLOCK_CLUSTERS, clusters.size() - block * BLOCK_CLUSTERS);
  }
};
