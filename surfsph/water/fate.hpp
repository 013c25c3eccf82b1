// What becomes of a particle at the open boundaries. This is both C++ and OpenCL C, in the type `number`.
// A `Column` points to one property of all the particles.
enum { STAYS = -1, WRONG, LEAVES, RETURNS, DELETED, ENTERS };

// layouts/layout.py says what each of these is.
typedef struct {
  number bottom, underside, bed_end, top, inlet, outlet, overrun, inlet_length, rho0, least_rho, most_rho;
} Limits;

static inline number larger(number a, number b) { return a > b ? a : b; }  // fmax is not inlined.

// How far a place is outside the flume; zero or less inside. The bed itself is inside.
static inline number beyond(Limits limits, number y, number z) {
  const number lowest = z < limits.bed_end ? limits.underside : limits.bottom;
  return larger(larger(lowest - y, y - limits.top), larger(limits.inlet - z, z - limits.outlet));
}

static inline int fluid_fate(Limits limits, number y, number z, number rho) {
  if (!(rho >= limits.least_rho && rho <= limits.most_rho && isfinite(y + z))) return WRONG;
  return beyond(limits, y, z) > 0 ? LEAVES : STAYS;
}

// The inlet's own ghosts have a negative `ident`.
static inline int ghost_fate(Limits limits, number y, number z, long ident) {
  if (ident < 0) return z >= limits.inlet ? ENTERS : STAYS;
  const number distance = beyond(limits, y, z);
  if (distance <= 0) return RETURNS;
  return distance > limits.overrun ? DELETED : STAYS;
}

static inline void become_ghost(Limits limits, long row, Column rho, Column p) {
  rho[row] = limits.rho0;
  p[row] = 0;
}

// A ghost that has entered goes to the back of the inlet: along its own path, if there is an `inlet_time`.
static inline void go_back(Limits limits, number inlet_time, long row, Column x, Column y, Column z,
                           Column u, Column v, Column w) {
  z[row] -= inlet_time != 0 ? inlet_time * w[row] : limits.inlet_length;
  if (inlet_time != 0) {
    x[row] -= inlet_time * u[row];
    y[row] -= inlet_time * v[row];
  }
}
