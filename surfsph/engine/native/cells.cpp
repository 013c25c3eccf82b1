// Sorts particles into the cells of cells.hpp.
#pragma GCC optimize("fp-contract=off")
#include "cells.hpp"

extern "C" {

Cells* cells_new() { return new Cells; }
void cells_free(Cells* cells) { delete cells; }

// `positions` holds the x, y and z of each array. Returns 0 if they span more cells than PySPH allows.
int cells_fill(Cells* cells, int arrays, const double* const* positions, const long* counts, double size,
               double radius_scale) {
  cells->size = size, cells->radius_scale = radius_scale;
  double low[3], high[3], total = 1;
  bool one_point = true;
  for (int axis = 0; axis < 3; ++axis) {
    low[axis] = 1e100, high[axis] = -1e100;
    for (int array = 0; array < arrays; ++array) {
      const double *values = positions[3 * array + axis], none = 0;  // An empty array counts as one at 0.
      for (long point = 0; point < std::max(counts[array], 1L); ++point) {
        const double value = counts[array] ? values[point] : none;
        low[axis] = std::min(low[axis], value), high[axis] = std::max(high[axis], value);
      }
    }
    const double margin = (high[axis] - low[axis]) * 0.01;
    low[axis] -= margin, high[axis] += margin;
    one_point &= std::fabs(high[axis] - low[axis]) < 1e-12;
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (one_point) low[axis] -= 0.5, high[axis] += 0.5;
    const double across = std::max(1.0, std::ceil(1 / size * (high[axis] - low[axis])));
    if (!((total *= across) <= 1 << 28)) return 0;
    cells->corner[axis] = low[axis], cells->across[axis] = across;
  }
  cells->arrays.resize(arrays);
  for (int array = 0; array < arrays; ++array) {
    Cells::Binned& to = cells->arrays[array];
    std::vector<unsigned> keys(counts[array]);
    to.begin.assign(total + 2, 0);
    to.order.resize(counts[array]);
    for (long point = 0; point < counts[array]; ++point) {
      for (int axis = 0; axis < 3; ++axis) {
        const long cell = cells->cell(axis, positions[3 * array + axis][point]);
        keys[point] = keys[point] * cells->across[axis] + std::clamp(cell, 0L, cells->across[axis] - 1);
      }
      ++to.begin[keys[point] + 2];
    }
    for (std::size_t cell = 2; cell < to.begin.size(); ++cell) to.begin[cell] += to.begin[cell - 1];
    // A linked list gives the particle that was put in last first.
    for (long point = counts[array]; point--;) to.order[to.begin[keys[point] + 1]++] = point;
  }
  return 1;
}
}
