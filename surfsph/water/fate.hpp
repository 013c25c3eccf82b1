// What becomes of a particle at the open boundaries. This is both C++ and OpenCL C, in the type `number`.
// A `Column` points to one property of all the particles.
enum { STAYS = -1, WRONG, LEAVES, RETURNS, DELETED, ENTERS };

typedef struct {
  number bottom, underside, bed_end, top, inlet, outlet, overrun, inlet_length, rho0, least_rho, most_rho;
} Limits;

static inline number larger(number a, number b) { return a > b ? a : b; }  // fmax is not inlined.

// How far a place is outside the flume; zero or less inside. The bed itself is inside.
static inline number beyond(Limits is, number y, number z) {
  const number lowest = z < is.bed_end ? is.underside : is.bottom;
  return larger(larger(lowest - y, y - is.top), larger(is.inlet - z, z - is.outlet));
}

static inline int fluid_fate(Limits is, number y, number z, number rho) {
  if (!(rho >= is.least_rho && rho <= is.most_rho && isfinite(y + z))) return WRONG;
  return beyond(is, y, z) > 0 ? LEAVES : STAYS;
}

// The inlet's own ghosts have a negative `ident`.
static inline int ghost_fate(Limits is, number y, number z, long ident) {
  if (ident < 0) return z >= is.inlet ? ENTERS : STAYS;
  return beyond(is, y, z) <= 0 ? RETURNS : beyond(is, y, z) > is.overrun ? DELETED : STAYS;
}

static inline void become_ghost(Limits is, long row, Column rho, Column p) {
  rho[row] = is.rho0;
  p[row] = 0;
}

// A ghost that has entered goes to the back of the inlet: along its own path, if there is an `inlet_time`.
static inline void go_back(Limits is, number inlet_time, long row, Column y, Column z, Column v, Column w) {
  z[row] -= inlet_time != 0 ? inlet_time * w[row] : is.inlet_length;
  if (inlet_time != 0) y[row] -= inlet_time * v[row];
}
