// The kernels of DeviceBoundaries in boundaries.py, which puts fate.hpp before this.

// found[0] counts the particles that do not stay, and each has a code after it.
static void report(uint row, int fate, global uint* found) {
  if (fate != STAYS) found[1 + atomic_inc(found)] = row * (ENTERS + 1) + fate;
}

kernel void fluid_fates(uint count, Limits limits, Column y, Column z, Column rho, global uint* found) {
  EACH(row);
  report(row, fluid_fate(limits, y[row], z[row], rho[row]), found);
}

kernel void ghost_fates(uint count, Limits limits, Column y, Column z, global long* ident, global uint* found) {
  EACH(row);
  report(row, ghost_fate(limits, y[row], z[row], ident[row]), found);
}

kernel void become_ghosts(uint count, Limits limits, uint first, Column rho, Column p) {
  EACH(i);
  become_ghost(limits, first + i, rho, p);
}

kernel void send_back(uint count, Limits limits, number inlet_time, Column x, Column y, Column z, Column u,
                      Column v, Column w, global long* ident) {
  EACH(row);
  if (ghost_fate(limits, y[row], z[row], ident[row]) != ENTERS) return;
  go_back(limits, inlet_time, row, x, y, z, u, v, w);
}
