// The skin: a margin beyond the kernel's reach, which lets one set of lists serve two searches.
#pragma once

#include <atomic>
#include <mutex>

#include "extents.hpp"
#include "sorting.hpp"

// The columns that the search has of each moving array. search.py checks their order.
enum VelocityColumn { VELOCITY_U, VELOCITY_V, VELOCITY_W, VELOCITY_COLUMNS };

// In kernel radii. A thicker skin costs more than it saves.
constexpr double THINNEST_SKIN = 0.005;
constexpr double THICKEST_SKIN = 0.1;

// Chooses the skin that should let the lists serve `seconds_ahead` later too, or none.
// `velocities` has VELOCITY_COLUMNS for each of the moving arrays.
inline void choose_skin(Search& search, double kernel_radius, double seconds_ahead, View** velocities,
                        int moving_arrays) {
  search.skin = 0;
  if (!(seconds_ahead > 0)) {
    return;
  }
  // These include rest, since a wall stays where it is, whatever its velocity.
  Extent velocity[3] = {{0, 0}, {0, 0}, {0, 0}};
  for (int array = 0; array < moving_arrays; ++array) {
    const auto extents = extents_of<VELOCITY_COLUMNS>(search.pool, velocities + VELOCITY_COLUMNS * array);
    for (int axis = 0; axis < 3; ++axis) {
      velocity[axis].include(extents[axis]);
    }
  }
  double spread2 = 0;
  for (int axis = 0; axis < 3; ++axis) {
    search.drift[axis] = seconds_ahead * (velocity[axis].high + velocity[axis].low) / 2;
    spread2 += std::pow(velocity[axis].high - velocity[axis].low, 2);
    if (search.period[axis] != 0 && search.period[axis] < 2 * kernel_radius) {
      return;
    }
  }
  const double skin = THINNEST_SKIN * kernel_radius + seconds_ahead * std::sqrt(spread2);
  if (skin <= THICKEST_SKIN * kernel_radius) {
    search.skin = skin;
  }
}

// Sets `lap.back` to the whole periods that best undo a move, which is in the search's order of axes.
// Returns the squared length of what remains of the move.
inline double undo_periods(const Search& search, const double* move, Lap& lap) {
  double remaining2 = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const int world_axis = search.axes[axis];
    const double period = search.period[world_axis];
    const double back = period != 0 ? -period * std::round(move[axis] / period) : 0;
    lap.back[world_axis] = back;
    const double remaining = move[axis] + back;
    remaining2 += remaining * remaining;
  }
  return remaining2;
}

// Whether each particle of an array is within half the skin of where the common drift would have taken it.
// No two have then come nearer by more than the skin. It notes those that were wrapped meanwhile as laps.
inline bool is_within_skin(Search& search, int array) {
  Grid& grid = search.grids[array];
  if (grid.count != search.count_of(array)) {
    return false;
  }
  const Extent h = extent_of_h(search, array);
  if (h.low != grid.least_h || h.high != grid.largest_h) {
    return false;
  }
  const Positions positions = in_search_order(search, array);
  const double half_skin2 = search.skin * search.skin / 4;
  std::atomic<bool> all_within{true};
  std::mutex laps_mutex;
  for_ranges(search.pool, grid.count, [&](long begin, long end) {
    const int* const order = grid.order.data() + begin;
    double moves[3][RANGE_POINTS];  // Since the last update, less the drift.
    for (int axis = 0; axis < 3; ++axis) {
      const double* present = positions.coordinates[axis];
      const double drifted_origin = positions.origin[axis] + search.drift[search.axes[axis]];
      const float* const listed = grid.sorted[axis].data() + begin;
      for (long k = 0; k < end - begin; ++k) {
        moves[axis][k] = present[order[k]] - drifted_origin - listed[k];
      }
    }
    for (long k = 0; k < end - begin; ++k) {
      const double move[3] = {moves[0][k], moves[1][k], moves[2][k]};
      const double distance2 = move[0] * move[0] + move[1] * move[1] + move[2] * move[2];
      if (distance2 > half_skin2) {  // A particle at NaN has no neighbours, so it needs no new lists.
        Lap lap{order[k], {}};
        const bool only_wrapped = undo_periods(search, move, lap) <= half_skin2;
        if (!only_wrapped) {
          all_within = false;
          return;
        }
        std::lock_guard<std::mutex> lock(laps_mutex);
        grid.laps.push_back(lap);
      }
    }
  });
  return all_within;
}
