// The bookkeeping of OpenBoundaries in boundaries.py. In NumPy it took a tenth of a step.
#include "rows.hpp"

struct Rules {
  double floor, underside, bed_end, top, inlet, outlet;
  double h, inlet_length, rho0, least_rho, most_rho;
  long inlet_ident, y, z, rho, p, ident;  // The last five are numbers of columns.
  long entered, deleted;                  // What the last exchange did.

  // How far a point is outside the flume; zero or less inside. The bed itself is inside.
  double beyond(double y, double z) const {
    return std::max({(z < bed_end ? underside : floor) - y, y - top, inlet - z, z - outlet});
  }
};

// `suspects` are the rows of fluid, in ascending order, that may have left or gone wrong. Returns one
// that has gone wrong, having changed nothing, or else -1. New fluid is added last.
extern "C" long exchange(Rules* rules, Table* fluid, Table* ghost, const long* suspects, long count) {
  const Rules is = *rules;
  const auto column = [](Table* table, long number) { return (double*)table->columns[number]->data; };
  const double *y = column(fluid, is.y), *z = column(fluid, is.z), *rho = column(fluid, is.rho);
  for (const long* row = suspects; row < suspects + count; ++row)
    if (!(rho[*row] >= is.least_rho && rho[*row] <= is.most_rho && std::isfinite(y[*row] + z[*row])))
      return *row;

  while (count--) {
    const long row = suspects[count];
    if (is.beyond(y[row], z[row]) <= 0) continue;
    const long added = ghost->append(*fluid, row);
    column(ghost, is.rho)[added] = is.rho0;
    column(ghost, is.p)[added] = 0;
    fluid->remove(row);
  }

  double *ghost_y = column(ghost, is.y), *ghost_z = column(ghost, is.z);
  const long* ident = (long*)ghost->columns[is.ident]->data;
  rules->entered = rules->deleted = 0;
  for (long row = ghost->count - 1; row >= 0; --row) {
    if (ident[row] == is.inlet_ident) continue;
    const double beyond = is.beyond(ghost_y[row], ghost_z[row]);
    if (beyond <= 0) fluid->append(*ghost, row);
    if (beyond > is.h) ++rules->deleted;
    if (beyond <= 0 || beyond > is.h) ghost->remove(row);
  }
  for (long row = 0; row < ghost->count; ++row)
    if (ident[row] == is.inlet_ident && ghost_z[row] >= is.inlet) {
      fluid->append(*ghost, row);
      ghost_z[row] -= is.inlet_length;
      ++rules->entered;
    }
  return -1;
}
