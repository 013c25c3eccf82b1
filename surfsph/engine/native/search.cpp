// Sorts the points and lists each cluster's sources; runtime.hpp describes the result.
#include <chrono>

#include "runtime.hpp"

namespace {

constexpr int SCAN = 16;  // Sources tested at once; the sorted arrays are padded by twice this.
constexpr double FAR = 1e15;

struct Extent {
  double low[4] = {FAR, FAR, FAR, FAR}, high[4] = {-FAR, -FAR, -FAR, -FAR};  // x, y, z, h
};

Extent measure(const Search& search, int array, long count) {
  std::vector<Extent> parts(ranges_in(count));
  for_ranges(search.threads, count, [&](long begin, long end) {
    for (int column = 0; column < 4; ++column) {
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

// Written so that NaN and far-off values land in an end cell.
inline int cell_of(float position, float corner, float cells_per_metre, int cells) {
  const float cell = (position - corner) * cells_per_metre, last = cells - 1;
  const float above = cell > 0 ? cell : 0;
  return int(above < last ? above : last);
}

inline int cell_of(const Grid& grid, int axis, float position) {
  return cell_of(position, grid.corner[axis], grid.cells_per_metre[axis], grid.cells[axis]);
}

// Columns are as wide as a cube (or square) of LANES points, and cut into thin slices.
void lay_out(const Search& search, Grid& grid, const Extent& extent, double width) {
  double size[3] = {width, width, search.spacing / 2};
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
    // Scattered points get larger cells, so that memory follows their count and not their reach.
    size[size[2] < width ? 2 : std::max_element(cells, cells + 3) - cells] *= 2;
  }
}

void find_keys(const Search& search, int array, Grid& grid) {
  grid.keys.resize(grid.count);
  const Positions positions = search.positions(array);
  for_ranges(search.threads, grid.count, [&](long begin, long end) {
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
  grid.order.resize(grid.count);
  const int* __restrict keys = grid.keys.data();
  int* __restrict begin = grid.cell_begin.data();
  int* __restrict order = grid.order.data();
  const long count = grid.count;
  for (long point = 0; point < count; ++point) ++begin[keys[point] + 2];
  for (int cell = 2, total = 0; cell < cells + 2; ++cell) begin[cell] = total += begin[cell];
  for (long point = 0; point < count; ++point) order[begin[keys[point] + 1]++] = point;

  // A cluster stops at a long gap, across which its box would take in many useless sources.
  const int longest = std::ceil(5 * width * grid.cells_per_metre[2]);
  grid.clusters.clear();
  for (int column = 0; column < cells; column += slices)
    for (int place = begin[column], end = begin[column + slices]; place < end;) {
      int size = std::min(LANES, end - place);
      while (keys[order[place + size - 1]] - keys[order[place]] > longest) --size;
      grid.clusters.push_back({place, size});
      place += size;
    }
}

void gather_positions(const Search& search, int array, Grid& grid) {
  for (auto& sorted : grid.sorted) sorted.resize(grid.count + 2 * SCAN);
  const Positions positions = search.positions(array);
  for_ranges(search.threads, grid.count, [&](long begin, long end) {
    const int* order = grid.order.data();
    for (int axis = 0; axis < 3; ++axis) {
      float* __restrict sorted = grid.sorted[axis].data();
      for (long place = begin; place < end; ++place)
        sorted[place] = positions(search.axes[axis], order[place]);
    }
  });
}

// Appends those of SCAN sources from `place`, but before `end`, that are within reach of the box.
inline int* scan(const Grid& grid, int place, int end, const float* centre, const float* half,
                 float reach2, int* out) {
#ifdef __AVX512F__
  __m512 gap2 = _mm512_setzero_ps();
  for (int axis = 0; axis < 3; ++axis) {
    const __m512 offset = _mm512_abs_ps(_mm512_loadu_ps(&grid.sorted[axis][place]) - centre[axis]);
    const __m512 gap = _mm512_max_ps(offset - half[axis], _mm512_setzero_ps());
    gap2 += gap * gap;
  }
  const __m512i places = _mm512_add_epi32(
      _mm512_set1_epi32(place), _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
  const __mmask16 near = _mm512_mask_cmp_ps_mask(
      _mm512_cmplt_epi32_mask(places, _mm512_set1_epi32(end)), gap2, _mm512_set1_ps(reach2), _CMP_LT_OQ);
  _mm512_storeu_si512(out, _mm512_mask_compress_epi32(places, near, places));
  return out + __builtin_popcount(near);
#else
  const float *x = &grid.sorted[0][place], *y = &grid.sorted[1][place], *z = &grid.sorted[2][place];
  const auto gap2 = [&](float value, int axis) {
    const float gap = std::fabs(value - centre[axis]) - half[axis];
    return gap > 0 ? gap * gap : 0;
  };
  int near[SCAN];
#pragma omp simd
  for (int k = 0; k < SCAN; ++k)
    near[k] = (gap2(x[k], 0) + gap2(y[k], 1) + gap2(z[k], 2) < reach2) & (place + k < end);
  for (int k = 0; k < SCAN; ++k) {
    *out = place + k;
    out += near[k];
  }
  return out;
#endif
}

// Appends the sources within reach of a box to the list, which holds `used`; returns the new count.
int list_near(const Grid& grid, const Box& box, float reach, std::vector<int>& list, int used) {
  int first[3], last[3];
  float centre[3], half[3];
  for (int axis = 0; axis < 3; ++axis) {
    first[axis] = cell_of(grid, axis, box.low[axis] - reach);
    last[axis] = cell_of(grid, axis, box.high[axis] + reach);
    centre[axis] = (box.high[axis] + box.low[axis]) / 2;
    half[axis] = (box.high[axis] - box.low[axis]) / 2;
  }
  for (int a = first[0]; a <= last[0]; ++a)
    for (int b = first[1]; b <= last[1]; ++b) {
      const int* column = &grid.cell_begin[(a * grid.cells[1] + b) * grid.cells[2]];
      const int begin = column[first[2]], end = column[last[2] + 1];
      if (begin >= end) continue;
      const std::size_t room = used + end - begin + 3 * SCAN;
      if (list.size() < room) list.resize(room + room / 4);
      int* out = list.data() + used;
      for (int place = begin; place < end; place += 2 * SCAN) {
        out = scan(grid, place, end, centre, half, reach * reach, out);
        out = scan(grid, place + SCAN, end, centre, half, reach * reach, out);
      }
      used = out - list.data();
    }
  return used;
}

Box box_of(const Grid& grid, Cluster cluster) {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    const float* values = &grid.sorted[axis][cluster.begin];
    float low = FAR, high = -FAR;
#pragma omp simd reduction(min : low) reduction(max : high)
    for (int lane = 0; lane < LANES; ++lane) {
      const float value = lane < cluster.count ? values[lane] : values[0];
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
    box.low[axis] = low, box.high[axis] = high;
  }
  return box;
}

void list_block(Search& search, int dest, int source, long block, Neighbours& found) {
  const auto started = std::chrono::steady_clock::now();
  const Grid &own = search.grids[dest], &theirs = search.grids[source];
  found.made_at = search.updates;
  found.segments.clear();
  found.first_segment[0] = 0;
  int used = 0;
  for (int slot = 0; slot < own.clusters_in(block); ++slot) {
    const Box box = box_of(own, own.clusters[block * BLOCK_CLUSTERS + slot]);
    // The margin covers the rounding of positions to float32; the pair loop makes the exact test.
    float reach = search.radius_scale * std::max(own.largest_h, theirs.largest_h);
    reach += 1e-6f * (reach + std::fabs(box.low[0]) + std::fabs(box.low[1]) + std::fabs(box.low[2]));
    int first[3], last[3];  // The periodic images of the sources that come near the box.
    for (int axis = 0; axis < 3; ++axis) {
      const float period = search.period[search.axes[axis]];
      first[axis] = period ? -1 : 0, last[axis] = period ? 1 : 0;
      while (first[axis] <= last[axis] &&
             !(theirs.box.high[axis] + first[axis] * period >= box.low[axis] - reach)) ++first[axis];
      while (first[axis] <= last[axis] &&
             !(theirs.box.low[axis] + last[axis] * period <= box.high[axis] + reach)) --last[axis];
    }
    int image[3];
    for (image[0] = first[0]; image[0] <= last[0]; ++image[0])
      for (image[1] = first[1]; image[1] <= last[1]; ++image[1])
        for (image[2] = first[2]; image[2] <= last[2]; ++image[2]) {
          Segment segment{used, 0, false, {}};
          Box moved;
          for (int axis = 0; axis < 3; ++axis) {
            const double shift = image[axis] * search.period[search.axes[axis]];
            segment.shift[search.axes[axis]] = shift;
            moved.low[axis] = box.low[axis] - shift, moved.high[axis] = box.high[axis] - shift;
          }
          used = segment.end = list_near(theirs, moved, reach, found.sources, used);
          if (segment.end > segment.begin) found.segments.push_back(segment);
        }
    found.first_segment[slot + 1] = found.segments.size();
  }
  search.listing_nanoseconds += std::chrono::nanoseconds(std::chrono::steady_clock::now() - started).count();
}

}  // namespace

extern "C" {

// `settings` holds the kernel's radius in h, the spacing, and the periodic box's corner and sides.
Search* search_new(View** views, int arrays, int threads, const int* axes, const double* settings) {
  Search* search = new Search{threads, views, {axes[0], axes[1], axes[2]}, settings[0], settings[1],
                              {settings[2], settings[3], settings[4]},
                              {settings[5], settings[6], settings[7]}};
  search->grids.resize(arrays);
  search->lists.resize(arrays * arrays);
  search->list_block = list_block;
  return search;
}

void search_free(Search* search) { delete search; }

// Returns the h that all points share, or 0.
double search_update(Search* search, int dimensions) {
  const int arrays = search->grids.size();
  const double width = search->spacing * std::pow(LANES, 1.0 / dimensions);
  double least_h = FAR, largest_h = 0;
  for (int array = 0; array < arrays; ++array) {
    Grid& grid = search->grids[array];
    grid.count = search->views[4 * array]->shape[0];
    const Extent extent = measure(*search, array, grid.count);
    if (array == 0)
      for (int axis = 0; axis < 3; ++axis)
        search->origin[axis] = width * std::round((extent.low[axis] + extent.high[axis]) / 2 / width);
    least_h = std::min(least_h, extent.low[3]), largest_h = std::max(largest_h, extent.high[3]);
    lay_out(*search, grid, extent, width);
    find_keys(*search, array, grid);
  }
#pragma omp parallel for schedule(dynamic) num_threads(search->threads)
  for (int array = 0; array < arrays; ++array) sort_by_key(search->grids[array], width);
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

// Brings the points back into the periodic box.
void search_wrap(Search* search) {
  for (int axis = 0; axis < 3; ++axis)
    for (std::size_t array = 0; search->period[axis] && array < search->grids.size(); ++array) {
      const View* view = search->views[4 * array + axis];
      for_ranges(search->threads, view->shape[0], [&](long begin, long end) {
        double* values = (double*)view->data;
        const double low = search->low[axis], period = search->period[axis];
#pragma omp simd
        for (long point = begin; point < end; ++point)
          values[point] += values[point] < low ? period : values[point] > low + period ? -period : 0;
      });
    }
}

const int* search_order(Search* search, int array) { return search->grids[array].order.data(); }

double search_listing_seconds(Search* search) { return 1e-9 * search->listing_nanoseconds; }

int search_lanes() { return LANES; }
}
