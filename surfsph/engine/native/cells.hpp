// Finds neighbours as PySPH's default search does: the same pairs, in the same order.
//
// A source stays in the cell where the last update found it, and is tested at the place where it is now.
// So a pair that has drifted two cells apart since then is missed here too.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

struct Cells {
  double corner[3], size, radius_scale;
  long across[3];
  struct Binned {
    std::vector<unsigned> begin, order;  // Each cell's first place, and the particle at each place.
    std::vector<double> x, y, z, reach2;
  };
  std::vector<Binned> arrays;

  // Written so that NaN lands outside.
  long cell(int axis, double position) const {
    const double found = std::floor((position - corner[axis]) / size);
    return found > -2 ? long(std::min(found, across[axis] + 1.0)) : -2;
  }

  // Copies an array's present positions and radii into the cells' order. Those that are gone get NaN.
  void gather(int array, long count, const double* x, const double* y, const double* z, const double* h) {
    Binned& to = arrays[array];
    for (auto* column : {&to.x, &to.y, &to.z, &to.reach2}) column->assign(to.order.size(), NAN);
    for (std::size_t place = 0; place < to.order.size(); ++place)
      if (const long point = to.order[place]; point < count) {
        const double reach = radius_scale * h[point];
        to.x[place] = x[point], to.y[place] = y[point], to.z[place] = z[point];
        to.reach2[place] = reach * reach;
      }
  }

  // Puts the neighbours of a particle at the start of `found`, and returns their count.
  int near(int array, double x, double y, double z, double h, std::vector<unsigned>& found) const {
    const Binned& from = arrays[array];
    const double reach = radius_scale * h, reach2 = reach * reach;
    const long at[3] = {cell(0, x), cell(1, y), cell(2, z)};
    long low[3], high[3];
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::max(at[axis] - 1, 0L), high[axis] = std::min(at[axis] + 2, across[axis]);
      if (low[axis] >= high[axis]) return 0;
    }
    int count = 0;
    for (long a = low[0]; a < high[0]; ++a)
      for (long b = low[1]; b < high[1]; ++b) {
        const unsigned* column = &from.begin[(a * across[1] + b) * across[2]];
        const unsigned first = column[low[2]], last = column[high[2]];
        if (found.size() < count + last - first) found.resize(2 * (count + last - first));
        unsigned* const out = found.data();
        for (unsigned place = first; place < last; ++place) {
          const double dx = from.x[place] - x, dy = from.y[place] - y, dz = from.z[place] - z;
          const double distance2 = dx * dx + dy * dy + dz * dz;
          out[count] = from.order[place];
          count += (distance2 < reach2) | (distance2 < from.reach2[place]);
        }
      }
    return count;
  }
};
