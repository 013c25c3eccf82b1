// What the neighbour search and the generated routines share.
//
// Each array is sorted into clusters (grid.hpp). A cluster's particles are the lanes of a vector, and each
// walks its own list of neighbours. One thread adds up a particle's sum, in the list's order, so no result
// depends on the thread count.
#pragma once
#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

#include "buffer.hpp"
#include "grid.hpp"
#include "pool.hpp"
#include "records.hpp"

// An entry of a list is its neighbour's record number times this, which x86 addresses scale for free.
constexpr int ENTRY_SCALE = 4;

// The fields of a NumPy array that follow Python's object header. storage.py mirrors it.
struct View {
  char* data;
  int dimensions;
  std::intptr_t* shape;
};

// The columns that the search has of each array. search.py checks their order.
enum GeometryColumn { GEOMETRY_X, GEOMETRY_Y, GEOMETRY_Z, GEOMETRY_H, GEOMETRY_COLUMNS };

// The lists of one cluster's particles, side by side: `length` rows of CLUSTER entries.
struct Segment {
  long begin;  // The index of its first entry in `Neighbours::entries`.
  int length;
  bool folds;     // Whether each neighbour is in its own nearest periodic image.
  real shift[3];  // Otherwise they are all in the image that is shifted by this along x, y and z.
};

// The lists of one block of clusters.
struct alignas(128) Neighbours {
  long made_at = -1;                      // The value of `Search::updates` when they were listed.
  int first_segment[BLOCK_CLUSTERS + 1];  // That of each cluster, and then the number of segments.
  std::vector<Segment> segments;
  Buffer<int> entries;
  long entry_count;

  struct SegmentRange {
    Segment* first;
    Segment* last;
    Segment* begin() const { return first; }
    Segment* end() const { return last; }
  };

  // The segments of one cluster.
  SegmentRange of(int slot) {
    return {segments.data() + first_segment[slot], segments.data() + first_segment[slot + 1]};
  }
};

// The neighbours that the particles of the array `dest` have among the arrays `sources`.
struct Lists {
  int dest;
  std::vector<int> sources;
  std::vector<Neighbours> blocks;
};

// The positions of one array's particles.
struct Positions {
  const double* coordinates[3];
  double origin[3];

  // Positions in float32 are taken from an origin near the particles, which keeps them accurate far from 0.
  // In double they stay as they are, so that a pair's separation is PySPH's to the bit.
  double operator()(int axis, long point) const {
    if constexpr (sizeof(real) == sizeof(float)) {
      return coordinates[axis][point] - origin[axis];
    } else {
      return coordinates[axis][point];
    }
  }
};

// The sorted arrays, their lists and their records. search.cpp keeps it up to date.
struct Search {
  Pool pool;
  View** geometry;      // GEOMETRY_COLUMNS for each array.
  int axes[3];          // Which of x, y and z each axis of a Grid is. The vectors below are in x, y and z.
  double radius_scale;  // The kernel's radius, in h.
  double spacing;       // The usual distance between particles.
  double periodic_corner[3];
  double period[3];  // 0 along an axis that is not periodic.
  double origin[3] = {};
  double smoothing_length = 0;  // That of every particle, or 0 where they differ.
  double skin = 0;              // How much further than the kernel the lists reach.
  double drift[3] = {};         // The common motion for which the skin was chosen.
  long updates = 0;
  bool mean_h = false;      // Whether no equation acts beyond the reach of a pair's mean h.
  std::vector<Grid> grids;  // One for each array.
  std::deque<Lists> lists;
  // Each plane holds the records of every array, and then the padding record. That stands for a particle
  // which is too far away to be a neighbour, and it makes the lists of a cluster equally long.
  Buffer<real> records;
  long padding_record = 0;
  // From listing.hpp. Through a pointer, it is compiled once, and not into every generated library.
  void (*list_block)(const Search&, const Lists&, long block, Neighbours&);

  explicit Search(int threads) : pool(threads) {}

  View** geometry_of(int array) const { return geometry + GEOMETRY_COLUMNS * array; }

  // How many particles an array has at present. Its Grid has the number at the last update.
  long count_of(int array) const { return geometry_of(array)[GEOMETRY_X]->shape[0]; }

  Positions positions(int array) const {
    View** columns = geometry_of(array);
    const double* x = (double*)columns[GEOMETRY_X]->data;
    const double* y = (double*)columns[GEOMETRY_Y]->data;
    const double* z = (double*)columns[GEOMETRY_Z]->data;
    return {{x, y, z}, {origin[0], origin[1], origin[2]}};
  }

  // The first record of an array in one plane. Those of array 0 start the plane.
  real* plane(int number, int array = 0) {
    return records.data() + (number * (padding_record + 1) + grids[array].first_record) * PLANE;
  }

  // Makes room for records of so many planes, and writes the padding record.
  void make_records(int planes) {
    constexpr double FAR_AWAY = 1e9;
    records.hold(planes * (padding_record + 1) * PLANE);
    for (int number = 0; number < planes; ++number) {
      std::fill_n(plane(number) + padding_record * PLANE, PLANE, 1);
    }
    std::fill_n(plane(0) + padding_record * PLANE, 3, FAR_AWAY);  // A record starts with its position.
  }

  // Moves the records of particles that have crossed a seam back to where the lists expect them.
  void undo_laps(int array) {
    for (const Lap& lap : grids[array].laps) {
      for (int axis = 0; axis < 3; ++axis) {
        plane(0, array)[lap.point * PLANE + axis] += lap.back[axis];
      }
    }
  }

  // The lists for these arrays, which all routines share, with room for every block of `dest`.
  Lists* lists_of(int dest, const std::vector<int>& sources) {
    Lists* found = nullptr;
    for (Lists& known : lists) {
      if (known.dest == dest && known.sources == sources) {
        found = &known;
        break;
      }
    }
    if (!found) {
      found = &lists.emplace_back(Lists{dest, sources, {}});
    }
    found->blocks.resize(std::max(found->blocks.size(), grids[dest].blocks.size()));
    return found;
  }

  // Lists are made by the first pass that asks, while the particles are in its thread's cache.
  Neighbours& neighbours(Lists* wanted, long block) const {
    Neighbours& found = wanted->blocks[block];
    if (found.made_at != updates) {
      list_block(*this, *wanted, block, found);
    }
    return found;
  }
};

// The argument of a generated vector routine. program.py mirrors it.
struct Call {
  Search* search;
  View** views;              // The properties and constants that the routines use.
  const double* parameters;  // The float attributes of the equations and steppers.
  double t;
  double dt;
  long count;  // How many of the destination's particles are written.
};
