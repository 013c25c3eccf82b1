// Sorts the particles and lists each cluster's sources; runtime.hpp describes the result.
#include "listing.hpp"

namespace {

constexpr double FAR = 1e15;

struct Extent {
  double low[4] = {FAR, FAR, FAR, FAR}, high[4] = {-FAR, -FAR, -FAR, -FAR};  // x, y, z, h
};

Extent measure(Search& search, int array, long count, int first_column = 0) {
  std::vector<Extent> parts(ranges_in(count));
  for_ranges(search.pool, count, [&](long begin, long end) {
    for (int column = first_column; column < 4; ++column) {
      const double* values = (double*)search.views[4 * array + column]->data;
      double low = FAR, high = -FAR;
#pragma omp simd reduction(min : low) reduction(max : high)
      for (long point = begin; point < end; ++point) {
        low = values[point] < low ? values[point] : low;
        high = values[point] > high ? values[point] : high;
      }
      parts[begin / RANGE_POINTS].low[column] = low;
      parts[begin / RANGE_POINTS].high[column] = high;
    }
  });
  Extent whole;
  for (const Extent& part : parts)
    for (int column = 0; column < 4; ++column) {
      whole.low[column] = std::min(whole.low[column], std::max(part.low[column], -FAR));
      whole.high[column] = std::max(whole.high[column], std::min(part.high[column], FAR));
    }
  return whole;
}

// Columns are as wide as a cube (or square) of CLUSTER particles, and cut into thin slices.
void lay_out(const Search& search, Grid& grid, const Extent& extent, double width, double spacing) {
  double size[3] = {width, width, spacing / 2};
  for (int axis = 0; axis < 3; ++axis) {
    const int world = search.axes[axis];
    grid.box.low[axis] = extent.low[world] - search.origin[world];
    grid.box.high[axis] = extent.high[world] - search.origin[world];
  }
  grid.largest_h = extent.high[3];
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

void find_keys(Search& search, int array, Grid& grid) {
  grid.keys.resize(grid.count);
  const Positions positions = search.positions(array);
  for_ranges(search.pool, grid.count, [&](long begin, long end) {
    int* __restrict keys = grid.keys.data();
    std::fill(keys + begin, keys + end, 0);
    for (int axis = 0; axis < 3; ++axis) {
      const double* values = positions.of[search.axes[axis]];
      const double origin = positions.origin[search.axes[axis]];
      const float corner = grid.corner[axis], scale = grid.cells_per_metre[axis];
      const int cells = grid.cells[axis];
#pragma omp simd
      for (long point = begin; point < end; ++point)
        keys[point] = keys[point] * cells + cell_of(values[point] - origin, corner, scale, cells);
    }
  });
}

// A stable counting sort, then the clusters of each column.
void sort_by_key(Grid& grid, double width) {
  const int slices = grid.cells[2], cells = grid.cells[0] * grid.cells[1] * slices;
  grid.cell_begin.assign(cells + 2, 0);
  grid.order.resize(grid.count + CLUSTER);
  const int* __restrict keys = grid.keys.data();
  int* __restrict begin = grid.cell_begin.data();
  int* __restrict order = grid.order.data();
  const long count = grid.count;
  for (long point = 0; point < count; ++point) ++begin[keys[point] + 2];
  for (int cell = 2, total = 0; cell < cells + 2; ++cell) begin[cell] = total += begin[cell];
  for (long point = 0; point < count; ++point) order[begin[keys[point] + 1]++] = point;
  std::fill_n(order + count, CLUSTER, 0);  // Idle lanes of the last cluster read these.

  // A cluster stops at a long gap, across which its box would take in many useless sources.
  const int longest = std::ceil(5 * width * grid.cells_per_metre[2]);
  grid.clusters.clear();
  for (int column = 0; column < cells; column += slices)
    for (int place = begin[column], end = begin[column + slices]; place < end;) {
      int size = std::min(CLUSTER, end - place);
      while (keys[order[place + size - 1]] - keys[order[place]] > longest) --size;
      grid.clusters.push_back({place, size, {}});
      place += size;
    }
}

// The least and the most of up to CLUSTER values, leaving out any NaN.
inline void bound(const float* values, int count, float& low, float& high) {
  typedef float Four __attribute__((vector_size(16)));
  typedef int Places __attribute__((vector_size(16)));
  Four least = float(FAR) - Four{}, most = -least;
  for (int place = 0; place < CLUSTER; place += 4) {
    const Four four = Places{0, 1, 2, 3} + place < count ? load<Four>(values + place) : NAN - Four{};
    least = four < least ? four : least, most = four > most ? four : most;
  }
  low = std::min(std::min(least[0], least[1]), std::min(least[2], least[3]));
  high = std::max(std::max(most[0], most[1]), std::max(most[2], most[3]));
}

void gather_positions(Search& search, int array, Grid& grid) {
  for (auto& sorted : grid.sorted) sorted.resize(grid.count + CLUSTER);
  grid.block_boxes.resize(grid.blocks());
  const Positions positions = search.positions(array);
  search.pool.for_each(grid.blocks(), [&](long block) {
    Cluster* clusters = &grid.clusters[block * BLOCK_CLUSTERS];
    const int count = grid.clusters_in(block), *order = grid.order.data();
    const long begin = clusters[0].begin, end = clusters[count - 1].begin + clusters[count - 1].count;
    for (int axis = 0; axis < 3; ++axis) {
      float* __restrict sorted = grid.sorted[axis].data();
      const double* values = positions.of[search.axes[axis]];
      const double origin = positions.origin[search.axes[axis]];
      for (long place = begin; place < end; ++place) sorted[place] = values[order[place]] - origin;
    }
    for (int axis = 0; axis < 3; ++axis) {
      float low = FAR, high = -FAR;
      for (Cluster* cluster = clusters; cluster < clusters + count; ++cluster) {
        Box& box = cluster->box;
        bound(&grid.sorted[axis][cluster->begin], cluster->count, box.low[axis], box.high[axis]);
        low = std::min(low, box.low[axis]), high = std::max(high, box.high[axis]);
      }
      grid.block_boxes[block].low[axis] = low, grid.block_boxes[block].high[axis] = high;
    }
  });
}

}  // namespace

extern "C" {

// `settings` holds the kernel's radius in h, the spacing, and the periodic box's corner and sides.
Search* search_new(View** views, int arrays, int threads, const int* axes, const double* settings) {
  Search* search = new Search{Pool(threads), views, {axes[0], axes[1], axes[2]}, settings[0], settings[1],
                              {settings[2], settings[3], settings[4]},
                              {settings[5], settings[6], settings[7]}};
  search->grids.resize(arrays);
  search->lists.resize(arrays * arrays);
  search->list_block = list_block;
  return search;
}

void search_free(Search* search) { delete search; }

// Returns the h that all particles share, or 0.
double search_update(Search* search, int dimensions) {
  const int arrays = search->grids.size();
  const double width = search->spacing * std::pow(CLUSTER, 1.0 / dimensions);
  double least_h = FAR, largest_h = 0;
  std::vector<double> widths(arrays);
  for (int array = 0; array < arrays; ++array) {
    Grid& grid = search->grids[array];
    grid.count = search->views[4 * array]->shape[0];
    const Extent extent = measure(*search, array, grid.count);
    if (array == 0)
      for (int axis = 0; axis < 3; ++axis)
        search->origin[axis] = width * std::round((extent.low[axis] + extent.high[axis]) / 2 / width);
    least_h = std::min(least_h, extent.low[3]), largest_h = std::max(largest_h, extent.high[3]);
    // An array of larger particles than those before it is taken to be spaced more widely too.
    const double coarseness = grid.count && least_h > 0 ? std::min(extent.low[3] / least_h, 16.0) : 1;
    widths[array] = width * coarseness;
    lay_out(*search, grid, extent, widths[array], search->spacing * coarseness);
    find_keys(*search, array, grid);
  }
  search->pool.for_each(arrays, [&](long array) { sort_by_key(search->grids[array], widths[array]); });
  for (int array = 0; array < arrays; ++array) {
    gather_positions(*search, array, search->grids[array]);
    for (int source = 0; source < arrays; ++source) {
      auto& lists = search->lists[array * arrays + source];
      lists.resize(std::max<long>(lists.size(), search->grids[array].blocks()));
    }
  }
  ++search->updates;
  return search->smoothing_length = least_h == largest_h ? least_h : 0;
}

// Brings the particles back into the periodic box, and gives each array's least and largest h.
void search_wrap(Search* search, double (*h_limits)[2]) {
  for (std::size_t array = 0; array < search->grids.size(); ++array) {
    const long count = search->views[4 * array]->shape[0];
    const Extent extent = measure(*search, array, count, 3);
    h_limits[array][0] = count ? extent.low[3] : 0, h_limits[array][1] = count ? extent.high[3] : 0;
  }
  for (int axis = 0; axis < 3; ++axis)
    for (std::size_t array = 0; search->period[axis] && array < search->grids.size(); ++array) {
      const View* view = search->views[4 * array + axis];
      for_ranges(search->pool, view->shape[0], [&](long begin, long end) {
        double* values = (double*)view->data;
        const double low = search->low[axis], period = search->period[axis];
#pragma omp simd
        for (long point = begin; point < end; ++point)
          values[point] += values[point] < low ? period : values[point] > low + period ? -period : 0;
      });
    }
}
}
