// Keeps the search of runtime.hpp up to date.
#include "listing.hpp"
#include "sorting.hpp"

namespace {

constexpr double LEAST_SKIN = 0.005, MOST_SKIN = 0.1;  // In kernel radii. A thicker one costs more than it saves.

// Chooses the skin that should let the lists serve `ahead` seconds later too.
void choose_skin(Search& search, double radius, double ahead, View** velocities, int arrays) {
  search.skin = 0;
  if (!(ahead > 0)) return;
  double spread2 = 0;
  std::array<Span, 3> whole = {Span{0, 0}, Span{0, 0}, Span{0, 0}};  // A wall stays, whatever its velocity.
  for (int array = 0; array < arrays; ++array) {
    const auto spans = spans_of<3>(search.pool, velocities + 3 * array);
    for (int axis = 0; axis < 3; ++axis) whole[axis].take_in(spans[axis]);
  }
  for (int axis = 0; axis < 3; ++axis) {
    search.drift[axis] = ahead * (whole[axis].high + whole[axis].low) / 2;
    spread2 += std::pow(whole[axis].high - whole[axis].low, 2);
    if (search.period[axis] && search.period[axis] < 2 * radius) return;
  }
  const double skin = LEAST_SKIN * radius + ahead * std::sqrt(spread2);
  if (skin <= MOST_SKIN * radius) search.skin = skin;
}

// Whether each particle is within half the skin of where the common drift would have taken it. No two have
// then come nearer by more than the skin. It notes those that were wrapped meanwhile.
bool has_kept_near(Search& search, int array) {
  Grid& grid = search.grids[array];
  if (grid.count != search.views[4 * array]->shape[0]) return false;
  const Span h = spans_of<1>(search.pool, search.views + 4 * array + 3)[0];
  if (h.low != grid.least_h || h.high != grid.largest_h) return false;
  const Positions positions = in_search_order(search, array);
  const double limit = search.skin * search.skin / 4;
  std::atomic<bool> near{true};
  std::mutex noting;
  for_ranges(search.pool, grid.count, [&](long begin, long end) {
    const int* const order = grid.order.data() + begin;
    double moved[3][RANGE_POINTS];
    for (int axis = 0; axis < 3; ++axis) {
      const double *now = positions.of[axis], start = positions.origin[axis] + search.drift[search.axes[axis]];
      const float* const then = grid.sorted[axis].data() + begin;
      for (long k = 0; k < end - begin; ++k) moved[axis][k] = now[order[k]] - start - then[k];
    }
    for (long k = 0; k < end - begin; ++k) {
      if (!(moved[0][k] * moved[0][k] + moved[1][k] * moved[1][k] + moved[2][k] * moved[2][k] > limit)) continue;
      Lap lap{order[k], {}};
      double square = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const double period = search.period[search.axes[axis]], step = moved[axis][k];
        const double back = period ? -period * std::round(step / period) : 0;
        lap.back[search.axes[axis]] = back, square += (step + back) * (step + back);
      }
      if (!(square <= limit)) return void(near = false);
      std::lock_guard<std::mutex> lock(noting);
      grid.laps.push_back(lap);
    }
  });
  return near;
}

}  // namespace

extern "C" {

// `settings` holds the kernel's radius in h, the spacing, and the periodic box's corner and sides.
Search* search_new(View** views, int arrays, int threads, const int* axes, const double* settings) {
  Search* search = new Search{Pool(threads), views, {axes[0], axes[1], axes[2]}, settings[0], settings[1],
                              {settings[2], settings[3], settings[4]},
                              {settings[5], settings[6], settings[7]}};
  search->grids.resize(arrays);
  search->list_block = list_block;
  return search;
}

void search_free(Search* search) { delete search; }

void search_use_mean_h(Search* search) { search->mean_h = true; }

// Returns the h that all particles share, or 0. `velocities` are u, v and w of the `moving` arrays.
double search_update(Search* search, int dimensions, double ahead, View** velocities, int moving) {
  const int arrays = search->grids.size();
  const double width = search->spacing * std::pow(CLUSTER, 1.0 / dimensions);
  double least_h = FAR, largest_h = 0;
  std::vector<std::array<Span, 4>> extents;
  for (int array = 0; array < arrays; ++array) {
    const Span h = extents.emplace_back(spans_of<4>(search->pool, search->views + 4 * array))[3];
    least_h = std::min(least_h, h.low), largest_h = std::max(largest_h, h.high);
  }
  search->nobody = 0;
  for (int array = 0; array < arrays; ++array) {
    Grid& grid = search->grids[array];
    grid.count = search->views[4 * array]->shape[0];
    grid.laps.clear();
    grid.first_record = search->nobody;
    search->nobody += (grid.count + CLUSTER - 1) / CLUSTER * CLUSTER;  // Records are written a vector at a time.
    const auto& extent = extents[array];
    if (array == 0)
      for (int axis = 0; axis < 3; ++axis)
        search->origin[axis] = width * std::round((extent[axis].low + extent[axis].high) / 2 / width);
    // An array of larger particles than the smallest is taken to be spaced more widely too.
    const double coarseness = grid.count && least_h > 0 ? std::min(extent[3].low / least_h, 16.0) : 1;
    lay_out(*search, grid, extent.data(), width * coarseness, search->spacing * coarseness);
    find_keys(*search, array, grid);
    cut_into_slabs(grid, search->pool.threads());
  }
  search->pool.for_each(search->pool.threads(), [&](long slab) {
    for (Grid& grid : search->grids) sort_slab(grid, slab);
  });
  for (int array = 0; array < arrays; ++array) {
    join_slabs(search->grids[array]);
    gather_positions(*search, array, search->grids[array]);
  }
  choose_skin(*search, search->radius_scale * least_h, ahead, velocities, moving);
  ++search->updates;
  return search->smoothing_length = least_h == largest_h ? least_h : 0;
}

// Whether the lists of the last update still hold every neighbour. If not, an update must follow.
int search_holds(Search* search) {
  for (std::size_t array = 0; search->skin && array < search->grids.size(); ++array)
    if (!has_kept_near(*search, array)) return false;
  return search->skin > 0;
}

// Gives each array's least and largest h.
void search_measure(Search* search, double (*h_limits)[2]) {
  for (std::size_t array = 0; array < search->grids.size(); ++array) {
    const long count = search->views[4 * array]->shape[0];
    const Span h = spans_of<1>(search->pool, search->views + 4 * array + 3)[0];
    h_limits[array][0] = count ? h.low : 0, h_limits[array][1] = count ? h.high : 0;
  }
}

// Brings the particles back into the periodic box.
void search_wrap(Search* search) {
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
