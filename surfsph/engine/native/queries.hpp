// Finds where in a sorted source array to look for the neighbours of a block of clusters.
#pragma once

#include "runtime.hpp"
#include "sieve.hpp"

// Written so that NaN and far-off values land in an end cell.
inline int cell_of(float position, float corner, float cells_per_metre, int cells) {
  const float cell = (position - corner) * cells_per_metre, last = cells - 1;
  const float above = cell > 0 ? cell : 0;
  return int(above < last ? above : last);
}

// One cluster against one periodic image of the sources.
struct Query {
  const Cluster* cluster;
  int slot;
  int begin, end;                   // Its stretches.
  float own[3], theirs[3], half[3];  // The centre of its box, that centre among the sources, and half the box.
  real shift[3];
};

class Queries {
 public:
  float reach;
  std::vector<Query> all;       // In the order of their clusters.
  Buffer<int> places, lengths;  // Of each stretch: up to SCAN sources of one column. A length may be more.

  void make(const Search& search, const Grid& own, long block, const Grid& theirs) {
    all.clear();
    stretches_ = 0;
    const Block& boxes = own.blocks[block];
    const int images = find_images(search, boxes, theirs, std::max(own.largest_h, theirs.largest_h));
    for (int slot = 0; images && slot < own.clusters_in(block); ++slot)
      for (const Image* image = images_; image < images_ + images; ++image) {
        const int begin = stretches_;
        if (image->near[slot]) find_stretches(theirs, *image, slot);
        if (stretches_ == begin) continue;
        Query& query = all.emplace_back();
        query.cluster = &own.clusters[block * BLOCK_CLUSTERS + slot];
        query.slot = slot, query.begin = begin, query.end = stretches_;
        for (int axis = 0; axis < 3; ++axis) {
          const float low = boxes.low[axis][slot], high = boxes.high[axis][slot];
          query.own[axis] = (high + low) / 2, query.half[axis] = (high - low) / 2;
          query.theirs[axis] = query.own[axis] - image->shift[axis];
          query.shift[search.axes[axis]] = image->shift[axis];
        }
      }
  }

 private:
  struct Image {
    real shift[3];
    int near[BLOCK_CLUSTERS], first[3][BLOCK_CLUSTERS], last[3][BLOCK_CLUSTERS];  // The cells that each meets.
  };
  Image images_[27];
  int stretches_;

  int find_images(const Search& search, const Block& boxes, const Grid& theirs, double h) {
    // The margin covers the rounding of positions to float32; the pair loop makes the exact test.
    reach = (search.radius_scale * h + search.skin) * 1.000001f;
    for (int axis = 0; axis < 3; ++axis)
      reach += 1e-6f * (std::max(-boxes.whole.low[axis], boxes.whole.high[axis]) + search.period[axis]);
    real shifts[3][3];
    int counts[3] = {}, images = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const real period = search.period[search.axes[axis]];
      const float low = boxes.whole.low[axis] - reach - theirs.box.high[axis];
      const float high = boxes.whole.high[axis] + reach - theirs.box.low[axis];
      for (int image = -(period > 0); image <= (period > 0); ++image)
        if (low <= image * period && image * period <= high) shifts[axis][counts[axis]++] = image * period;
    }
    for (int a = 0; a < counts[0]; ++a)
      for (int b = 0; b < counts[1]; ++b)
        for (int c = 0; c < counts[2]; ++c) {
          Image& image = images_[images++];
          image.shift[0] = shifts[0][a], image.shift[1] = shifts[1][b], image.shift[2] = shifts[2][c];
          find_cells(boxes, theirs, image);
        }
    return images;
  }

  void find_cells(const Block& boxes, const Grid& grid, Image& image) const {
    std::fill_n(image.near, BLOCK_CLUSTERS, 1);
    for (int axis = 0; axis < 3; ++axis) {
      const float down = image.shift[axis] + reach, up = image.shift[axis] - reach;
      const float least = grid.box.low[axis], most = grid.box.high[axis];
      const float corner = grid.corner[axis], scale = grid.cells_per_metre[axis];
      const int cells = grid.cells[axis];
#pragma omp simd
      for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot) {
        const float low = boxes.low[axis][slot] - down, high = boxes.high[axis][slot] - up;
        image.near[slot] &= (low <= most) & (high >= least);
        image.first[axis][slot] = cell_of(low, corner, scale, cells);
        image.last[axis][slot] = cell_of(high, corner, scale, cells);
      }
    }
  }

  void find_stretches(const Grid& grid, const Image& image, int slot) {
    constexpr int AT_ONCE = 64 / SCAN;  // More than a column usually gives, to spare a branch.
    typedef int Several __attribute__((vector_size(AT_ONCE * sizeof(int))));
    Several steps{};
    for (int k = 0; k < AT_ONCE; ++k) steps[k] = k * SCAN;
    const long slices = grid.cells[2], row = grid.cells[1] * slices;
    const long rows = image.last[0][slot] - image.first[0][slot] + 1;
    const long columns = image.last[1][slot] - image.first[1][slot] + 1;
    const long along = image.last[2][slot] - image.first[2][slot] + 1;
    const int* corner = &grid.cell_begin[image.first[0][slot] * row + image.first[1][slot] * slices + image.first[2][slot]];
    long count = stretches_;
    const std::size_t room = count + (rows * columns + 1) * AT_ONCE + grid.count / SCAN;
    int *const first = places.hold(room), *const left = lengths.hold(room);
    for (long a = 0; a < rows; ++a, corner += row)
      for (long b = 0; b < columns; ++b) {
        const int begin = corner[b * slices], length = corner[b * slices + along] - begin;
        int done = 0;
        do {
          const Several from = steps + (begin + done), remaining = (length - done) - steps;
          std::memcpy(first + count + unsigned(done) / SCAN, &from, sizeof from);
          std::memcpy(left + count + unsigned(done) / SCAN, &remaining, sizeof remaining);
        } while (__builtin_expect((done += AT_ONCE * SCAN) < length, 0));
        count += unsigned(length + SCAN - 1) / SCAN;
      }
    stretches_ = count;
  }
};
