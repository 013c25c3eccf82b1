// Finds where in a sorted source array to look for the neighbours of a block of clusters.
#pragma once

#include "runtime.hpp"
#include "sieve.hpp"

// The stretches in which one array's particles may be near a cluster.
struct Part {
  const Grid* grid;
  int begin, end;
  float centre[3];  // Of the cluster's box, in the image that these are in.
  float reach;      // Small particles need not look as far for each other as for a large one.
};

// One cluster against the sources: in all periodic images, or in one if a period is too short to tell them apart.
struct Query {
  const Cluster* cluster;
  int slot, image;
  int begin, end;         // Its parts.
  float own[3], half[3];  // The centre of its box, and half the box.
  bool folds;
  real shift[3];
};

class Queries {
 public:
  float reach;  // The longest.
  std::vector<Query> all;  // In the order of their clusters.
  std::vector<Part> parts;
  Buffer<int> places, lanes;  // Of each stretch, which is up to SCAN sources of one column: a bit for each.

  void make(const Search& search, const Lists& lists, long block) {
    all.clear(), parts.clear();
    stretches_ = 0;
    const Grid& own = search.grids[lists.dest];
    const Block& boxes = own.blocks[block];
    const int images = find_images(search, lists, boxes);
    for (int slot = 0; images && slot < own.clusters_in(block); ++slot)
      for (const Image* image = images_.data(); image < images_.data() + images; ++image) {
        const int begin = stretches_;
        if (image->near[slot]) find_stretches(*image->grid, *image, slot);
        if (stretches_ == begin) continue;
        if (all.empty() || all.back().slot != slot || (all.back().image != image->number && !can_fold_)) {
          Query& query = all.emplace_back();
          query.cluster = &own.clusters[block * BLOCK_CLUSTERS + slot];
          query.slot = slot, query.image = image->number, query.begin = parts.size();
          for (int axis = 0; axis < 3; ++axis) {
            const float low = boxes.low[axis][slot], high = boxes.high[axis][slot];
            query.own[axis] = (high + low) / 2, query.half[axis] = (high - low) / 2;
            query.shift[search.axes[axis]] = image->shift[axis];
          }
        }
        Query& query = all.back();
        if (query.image != image->number) query.folds = true, std::fill_n(query.shift, 3, 0);
        Part& part = parts.emplace_back();
        part.grid = image->grid, part.reach = image->reach, part.begin = begin, part.end = stretches_;
        for (int axis = 0; axis < 3; ++axis) part.centre[axis] = query.own[axis] - image->shift[axis];
        query.end = parts.size();
      }
  }

 private:
  struct Image {  // Of one array.
    const Grid* grid;
    int number;
    float reach;
    real shift[3];
    int near[BLOCK_CLUSTERS], first[3][BLOCK_CLUSTERS], last[3][BLOCK_CLUSTERS];  // The cells that each meets.
  };
  std::vector<Image> images_;
  int stretches_;
  bool can_fold_;

  int find_images(const Search& search, const Lists& lists, const Block& boxes) {
    real period[3];
    for (int axis = 0; axis < 3; ++axis) period[axis] = search.period[search.axes[axis]];
    const auto reach_to = [&](int source) {
      const double own = search.grids[lists.dest].largest_h, other = search.grids[source].largest_h;
      const double h = search.mean_h && own > 0 && other > 0 ? (own + other) / 2 : std::max(own, other);
      // The margin covers the rounding of positions to float32; the pair loop makes the exact test.
      float found = (search.radius_scale * h + search.skin) * 1.000001f;
      for (int axis = 0; axis < 3; ++axis)
        found += 1e-6f * (std::max(-boxes.whole.low[axis], boxes.whole.high[axis]) + period[axis]);
      return found;
    };
    reach = 0;
    for (int source : lists.sources) reach = std::max(reach, reach_to(source));
    can_fold_ = std::none_of(period, period + 3, [&](real side) { return side && side < 3 * reach; });
    images_.resize(std::max(images_.size(), 27 * lists.sources.size()));
    int images = 0, number = 0;
    for (int a = -(period[0] > 0); a <= (period[0] > 0); ++a)
      for (int b = -(period[1] > 0); b <= (period[1] > 0); ++b)
        for (int c = -(period[2] > 0); c <= (period[2] > 0); ++c, ++number)
          for (int source : lists.sources) {
            Image& image = images_[images];
            image.grid = &search.grids[source], image.number = number, image.reach = reach_to(source);
            image.shift[0] = a * period[0], image.shift[1] = b * period[1], image.shift[2] = c * period[2];
            if (!meets(boxes.whole, image)) continue;
            find_cells(boxes, *image.grid, image);
            ++images;
          }
    return images;
  }

  bool meets(const Box& box, const Image& image) const {
    bool near = true;
    for (int axis = 0; axis < 3; ++axis)
      near &= (box.low[axis] - image.shift[axis] - image.reach <= image.grid->box.high[axis]) &
              (box.high[axis] - image.shift[axis] + image.reach >= image.grid->box.low[axis]);
    return near;
  }

  void find_cells(const Block& boxes, const Grid& grid, Image& image) const {
    const Bins bins = grid;
    std::fill_n(image.near, BLOCK_CLUSTERS, 1);
    for (int axis = 0; axis < 3; ++axis) {
      const float down = image.shift[axis] + image.reach, up = image.shift[axis] - image.reach;
      const float least = grid.box.low[axis], most = grid.box.high[axis];
#pragma omp simd
      for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot) {
        const float low = boxes.low[axis][slot] - down, high = boxes.high[axis][slot] - up;
        image.near[slot] &= (low <= most) & (high >= least);
        image.first[axis][slot] = bins.of(axis, low);
        image.last[axis][slot] = bins.of(axis, high);
      }
    }
    for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot)  // An array's box may be mostly empty.
      image.near[slot] &= grid.slices[image.first[2][slot]] != grid.slices[image.last[2][slot] + 1];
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
    const int* corner = &grid.cell_begin[image.first[0][slot] * row + image.first[1][slot] * slices];
    corner += image.first[2][slot];
    long count = stretches_;
    const std::size_t room = count + (rows * columns + 1) * AT_ONCE + grid.count / SCAN;
    int *const first = places.hold(room), *const bits = lanes.hold(room);
    for (long a = 0; a < rows; ++a, corner += row)
      for (long b = 0; b < columns; ++b) {
        const int begin = corner[b * slices], length = corner[b * slices + along] - begin;
        int done = 0;
        do {
          const Several from = steps + (begin + done), left = (length - done) - steps;
          const Several used = (((Several{} + 1) << (left & (SCAN - 1))) - 1) | (left >= SCAN);
          std::memcpy(first + count + unsigned(done) / SCAN, &from, sizeof from);
          std::memcpy(bits + count + unsigned(done) / SCAN, &used, sizeof used);
        } while (__builtin_expect((done += AT_ONCE * SCAN) < length, 0));
        count += unsigned(length + SCAN - 1) / SCAN;
      }
    stretches_ = count;
  }
};
