// The bookkeeping of OpenBoundaries in boundaries.py, which puts fate.hpp before this. In NumPy it took a
// tenth of a step.
struct Rules {
  Limits limits;
  double inlet_time;               // If not 0, how long each ghost takes through the inlet.
  long y, z, v, w, rho, p, ident;  // The numbers of those columns.
  long entered, deleted;           // What the last exchange did.
};

// `suspects` are the rows of fluid, in ascending order, that may have left or gone wrong. Returns one
// that has gone wrong, having changed nothing, or else -1. New fluid is added last.
extern "C" long exchange(Rules* rules, Table* fluid, Table* ghost, const long* suspects, long count) {
  const Limits is = rules->limits;
  const auto column = [](Table* table, long number) { return (double*)table->columns[number]->data; };
  const double *y = column(fluid, rules->y), *z = column(fluid, rules->z), *rho = column(fluid, rules->rho);
  rules->entered = rules->deleted = 0;
  for (const long* row = suspects; row < suspects + count; ++row)
    if (fluid_fate(is, y[*row], z[*row], rho[*row]) == WRONG) return *row;

  while (count--) {
    const long row = suspects[count];
    if (fluid_fate(is, y[row], z[row], rho[row]) != LEAVES) continue;
    const long added = ghost->append(*fluid, row);
    become_ghost(is, added, column(ghost, rules->rho), column(ghost, rules->p));
    fluid->remove(row);
  }

  double *ghost_y = column(ghost, rules->y), *ghost_z = column(ghost, rules->z);
  const long* ident = (long*)ghost->columns[rules->ident]->data;
  for (long row = ghost->count - 1; row >= 0; --row) {
    const int fate = ghost_fate(is, ghost_y[row], ghost_z[row], ident[row]);
    if (fate == RETURNS) fluid->append(*ghost, row);
    if (fate == DELETED) ++rules->deleted;
    if (fate == RETURNS || fate == DELETED) ghost->remove(row);
  }
  for (long row = 0; row < ghost->count; ++row)
    if (ghost_fate(is, ghost_y[row], ghost_z[row], ident[row]) == ENTERS) {
      fluid->append(*ghost, row);
      go_back(is, rules->inlet_time, row, ghost_y, ghost_z, column(ghost, rules->v), column(ghost, rules->w));
      ++rules->entered;
    }
  return -1;
}
