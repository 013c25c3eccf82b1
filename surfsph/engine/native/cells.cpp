// Sorts particles into the cells of cells.hpp, with the arithmetic of PySPH's search.
#pragma GCC optimize("fp-contract=off")
#include "cells.hpp"

// One array's positions, as the last update saw them. watch.py mirrors it.
struct SeenPositions {
  const double* coordinates[3];
  long count;
};

namespace {

// Finds the box around all arrays, with PySPH's margins.
void find_bounds(const SeenPositions* arrays, int array_count, double* low, double* high) {
  constexpr double MARGIN = 0.01;  // As a share of the box's side.
  bool is_one_point = true;
  for (int axis = 0; axis < 3; ++axis) {
    low[axis] = 1e100;
    high[axis] = -1e100;
    const auto include = [&](double value) {
      low[axis] = std::min(low[axis], value);
      high[axis] = std::max(high[axis], value);
    };
    for (int array = 0; array < array_count; ++array) {
      if (arrays[array].count == 0) {
        include(0);  // An empty array counts as one particle at 0.
      }
      for (long point = 0; point < arrays[array].count; ++point) {
        include(arrays[array].coordinates[axis][point]);
      }
    }
    const double margin = (high[axis] - low[axis]) * MARGIN;
    low[axis] -= margin;
    high[axis] += margin;
    is_one_point &= std::fabs(high[axis] - low[axis]) < 1e-12;
  }
  if (is_one_point) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] -= 0.5;
      high[axis] += 0.5;
    }
  }
}

// A counting sort of one array.
void bin(const Cells& cells, long cell_count, const SeenPositions& positions, Cells::BinnedArray& binned) {
  // Each cell is counted two entries on, so that the running total leaves its first place one entry on.
  // Placing its particles then advances that entry to the first place of the next cell.
  std::vector<unsigned>& cell_begin = binned.cell_begin;
  cell_begin.assign(cell_count + 2, 0);
  std::vector<unsigned> keys(positions.count);
  for (long point = 0; point < positions.count; ++point) {
    unsigned key = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const long cell = cells.cell_of(axis, positions.coordinates[axis][point]);
      key = key * cells.cells_along[axis] + std::clamp(cell, 0L, cells.cells_along[axis] - 1);
    }
    keys[point] = key;
    ++cell_begin[key + 2];
  }
  for (std::size_t entry = 2; entry < cell_begin.size(); ++entry) {
    cell_begin[entry] += cell_begin[entry - 1];
  }
  // PySPH's linked list gives the particle that was put in last first.
  binned.order.resize(positions.count);
  for (long point = positions.count - 1; point >= 0; --point) {
    unsigned& next_place = cell_begin[keys[point] + 1];
    binned.order[next_place] = point;
    ++next_place;
  }
}

}  // namespace

extern "C" {

Cells* cells_new() { return new Cells; }

void cells_free(Cells* cells) { delete cells; }

// Sorts every array into cells of `cell_size`. Returns 0 if they span more cells than PySPH allows.
int cells_fill(Cells* cells, const SeenPositions* arrays, int array_count, double cell_size,
               double radius_scale) {
  constexpr double MOST_CELLS = 1 << 28;
  cells->cell_size = cell_size;
  cells->radius_scale = radius_scale;
  double low[3];
  double high[3];
  find_bounds(arrays, array_count, low, high);

  double cell_count = 1;
  for (int axis = 0; axis < 3; ++axis) {
    const double cells_along = std::max(1.0, std::ceil(1 / cell_size * (high[axis] - low[axis])));
    cell_count *= cells_along;
    if (!(cell_count <= MOST_CELLS)) {
      return 0;
    }
    cells->corner[axis] = low[axis];
    cells->cells_along[axis] = cells_along;
  }

  cells->arrays.resize(array_count);
  for (int array = 0; array < array_count; ++array) {
    bin(*cells, cell_count, arrays[array], cells->arrays[array]);
  }
  return 1;
}

}  // extern "C"
