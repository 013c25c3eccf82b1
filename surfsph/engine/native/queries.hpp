// Finds where in the sorted source arrays to look for the neighbours of a block of clusters.
//
// The answer is made of stretches. A stretch is up to SEARCH_LANES consecutive places in one column, which
// one vector can test. Axes are in the search's order (grid.hpp), except in `Query::shift`.
#pragma once

#include "runtime.hpp"
#include "sieve.hpp"

// The stretches in which one periodic image of one array may be near a cluster.
struct QueryPart {
  const Grid* grid;
  int first_stretch;
  int end_stretch;
  float centre[3];  // The centre of the cluster's box, as that image sees it.
  float reach;      // Small particles need not look as far for each other as for a large one.
};

// One cluster against the sources: in all periodic images, or in one if a period is too short to tell them
// apart. Each query gives one Segment.
struct Query {
  const Cluster* cluster;
  int slot;
  int image;  // The number of its first part's image.
  int first_part;
  int end_part;
  float centre[3];  // The cluster's box.
  float half_size[3];
  bool folds;  // This and `shift` are as in a Segment.
  real shift[3];
};

class Queries {
 public:
  float longest_reach;
  std::vector<Query> all;  // In the order of their clusters.
  std::vector<QueryPart> parts;
  Buffer<int> stretch_places;  // The first place of each stretch.
  Buffer<int> stretch_lanes;   // The lanes of each stretch that hold a source, as bits.

  // Replaces the queries by those for one block of the destination.
  void make(const Search& search, const Lists& lists, long block) {
    all.clear();
    parts.clear();
    stretch_count_ = 0;
    const Grid& dest = search.grids[lists.dest];
    const Block& boxes = dest.blocks[block];
    const int image_count = find_images(search, lists, boxes);
    if (image_count == 0) {
      return;
    }
    for (int slot = 0; slot < dest.clusters_in(block); ++slot) {
      for (const Image* image = images_.data(); image < images_.data() + image_count; ++image) {
        if (!image->is_near[slot]) {
          continue;
        }
        const int first_stretch = stretch_count_;
        find_stretches(*image, slot);
        if (stretch_count_ == first_stretch) {
          continue;
        }
        if (!can_join_last_query(*image, slot)) {
          add_query(search, dest.clusters[block * BLOCK_CLUSTERS + slot], boxes, slot, *image);
        }
        add_part(*image, first_stretch);
      }
    }
  }

 private:
  static constexpr int PERIODIC_IMAGES = 27;  // The periodic box, and its copies on every side.

  // One periodic image of one source array.
  struct Image {
    const Grid* grid;
    int number;  // It is the same for images with the same shift.
    float reach;
    real shift[3];
    // For each cluster of the block: whether this image may be within its reach, and in which cells.
    int is_near[BLOCK_CLUSTERS];
    int first_cell[3][BLOCK_CLUSTERS];
    int last_cell[3][BLOCK_CLUSTERS];
  };

  std::vector<Image> images_;
  int stretch_count_;
  bool can_fold_;  // Whether the periods are so long that a neighbour is always in the nearest image.

  ALWAYS_INLINE bool can_join_last_query(const Image& image, int slot) const {
    if (all.empty() || all.back().slot != slot) {
      return false;
    }
    return all.back().image == image.number || can_fold_;
  }

  ALWAYS_INLINE void add_query(const Search& search, const Cluster& cluster, const Block& boxes, int slot,
                               const Image& image) {
    Query& query = all.emplace_back();
    query.cluster = &cluster;
    query.slot = slot;
    query.image = image.number;
    query.first_part = parts.size();
    for (int axis = 0; axis < 3; ++axis) {
      const float low = boxes.low[axis][slot];
      const float high = boxes.high[axis][slot];
      query.centre[axis] = (high + low) / 2;
      query.half_size[axis] = (high - low) / 2;
      query.shift[search.axes[axis]] = image.shift[axis];
    }
  }

  // Adds the stretches from `first_stretch` on to the last query.
  ALWAYS_INLINE void add_part(const Image& image, int first_stretch) {
    Query& query = all.back();
    if (query.image != image.number) {
      query.folds = true;
      std::fill_n(query.shift, 3, 0);
    }
    QueryPart& part = parts.emplace_back();
    part.grid = image.grid;
    part.reach = image.reach;
    part.first_stretch = first_stretch;
    part.end_stretch = stretch_count_;
    for (int axis = 0; axis < 3; ++axis) {
      part.centre[axis] = query.centre[axis] - image.shift[axis];
    }
    query.end_part = parts.size();
  }

  // How far a block of the array `dest` must look for the particles of the array `source`.
  static float reach_between(const Search& search, int dest, int source, const Box& box, const real* period) {
    const double dest_h = search.grids[dest].largest_h;
    const double source_h = search.grids[source].largest_h;
    const bool takes_mean = search.mean_h && dest_h > 0 && source_h > 0;
    const double h = takes_mean ? (dest_h + source_h) / 2 : std::max(dest_h, source_h);
    // The margins cover the rounding of positions to float32; the pair loop makes the exact test.
    float reach = (search.radius_scale * h + search.skin) * 1.000001f;
    for (int axis = 0; axis < 3; ++axis) {
      const float farthest = std::max(-box.low[axis], box.high[axis]);
      reach += 1e-6f * (farthest + period[axis]);
    }
    return reach;
  }

