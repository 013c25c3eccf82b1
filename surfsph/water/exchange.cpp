// The bookkeeping of OpenBoundaries in boundaries.py, which puts fate.hpp before this. In NumPy it would
// take a tenth of a step.
struct Rules {
  Limits limits;
  double inlet_time;                     // If not 0, how long each ghost takes through the inlet.
  long x, y, z, u, v, w, rho, p, ident;  // The numbers of those columns.
  long entered, deleted;                 // What the last exchange did.
};

static double* column(Table* table, long number) { return (double*)table->columns[number]->data; }

// `suspects` are the rows of fluid, in ascending order, that may have left or gone wrong. Returns one
// that has gone wrong, having changed nothing, or else -1. New fluid is added last.
extern "C" long exchange(Rules* rules, Table* fluid, Table* ghost, const long* suspects, long count) {
  const Limits limits = rules->limits;
  const double* y = column(fluid, rules->y);
  const double* z = column(fluid, rules->z);
  const double* rho = column(fluid, rules->rho);
  rules->entered = 0;
  rules->deleted = 0;
  for (long i = 0; i < count; ++i) {
    const long row = suspects[i];
    if (fluid_fate(limits, y[row], z[row], rho[row]) == WRONG) return row;
  }

  // Removing a row moves the last one into its place, so both loops that remove go backwards.
  for (long i = count - 1; i >= 0; --i) {
    const long row = suspects[i];
    if (fluid_fate(limits, y[row], z[row], rho[row]) != LEAVES) continue;
    const long added = ghost->append(*fluid, row);
    become_ghost(limits, added, column(ghost, rules->rho), column(ghost, rules->p));
    fluid->remove(row);
  }

  double* ghost_y = column(ghost, rules->y);
  double* ghost_z = column(ghost, rules->z);
  const long* ident = (long*)ghost->columns[rules->ident]->data;
  for (long row = ghost->count - 1; row >= 0; --row) {
    const int fate = ghost_fate(limits, ghost_y[row], ghost_z[row], ident[row]);
    if (fate == RETURNS) {
      fluid->append(*ghost, row);
      ghost->remove(row);
    } else if (fate == DELETED) {
      ++rules->deleted;
      ghost->remove(row);
    }
  }

  for (long row = 0; row < ghost->count; ++row) {
    if (ghost_fate(limits, ghost_y[row], ghost_z[row], ident[row]) != ENTERS) continue;
    fluid->append(*ghost, row);
    go_back(limits, rules->inlet_time, row, column(ghost, rules->x), ghost_y, ghost_z,
            column(ghost, rules->u), column(ghost, rules->v), column(ghost, rules->w));
    ++rules->entered;
  }
  return -1;
}
