// Finds neighbours as PySPH's default search does: the same pairs, in the same order.
//
// A source stays in the cell where the last update found it, and is tested at the place where it is now.
// So a pair that has drifted two cells apart since then is missed here too.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

// Cubic cells, with every array sorted into them. cells.cpp does the sorting.
struct Cells {
  double corner[3];
  double cell_size;
  double radius_scale;  // The kernel's radius, in h.
  long cells_along[3];

  // One array, sorted by cell. A "place" is an index in that order.
  struct BinnedArray {
    std::vector<unsigned> cell_begin;  // Each cell's first place.
    std::vector<unsigned> order;       // The particle at each place.
    // What `gather` found at each place.
    std::vector<double> x;
    std::vector<double> y;
    std::vector<double> z;
    std::vector<double> reach2;
  };
  std::vector<BinnedArray> arrays;

  // Far-off values and NaN land two cells outside, where no cell is adjacent.
  long cell_of(int axis, double position) const {
    constexpr long OUTSIDE = -2;
    const double cell = std::floor((position - corner[axis]) / cell_size);
    if (cell > OUTSIDE) {
      return long(std::min(cell, cells_along[axis] + 1.0));
    }
    return OUTSIDE;
  }

  // Copies an array's present positions and radii into the cells' order. Particles that are gone get NaN.
  void gather(int array, long count, const double* x, const double* y, const double* z, const double* h) {
    BinnedArray& binned = arrays[array];
    for (auto* column : {&binned.x, &binned.y, &binned.z, &binned.reach2}) {
      column->assign(binned.order.size(), NAN);
    }
    for (std::size_t place = 0; place < binned.order.size(); ++place) {
      const long point = binned.order[place];
      if (point < count) {
        const double reach = radius_scale * h[point];
        binned.x[place] = x[point];
        binned.y[place] = y[point];
        binned.z[place] = z[point];
        binned.reach2[place] = reach * reach;
      }
    }
  }

  // Puts the neighbours that a particle has in an array at the start of `found`, and returns their count.
  int near(int array, double x, double y, double z, double h, std::vector<unsigned>& found) const {
    const BinnedArray& sources = arrays[array];
    const double reach = radius_scale * h;
    const double reach2 = reach * reach;
    const long own_cell[3] = {cell_of(0, x), cell_of(1, y), cell_of(2, z)};
    long first_cell[3];
    long end_cell[3];
    for (int axis = 0; axis < 3; ++axis) {
      first_cell[axis] = std::max(own_cell[axis] - 1, 0L);
      end_cell[axis] = std::min(own_cell[axis] + 2, cells_along[axis]);
      if (first_cell[axis] >= end_cell[axis]) {
        return 0;
      }
    }

    int count = 0;
    for (long cell_x = first_cell[0]; cell_x < end_cell[0]; ++cell_x) {
      for (long cell_y = first_cell[1]; cell_y < end_cell[1]; ++cell_y) {
        // The cells along z are consecutive, and so are their places.
        const unsigned* cell_begin = &sources.cell_begin[(cell_x * cells_along[1] + cell_y) * cells_along[2]];
        const unsigned begin = cell_begin[first_cell[2]];
        const unsigned end = cell_begin[end_cell[2]];
        const unsigned room = count + end - begin;
        if (found.size() < room) {
          found.resize(2 * room);
        }
        unsigned* const neighbours = found.data();
        for (unsigned place = begin; place < end; ++place) {
          const double dx = sources.x[place] - x;
          const double dy = sources.y[place] - y;
          const double dz = sources.z[place] - z;
          const double distance2 = dx * dx + dy * dy + dz * dz;
          // Every source is written, and only a neighbour is counted, which needs no branch.
          neighbours[count] = sources.order[place];
          count += (distance2 < reach2) | (distance2 < sources.reach2[place]);
        }
      }
    }
    return count;
  }
};
