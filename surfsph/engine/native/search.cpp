// The functions through which search.py makes the Search of runtime.hpp, and keeps it up to date.
#include "listing.hpp"
#include "skin.hpp"
#include "sorting.hpp"

// What a new Search is told. search.py mirrors it, and runtime.hpp explains the members.
struct SearchSettings {
  View** geometry;
  int arrays;
  int threads;
  int axes[3];
  double radius_scale;
  double spacing;
  double periodic_corner[3];
  double period[3];
};

namespace {

using GeometryExtents = std::array<Extent, GEOMETRY_COLUMNS>;

// Puts the origin at the corner of a column near the middle of an array.
void place_origin(Search& search, const GeometryExtents& extents, double column_width) {
  for (int axis = 0; axis < 3; ++axis) {
    const double middle = (extents[axis].low + extents[axis].high) / 2;
    search.origin[axis] = column_width * std::round(middle / column_width);
  }
}

// An array of larger particles than the smallest is taken to be spaced more widely too, by this factor.
double coarseness_of(const Grid& grid, const GeometryExtents& extents, double least_h) {
  constexpr double COARSEST = 16;
  if (grid.count > 0 && least_h > 0) {
    return std::min(extents[GEOMETRY_H].low / least_h, COARSEST);
  }
  return 1;
}

}  // namespace

extern "C" {

Search* search_new(const SearchSettings* settings) {
  Search* search = new Search(settings->threads);
  search->geometry = settings->geometry;
  search->radius_scale = settings->radius_scale;
  search->spacing = settings->spacing;
  for (int axis = 0; axis < 3; ++axis) {
    search->axes[axis] = settings->axes[axis];
    search->periodic_corner[axis] = settings->periodic_corner[axis];
    search->period[axis] = settings->period[axis];
  }
  search->grids.resize(settings->arrays);
  search->list_block = list_block;
  return search;
}

void search_free(Search* search) { delete search; }

int search_start_threads(Search* search) { return search->pool.start(); }

void search_stop_threads(Search* search) { search->pool.stop(); }

// For a forked child, which has none of its parent's helpers. Ending the old pool would wait for them.
void search_forget_threads(Search* search) {
  const int threads = search->pool.threads();
  new (&search->pool) Pool(threads);
}

void search_use_mean_h(Search* search) { search->mean_h = true; }

// Sorts every array again, and returns the h that all particles share, or 0. The last three arguments are
// for `choose_skin`.
double search_update(Search* search, int dimensions, double seconds_ahead, View** velocities,
                     int moving_arrays) {
  const int arrays = search->grids.size();
  // A column is as wide as a cube (or a square) of CLUSTER particles.
  const double column_width = search->spacing * std::pow(CLUSTER, 1.0 / dimensions);

  std::vector<GeometryExtents> extents;
  double least_h = FAR;
  double largest_h = 0;
  for (int array = 0; array < arrays; ++array) {
    extents.push_back(extents_of<GEOMETRY_COLUMNS>(search->pool, search->geometry_of(array)));
    const Extent h = extents.back()[GEOMETRY_H];
    least_h = std::min(least_h, h.low);
    largest_h = std::max(largest_h, h.high);
  }
  if (arrays > 0) {
    place_origin(*search, extents[0], column_width);
  }

  long record_count = 0;
  for (int array = 0; array < arrays; ++array) {
    Grid& grid = search->grids[array];
    grid.count = search->count_of(array);
    grid.laps.clear();
    grid.first_record = record_count;
    record_count += (grid.count + CLUSTER - 1) / CLUSTER * CLUSTER;  // They are written a vector at a time.
    const double coarseness = coarseness_of(grid, extents[array], least_h);
    const double spacing = search->spacing * coarseness;
    choose_cells(*search, grid, extents[array].data(), column_width * coarseness, spacing);
    find_keys(*search, array, grid);
    prepare_slabs(grid, search->pool.threads());
  }
  search->padding_record = record_count;

  search->pool.for_each(search->pool.threads(), [&](long slab) {
    for (Grid& grid : search->grids) {
      sort_slab(grid, slab);
    }
  });
  for (int array = 0; array < arrays; ++array) {
    join_slabs(search->grids[array]);
    make_blocks(*search, array, search->grids[array]);
  }

  choose_skin(*search, search->radius_scale * least_h, seconds_ahead, velocities, moving_arrays);
  ++search->updates;
  search->smoothing_length = least_h == largest_h ? least_h : 0;
  return search->smoothing_length;
}

// Whether the lists of the last update still hold every neighbour. If not, an update must follow.
int search_keeps_lists(Search* search) {
  if (search->skin == 0) {
    return false;
  }
  for (std::size_t array = 0; array < search->grids.size(); ++array) {
    if (!is_within_skin(*search, array)) {
      return false;
    }
  }
  return true;
}

// Gives each array's least and largest h. Both are 0 for an empty array.
void search_measure_h(Search* search, Extent* h_extents) {
  for (std::size_t array = 0; array < search->grids.size(); ++array) {
    if (search->count_of(array) > 0) {
      h_extents[array] = extent_of_h(*search, array);
    } else {
      h_extents[array] = {0, 0};
    }
  }
}

// Brings the particles back into the periodic box.
void search_wrap(Search* search) {
  for (int axis = 0; axis < 3; ++axis) {
    if (search->period[axis] == 0) {
      continue;
    }
    for (std::size_t array = 0; array < search->grids.size(); ++array) {
      const View* view = search->geometry_of(array)[axis];
      for_ranges(search->pool, view->shape[0], [&](long begin, long end) {
        double* coordinates = (double*)view->data;
        const double low = search->periodic_corner[axis];
        const double period = search->period[axis];
#pragma omp simd
        for (long point = begin; point < end; ++point) {
          double shift = 0;
          if (coordinates[point] < low) {
            shift = period;
          } else if (coordinates[point] > low + period) {
            shift = -period;
          }
          coordinates[point] += shift;
        }
      });
    }
  }
}

}  // extern "C"
