// What the neighbour search and the generated routines share.
//
// Each array is sorted into columns, and CLUSTER consecutive particles of a column form a cluster. Its
// particles are the lanes of a vector, and each walks its own list of neighbours. One thread adds up a
// particle's sum, in the list's order, so no result depends on the thread count.
#pragma once
#include <algorithm>
#include <atomic>
#include <cstdint>
#include <deque>
#include <new>
#include <vector>

#include "pool.hpp"
#include "records.hpp"

constexpr int CLUSTER = 16;
constexpr int ENTRY = 4;  // An entry is its record's number times this, which x86 addresses scale for free.
constexpr int BLOCK_CLUSTERS = 16;  // Clusters in one share of work.
constexpr long RANGE_POINTS = 1024;  // Particles in one share of work.

// The fields of a NumPy array that follow Python's object header.
struct View {
  char* data;
  int dimensions;
  std::intptr_t* shape;
};

inline long ranges_in(long count) { return (count + RANGE_POINTS - 1) / RANGE_POINTS; }

template <class Work>
void for_ranges(Pool& pool, long count, Work work) {
  pool.for_each(ranges_in(count), [&](long range) {
    work(range * RANGE_POINTS, std::min(count, (range + 1) * RANGE_POINTS));
  });
}

template <class T>
struct CacheAligned {
  using value_type = T;
  T* allocate(std::size_t count) { return (T*)operator new(count * sizeof(T), std::align_val_t(64)); }
  void deallocate(T* data, std::size_t) { operator delete(data, std::align_val_t(64)); }
  bool operator==(const CacheAligned&) const { return true; }
  bool operator!=(const CacheAligned&) const { return false; }
};

// Memory that starts on a cache line and only grows.
template <class T>
struct Buffer : std::vector<T, CacheAligned<T>> {
  T* hold(std::size_t count) {
    if (this->size() < count) {
      this->reserve(count + count / 8);
      this->resize(count + count / 8);
    }
    return this->data();
  }
};

struct Box { float low[3], high[3]; };
struct Cluster { int begin, count; };
struct Block {
  float low[3][BLOCK_CLUSTERS], high[3][BLOCK_CLUSTERS];  // Each cluster's box.
  Box whole;
};

// A particle that has crossed a periodic seam since it was listed, and the way back.
struct Lap {
  long point;
  double back[3];
};

// Its axes are in the search's order: two across the columns, then one along.
struct Bins {
  float corner[3], cells_per_metre[3];
  int cells[3];

  // Written so that NaN and far-off values land in an end cell.
  int of(int axis, float position) const {
    const float cell = (position - corner[axis]) * cells_per_metre[axis], last = cells[axis] - 1;
    const float above = cell > 0 ? cell : 0;
    return int(above < last ? above : last);
  }
};

// The columns of an array that one thread sorts.
struct alignas(128) Slab {
  Buffer<int> points;
  std::vector<unsigned> slices;
  std::vector<Cluster> clusters;
};

// One array, sorted.
struct Grid : Bins {
  long count = 0;
  Box box;
  double width, least_h, largest_h;  // The first is that of a column.
  std::vector<int> keys;        // Each particle's cell.
  std::vector<int> cell_begin;  // Each cell's first place in the sorted order.
  std::vector<unsigned> slices; // Differs between two slices if any column has a particle from one to the other.
  std::vector<int> order;       // The particle at each place.
  std::vector<float> sorted[3];
  std::vector<Slab> slabs;
  std::vector<Lap> laps;
  std::vector<Cluster> clusters;
  std::vector<Block> blocks;
  long first_record;

  int clusters_in(long block) const {
    return std::min<long>(BLOCK_CLUSTERS, clusters.size() - block * BLOCK_CLUSTERS);
  }
};

// The lists of one cluster's particles: `length` rows of CLUSTER entries. They are in the one periodic image that
// `shift` names, or with `folds` each is in the nearest.
struct Segment {
  long begin;
  int length;
  bool folds;
  real shift[3];
};

// The lists of one block of clusters.
struct alignas(128) Neighbours {
  long made_at = -1;
  int first_segment[BLOCK_CLUSTERS + 1];
  std::vector<Segment> segments;
  Buffer<int> entries;
  long used;

  struct Span {
    Segment *first, *last;
    Segment* begin() const { return first; }
    Segment* end() const { return last; }
  };
  Span of(int slot) {
    return {segments.data() + first_segment[slot], segments.data() + first_segment[slot + 1]};
  }
};

// The neighbours of one array's particles among some arrays.
struct Lists {
  int dest;
  std::vector<int> sources;
  std::vector<Neighbours> blocks;
};

// Positions in float32 are taken from an origin near the particles, which keeps them accurate far from 0.
// In double they stay as they are, so that a pair's separation is PySPH's to the bit.
struct Positions {
  const double* of[3];
  double origin[3];
  double operator()(int axis, long point) const { return of[axis][point] - (sizeof(real) == 4 ? origin[axis] : 0); }
};

struct Search {
  Pool pool;
  View** views;  // x, y, z and h of each array.
  int axes[3];
  double radius_scale, spacing, low[3], period[3];
  double origin[3] = {};
  double smoothing_length = 0;  // That of every particle, or 0 where they differ.
  double skin = 0;              // How much further than the kernel the lists reach.
  double drift[3] = {};         // The common motion for which the skin was chosen.
  long updates = 0;
  bool mean_h = false;  // Whether no equation acts beyond the reach of a pair's mean h.
  std::vector<Grid> grids;
  std::deque<Lists> lists;
  Buffer<real> records;  // Those of every array, and then that of nobody, who is too far away to be a neighbour.
  long nobody = 0;
  void (*list_block)(const Search&, const Lists&, long block, Neighbours&);

  Positions positions(int array) const {
    View** view = views + 4 * array;
    return {{(double*)view[0]->data, (double*)view[1]->data, (double*)view[2]->data},
            {origin[0], origin[1], origin[2]}};
  }
  real* plane(int number, int array = 0) {
    return records.data() + (number * (nobody + 1) + grids[array].first_record) * PLANE;
  }
  void make_records(int planes) {
    records.hold(planes * (nobody + 1) * PLANE);
    for (int number = 0; number < planes; ++number) std::fill_n(plane(number) + nobody * PLANE, PLANE, 1);
    std::fill_n(plane(0) + nobody * PLANE, 3, 1e9);
  }
  void undo_laps(int array) {
    for (const Lap& lap : grids[array].laps)
      for (int axis = 0; axis < 3; ++axis) plane(0, array)[lap.point * PLANE + axis] += lap.back[axis];
  }
  Lists* lists_of(int dest, const std::vector<int>& sources) {
    auto found = lists.begin();
    while (found != lists.end() && (found->dest != dest || found->sources != sources)) ++found;
    Lists& these = found == lists.end() ? lists.emplace_back(Lists{dest, sources, {}}) : *found;
    these.blocks.resize(std::max(these.blocks.size(), grids[dest].blocks.size()));
    return &these;
  }
  // Lists are made by the first pass that asks, while the particles are in its thread's cache.
  Neighbours& neighbours(Lists* these, long block) const {
    Neighbours& found = these->blocks[block];
    if (found.made_at != updates) list_block(*this, *these, block, found);
    return found;
  }
};

struct Call {
  Search* search;
  View** views;
  const double* parameters;
  double t, dt;
  long count;  // How many of the destination's particles are written.
};