  // Puts the images that come within reach of a block at the start of `images_`, and returns their count.
  int find_images(const Search& search, const Lists& lists, const Block& boxes) {
    longest_reach = 0;
    real period[3];
    int copies[3];  // On each side.
    for (int axis = 0; axis < 3; ++axis) {
      period[axis] = search.period[search.axes[axis]];
      copies[axis] = period[axis] > 0 ? 1 : 0;
    }
    for (int source : lists.sources) {
      longest_reach = std::max(longest_reach, reach_between(search, lists.dest, source, boxes.whole, period));
    }
    const auto is_short = [&](real side) { return side != 0 && side < 3 * longest_reach; };
    can_fold_ = std::none_of(period, period + 3, is_short);

    images_.resize(std::max(images_.size(), PERIODIC_IMAGES * lists.sources.size()));
    int count = 0;
    int number = 0;
    for (int i = -copies[0]; i <= copies[0]; ++i) {
      for (int j = -copies[1]; j <= copies[1]; ++j) {
        for (int k = -copies[2]; k <= copies[2]; ++k) {
          for (int source : lists.sources) {
            Image& image = images_[count];
            image.grid = &search.grids[source];
            image.number = number;
            image.reach = reach_between(search, lists.dest, source, boxes.whole, period);
            image.shift[0] = i * period[0];
            image.shift[1] = j * period[1];
            image.shift[2] = k * period[2];
            if (is_within_reach(boxes.whole, image)) {
              find_cells(boxes, image);
              ++count;
            }
          }
          ++number;
        }
      }
    }
    return count;
  }

  static bool is_within_reach(const Box& box, const Image& image) {
    bool overlaps = true;
    for (int axis = 0; axis < 3; ++axis) {
      overlaps &= box.low[axis] - image.shift[axis] - image.reach <= image.grid->box.high[axis];
      overlaps &= box.high[axis] - image.shift[axis] + image.reach >= image.grid->box.low[axis];
    }
    return overlaps;
  }

  // Finds the cells of an image that each cluster's box meets, once it is widened by the reach.
  static void find_cells(const Block& boxes, Image& image) {
    const Grid& grid = *image.grid;
    const Bins bins = grid;  // The stores below cannot change a copy, so its values stay in registers.
    std::fill_n(image.is_near, BLOCK_CLUSTERS, 1);
    for (int axis = 0; axis < 3; ++axis) {
      const float low_offset = image.shift[axis] + image.reach;
      const float high_offset = image.shift[axis] - image.reach;
      const float source_low = grid.box.low[axis];
      const float source_high = grid.box.high[axis];
#pragma omp simd
      for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot) {
        const float low = boxes.low[axis][slot] - low_offset;
        const float high = boxes.high[axis][slot] - high_offset;
        image.is_near[slot] &= (low <= source_high) & (high >= source_low);
        image.first_cell[axis][slot] = bins.cell_of(axis, low);
        image.last_cell[axis][slot] = bins.cell_of(axis, high);
      }
    }
    // An array's box may be mostly empty.
    for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot) {
      const unsigned before = grid.slice_totals[image.first_cell[2][slot]];
      const unsigned after = grid.slice_totals[image.last_cell[2][slot] + 1];
      image.is_near[slot] &= before != after;
    }
  }

  // Appends the stretches that cover the cells of an image which one cluster meets.
  void find_stretches(const Image& image, int slot) {
    // So many stretches are written at once. A column usually gives fewer, which spares a branch.
    constexpr int BATCH = 64 / SEARCH_LANES;
    typedef int Batch __attribute__((vector_size(BATCH * sizeof(int))));
    Batch offsets{};
    for (int k = 0; k < BATCH; ++k) {
      offsets[k] = k * SEARCH_LANES;
    }

    // The cells form rows of columns of slices.
    const Grid& grid = *image.grid;
    const long column_stride = grid.cells[2];
    const long row_stride = grid.cells[1] * column_stride;
    const long rows = image.last_cell[0][slot] - image.first_cell[0][slot] + 1;
    const long columns = image.last_cell[1][slot] - image.first_cell[1][slot] + 1;
    const long slices = image.last_cell[2][slot] - image.first_cell[2][slot] + 1;
    const int* cell_begin = grid.cell_begin.data();  // From the first cell that is met in each row.
    cell_begin += image.first_cell[0][slot] * row_stride + image.first_cell[1][slot] * column_stride;
    cell_begin += image.first_cell[2][slot];

    long count = stretch_count_;
    const std::size_t room = count + (rows * columns + 1) * BATCH + grid.count / SEARCH_LANES;
    int* const places = stretch_places.hold(room);
    int* const lanes = stretch_lanes.hold(room);
    for (long row = 0; row < rows; ++row) {
      for (long column = 0; column < columns; ++column) {
        const int begin = cell_begin[column * column_stride];
        const int length = cell_begin[column * column_stride + slices] - begin;
        int done = 0;
        do {
          const Batch first_places = offsets + (begin + done);
          const Batch remaining = (length - done) - offsets;
          const Batch lanes_if_partial = (broadcast<Batch>(1) << (remaining & (SEARCH_LANES - 1))) - 1;
          const Batch lanes_if_full = remaining >= SEARCH_LANES;  // Every bit is set where this is true.
          const Batch used_lanes = lanes_if_partial | lanes_if_full;
          std::memcpy(places + count + unsigned(done) / SEARCH_LANES, &first_places, sizeof first_places);
          std::memcpy(lanes + count + unsigned(done) / SEARCH_LANES, &used_lanes, sizeof used_lanes);
          done += BATCH * SEARCH_LANES;
        } while (__builtin_expect(done < length, 0));
        count += unsigned(length + SEARCH_LANES - 1) / SEARCH_LANES;
      }
      cell_begin += row_stride;
    }
    stretch_count_ = count;
  }
};
