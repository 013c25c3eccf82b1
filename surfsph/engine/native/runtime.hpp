// What the neighbour search and the generated routines share.
//
// Each array is sorted into columns, and LANES consecutive points of a column form a cluster. A
// cluster lists the sources near its bounding box, and each source is broadcast to the lanes. One
// thread adds up a point's sum, in the list's order, so no result depends on the thread count.
#pragma once
#include <algorithm>
#include <atomic>
#include <cstdint>
#include <vector>
#ifdef _OPENMP
#include <omp.h>
#endif

#include "simd.hpp"

constexpr int BLOCK_CLUSTERS = 16;  // Clusters in one share of work.
constexpr long RANGE_POINTS = 1024;  // Points in one share of work.
constexpr int MOST_THREADS = 256;

// The fields of a NumPy array that follow Python's object header.
struct View {
  char* data;
  int dimensions;
  std::intptr_t* shape;
};

// Runs work(0) ... work(count - 1). A thread starts on its own stretch, whose data its cache
// holds from the last pass, and then helps the others.
template <class Work>
void for_each(int threads, long count, Work work) {
  threads = std::min<long>({threads, count / 2, MOST_THREADS});
#ifdef _OPENMP
  if (threads > 1) {
    struct alignas(128) Cursor { std::atomic<long> next; } cursors[MOST_THREADS];
    for (int owner = 0; owner < threads; ++owner) cursors[owner].next = count * owner / threads;
#pragma omp parallel num_threads(threads)
    for (int turn = 0; turn < threads; ++turn) {
      const int owner = (omp_get_thread_num() + turn) % threads;
      for (long item; (item = cursors[owner].next++) < count * (owner + 1) / threads;) work(item);
    }
    return;
  }
#endif
  for (long item = 0; item < count; ++item) work(item);
}

inline long ranges_in(long count) { return (count + RANGE_POINTS - 1) / RANGE_POINTS; }

template <class Work>
void for_ranges(int threads, long count, Work work) {
  // Out of line, so that the serial and the threaded path run the same instructions.
  for_each(threads, ranges_in(count), [&](long range) __attribute__((noinline)) {
    work(range * RANGE_POINTS, std::min(count, (range + 1) * RANGE_POINTS));
  });
}

struct Box { float low[3], high[3]; };
struct Cluster { int begin, count; };

// One array, sorted. Its axes are in the search's order: two across the columns, then one along.
struct Grid {
  long count = 0;
  Box box;
  double largest_h;
  float corner[3], cells_per_metre[3];
  int cells[3];
  std::vector<int> keys;        // Each point's cell.
  std::vector<int> cell_begin;  // Each cell's first place in the sorted order.
  std::vector<int> order;       // The point at each place.
  std::vector<float> sorted[3];
  std::vector<Cluster> clusters;
  std::vector<real> records;

  long blocks() const { return (clusters.size() + BLOCK_CLUSTERS - 1) / BLOCK_CLUSTERS; }
  int clusters_in(long block) const {
    return std::min<long>(BLOCK_CLUSTERS, clusters.size() - block * BLOCK_CLUSTERS);
  }
  real* make_records(int fields) {
    if (records.size() < std::size_t(count * fields)) records.resize(count * fields * 9 / 8);
    return records.data();
  }
};

// The sources that one cluster sees in one periodic image.
struct Segment {
  int begin, end;
  bool pruned;
  real shift[3];
};

// The lists of one block of clusters against one source array.
struct alignas(128) Neighbours {
  long made_at = -1;
  int first_segment[BLOCK_CLUSTERS + 1];
  std::vector<Segment> segments;
  std::vector<int> sources;

  struct Span {
    Segment *first, *last;
    Segment* begin() const { return first; }
    Segment* end() const { return last; }
  };
  Span of(int slot) {
    return {segments.data() + first_segment[slot], segments.data() + first_segment[slot + 1]};
  }
  bool none(int slot) const { return first_segment[slot] == first_segment[slot + 1]; }

  // Calls pair(source) along a list. The first visit drops the sources that reached no lane.
  template <class Pair>
  ALWAYS_INLINE void visit(Segment& segment, Pair pair) {
    int* list = sources.data();
    const long end = segment.end;
    if (segment.pruned) {
      for (long place = segment.begin; place < end; ++place) pair(list[place]);
      return;
    }
    long kept = segment.begin;
    for (long place = segment.begin; place < end; ++place) {
      const int source = list[kept] = list[place];
      kept += pair(source);
    }
    segment.end = kept;
    segment.pruned = true;
  }
};

// Positions are taken from an origin near the points, which keeps float32 accurate far from 0.
struct Positions {
  const double* of[3];
  double origin[3];
  double operator()(int axis, long point) const { return of[axis][point] - origin[axis]; }
};

struct Search {
  int threads;
  View** views;  // x, y, z and h of each array.
  int axes[3];
  double radius_scale, spacing, low[3], period[3];
  double origin[3] = {};
  double smoothing_length = 0;  // That of every point, or 0 where they differ.
  long updates = 0;
  std::vector<Grid> grids;
  std::vector<std::vector<Neighbours>> lists;
  std::atomic<long> listing_nanoseconds{0};
  void (*list_block)(Search&, int dest, int source, long block, Neighbours&);

  Positions positions(int array) const {
    View** view = views + 4 * array;
    return {{(double*)view[0]->data, (double*)view[1]->data, (double*)view[2]->data},
            {origin[0], origin[1], origin[2]}};
  }
  // Lists are made by the first pass that asks, while the points are in its thread's cache.
  Neighbours& neighbours(int dest, int source, long block) {
    Neighbours& found = lists[dest * grids.size() + source][block];
    if (found.made_at != updates) list_block(*this, dest, source, block, found);
    return found;
  }
};

struct Call {
  Search* search;
  View** views;
  const double* parameters;
  double t, dt;
  long count;  // How many of the destination's points are written.
};
