// The water's load on a planing board, by strip theory.
// strips.py has the formulas and their sources, and the mirrors of the structs that Python fills.
#include <cstring>

// ---- Arithmetic on several panels, or several probes, at once ----

constexpr int BLOCK = 4;  // How many are worked on at once.
typedef double Numbers __attribute__((vector_size(sizeof(double) * BLOCK)));
using Vectors = Triple<Numbers>;

static inline Numbers repeated(double value) { return Numbers{} + value; }
static inline Vectors repeated(Vector v) { return {repeated(v.x), repeated(v.y), repeated(v.z)}; }
static inline double sum(Numbers a) { return (a[0] + a[1]) + (a[2] + a[3]); }
static inline Vector sum(Vectors v) { return {sum(v.x), sum(v.y), sum(v.z)}; }
static inline Numbers absolute(Numbers a) { return a < 0 ? -a : a; }

// In these two, a NaN becomes 0.
static inline Numbers positive(Numbers a) { return a > 0 ? a : Numbers{}; }
static inline Numbers from_zero_to(double most, Numbers a) { return a > most ? repeated(most) : positive(a); }

static inline Numbers square_root(Numbers a) {
  double each[BLOCK];
  std::memcpy(each, &a, sizeof a);
#pragma omp simd
  for (int k = 0; k < BLOCK; ++k) each[k] = std::sqrt(each[k]);
  std::memcpy(&a, each, sizeof a);
  return a;
}

// exp(-a) for a from 0 up, to 1e-9. The library's exp takes one number at a time.
static inline Numbers decay(Numbers a) {
  // Taylor's series gives exp(-a / 64), which is then squared six times.
  const Numbers s = from_zero_to(40, a) * (-1.0 / 64);
  Numbers power =
      1 + s * (1 + s * (1.0 / 2 + s * (1.0 / 6 + s * (1.0 / 24 + s * (1.0 / 120 + s * (1.0 / 720))))));
  for (int k = 0; k < 6; ++k) power *= power;
  return power;
}

// It rises from 0 to 1 as s does, and is level beyond those.
static inline Numbers smooth_step(Numbers s) {
  s = from_zero_to(1, s);
  return s * s * s * (10 - 15 * s + 6 * s * s);
}

// max(value, 0), with the corner rounded off over `span`, so that the load has slopes at every trim.
static inline Numbers smooth_positive(Numbers value, Numbers span) {
  return (value + square_root(value * value + span * span)) / 2;
}

// ---- What Python fills and reads ----

// `Coefficients` in strips.py says what each means.
struct Coefficients {
  double impact, added, turning, spinning, cross_flow, buoyancy;
  double pile_up, bow_wave, softness;
  double widening, slip;
  double transom, rail, rail_height, rail_fade, rail_slip;
  double heel, rolling;
  double slip_under, heel_under, spread_under, speed_under;
};

struct StripSetting {
  long panel_blocks;
  long probe_count;
  // The wave's surface is tabulated at evenly spaced z.
  long surface_rows;
  double first_z;
  double step_z;
  double density;
  double gravity;
  double beam;
  double panel_length;
};

// Panels of the bottom, in the board's frame.
struct PanelBlock {
  Vectors place;
  Vectors normal;  // It points up, into the board.
  Numbers area;
  Numbers sheet;        // The thickness m of the sheet of water that the panel carries.
  Numbers sheet_dx;     // The slope of m across the board.
  Numbers sheet_dz;     // The slope of m along the board.
  Numbers bend;         // The curvature of the rocker.
  Numbers to_tail;      // The distance to the tail.
  Numbers off_centre;   // The x of the panel, less that of the middle of its station.
  Numbers rail_length;  // The length of rail beside the panel, which is 0 for an inner one.
  Numbers flare;        // The slope of the half width along the board.
};

// Places at which fins and friction read the flow, in the board's frame.
struct ProbeBlock {
  Vectors place;
};

// The wave's surface at one z: its height, and the water's velocity and acceleration along y and z.
struct SurfaceRow {
  double y;
  double v, w;
  double ay, az;
};

// In the world's frame.
struct StripResult {
  Wrench load;
  double added_mass[6][6];
};

struct LastStep {
  double motion[6];  // The board's velocity and spin.
  double load[6];    // The hull's force and torque.
};

struct HullMemory {
  double dt;
  LastStep last;
  Wrench gust;  // In the board's frame.
};

// ---- The load on the strips ----

// Marks a large function that must be inlined, so that its blocks stay in registers.
#define INLINED [[gnu::always_inline]] inline

// A pose with each number repeated for a block.
struct BlockPose {
  Vectors centre;
  Vectors rows[3];
  Vectors velocity;
  Vectors spin;  // In the board's frame.

  explicit BlockPose(const Pose& pose)
      : centre(repeated(pose.centre)),
        rows{repeated(pose.rotation.rows[0]),
             repeated(pose.rotation.rows[1]),
             repeated(pose.rotation.rows[2])},
        velocity(repeated(pose.velocity)),
        spin(repeated(pose.to_board(pose.spin))) {}

  Vectors to_world(Vectors v) const { return {rows[0].dot(v), rows[1].dot(v), rows[2].dot(v)}; }
  Vectors to_board(Vectors v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }
};

// The undisturbed water at some places, in the world's frame. It moves as the surface does at the same z.
struct LocalWater {
  Vectors velocity;
  Vectors acceleration;
  Numbers depth;  // Along the surface's normal. It is negative in the air.
  Numbers inverse_speed;
};

INLINED static LocalWater water_at(const StripSetting& setting, const SurfaceRow* surface, Vectors place) {
  const double last_interval = setting.surface_rows - 1.001;
  const Numbers position = from_zero_to(last_interval, (place.z - setting.first_z) * (1 / setting.step_z));
  const long row[BLOCK] = {long(position[0]), long(position[1]), long(position[2]), long(position[3])};
  const Numbers fraction = position - Numbers{double(row[0]), double(row[1]), double(row[2]), double(row[3])};

  const auto interpolated = [&](double SurfaceRow::*column) {
    const auto look_up = [&](const SurfaceRow* table) {
      return Numbers{table[row[0]].*column, table[row[1]].*column,
                     table[row[2]].*column, table[row[3]].*column};
    };
    const Numbers before = look_up(surface);
    const Numbers after = look_up(surface + 1);
    return before + fraction * (after - before);
  };

  const Numbers v = interpolated(&SurfaceRow::v);
  const Numbers w = interpolated(&SurfaceRow::w);
  const Numbers inverse_speed = 1 / square_root(v * v + w * w);
  const Numbers depth = (interpolated(&SurfaceRow::y) - place.y) * w * inverse_speed;
  const Vectors velocity{Numbers{}, v, w};
  const Vectors acceleration{Numbers{}, interpolated(&SurfaceRow::ay), interpolated(&SurfaceRow::az)};
  return {velocity, acceleration, depth, inverse_speed};
}

// The sums over the panels, for a density of 1.
struct PanelSums {
  Vectors force;             // In the board's frame.
  Vectors torque;            // In the board's frame.
  Numbers added_mass[6][6];  // The lower triangle, in the world's frame.
};

// The board at one pose in the wave.
class StripEvaluation {
 public:
  INLINED StripEvaluation(const StripSetting& setting, const Coefficients& fitted, const SurfaceRow* surface,
                          const Pose& pose)
      : setting(setting), fitted(fitted), surface(surface), board(pose) {
    const LocalWater water = water_at(setting, surface, board.centre);
    const Vectors passing = water.velocity - repeated({pose.velocity.x, 0, 0});
    // g B / (g B + U²), which is 1 at rest and 0 at a great speed U.
    const double slowness =
        setting.gravity * setting.beam / (passing.dot(passing)[0] + setting.gravity * setting.beam);
    pile_up = (fitted.pile_up + fitted.bow_wave * slowness) * setting.beam;
    immersion_per_depth = 1 / (fitted.softness * setting.beam);
    wave_rate = std::sqrt(setting.gravity / setting.beam);
  }

  INLINED void add_panels(const PanelBlock& panel, PanelSums& sums) const {
    const Vectors place = board.centre + board.to_world(narrowed(panel, fitted.heel));
    const LocalWater water = water_at(setting, surface, place);
    const Numbers immersion = immersion_at(water.depth);
    const Numbers wet = smooth_step(immersion);
    const Numbers depth = positive(water.depth);
    if (sum(positive(immersion + MOST_SPAN)) == 0) return;

    const Numbers pressure = pressure_on(panel, water, immersion, wet, depth);
    const Vectors force = force_on(panel, water, pressure, wet, depth);
    sums.force = sums.force + force;
    sums.torque = sums.torque + panel.place.cross(force);

    // Each panel's sheet resists only the acceleration along the panel's normal.
    const Vectors along = board.to_world(panel.normal);
    const Vectors about = board.to_world(panel.place.cross(panel.normal));
    const Numbers lever[6] = {along.x, along.y, along.z, about.x, about.y, about.z};
    const Numbers mass = panel.sheet * wet * panel.area;
    for (int i = 0; i < 6; ++i) {
      for (int j = 0; j <= i; ++j) sums.added_mass[i][j] += mass * lever[i] * lever[j];
    }
  }

  // Finds the water's velocity in the world's frame, and the wet share, at probes under the hull.
  INLINED void read_probes(Vectors probe, Vectors& flow, Numbers& wet) const {
    // Water spreads to the higher rail too, so the centre line decides what is wet.
    const Vectors on_centre_line = board.centre + board.to_world({Numbers{}, probe.y, probe.z});
    const LocalWater water = water_at(setting, surface, on_centre_line);
    const Vectors probe_velocity = board.velocity + board.to_world(board.spin.cross(probe));
    const Vectors passing = board.to_board(water.velocity - probe_velocity);

    // The hull turns the water beneath it: along itself, out to the rails, and towards the higher rail.
    const Vectors surface_normal{Numbers{}, water.velocity.z, -water.velocity.y};  // Times the water's speed.
    const Numbers heel = board.to_board(surface_normal).x * water.inverse_speed;
    const Numbers spread = positive(passing.y) * probe.x * (2 / setting.beam);
    const Numbers shallow = decay(positive(water.depth + pile_up) * (4 / setting.beam));
    const Numbers from_slip = fitted.slip_under * passing.x;
    const Numbers from_spread = fitted.spread_under * spread;
    const Numbers from_heel = fitted.heel_under * shallow * heel * absolute(passing.z);
    const Numbers across = from_slip + from_spread + from_heel;

    flow = probe_velocity + board.to_world({across, Numbers{}, fitted.speed_under * passing.z});
    wet = smooth_step(immersion_at(water.depth));
  }

 private:
  static constexpr double MOST_SPAN = 0.5;  // Of the immersion, from a panel's middle to its end.

  // How far a place at this depth is through the step from dry, at 0, to wet, at 1.
  Numbers immersion_at(Numbers depth) const { return 0.5 + (depth + pile_up) * immersion_per_depth; }

  // The panels' places, at only a share of their distance from the centre line.
  static Vectors narrowed(const PanelBlock& panel, double share) {
    return {panel.place.x - panel.off_centre * (1 - share), panel.place.y, panel.place.z};
  }

  // The pressure over the density, p / ρ of strips.py.
  INLINED Numbers pressure_on(const PanelBlock& panel, const LocalWater& water, Numbers immersion,
                              Numbers wet, Numbers depth) const {
    const Vectors normal = panel.normal;
    const Vectors u =
        board.to_board(water.velocity - board.velocity) - board.spin.cross(narrowed(panel, fitted.rolling));
    const Numbers normal_speed = u.dot(normal);  // V.
    const Numbers entry_speed = positive(normal_speed);
    const Numbers speed = square_root(u.dot(u));

    // DV/Dt, without the board's own acceleration.
    const Numbers from_curves = board.to_board(water.acceleration).dot(normal) - u.z * u.z * panel.bend;
    const Numbers normal_acceleration =
        fitted.turning * from_curves + fitted.spinning * 2 * u.dot(board.spin.cross(normal));

    // Dm/Dt, where water joins the sheet.
    const Numbers under_rail = smooth_positive(u.x * panel.sheet_dx, 0.08 * speed * panel.sheet_dx);
    const Numbers sheet_growth = fitted.widening * positive(u.z * panel.sheet_dz) + fitted.slip * under_rail;

    // The slope of w is its mean along the panel. Otherwise the load would ripple as the waterline passes.
    const Numbers rise = setting.panel_length / 2 * entry_speed / (speed + 1e-9) * immersion_per_depth;
    const Numbers span = from_zero_to(MOST_SPAN, rise + 1e-3);
    const Numbers wet_slope = (smooth_step(immersion + span) - smooth_step(immersion - span)) / (2 * span);
    const Numbers from_impact =
        fitted.impact * panel.sheet * wet_slope * immersion_per_depth * entry_speed * entry_speed;
    const Numbers from_turning = panel.sheet * normal_acceleration;
    const Numbers from_growth = sheet_growth * entry_speed;
    const Numbers from_cross_flow = fitted.cross_flow * normal_speed * absolute(normal_speed) / 2;
    const Numbers from_buoyancy = fitted.buoyancy * setting.gravity * depth;
    const Numbers total = from_impact + wet * (from_turning + from_growth + from_cross_flow + from_buoyancy);
    const Numbers without_suction = smooth_positive(total, 0.04 * wet * setting.gravity * setting.beam);

    // T, by tanh(a) = (1 - exp(-2 a)) / (1 + exp(-2 a)).
    const Numbers exponential = decay(2 * wave_rate * panel.to_tail / (fitted.transom * speed + 1e-9));
    const Numbers transom_factor = (1 - exponential) / (1 + exponential);
    return without_suction * transom_factor;
  }

  // The force over the density on the panels and on the rails beside them, in the board's frame.
  INLINED Vectors force_on(const PanelBlock& panel, const LocalWater& water, Numbers pressure, Numbers wet,
                           Numbers depth) const {
    const Numbers wet_height = from_zero_to(fitted.rail_height * setting.beam, depth + pile_up);
    const Numbers wet_rail_area = wet_height * wet * panel.rail_length;
    // Water leaves the rails of a narrowing tail.
    const Numbers fade = decay(fitted.rail_fade * positive(-panel.flare));
    const Vectors inwards{panel.off_centre < 0 ? repeated(1) : repeated(-1), Numbers{}, panel.flare};
    // A rail also turns aside the water that slips towards it.
    const Vectors u = board.to_board(water.velocity - board.velocity) - board.spin.cross(panel.place);
    const Numbers from_slip = fitted.rail_slip * u.x * inwards.x * absolute(u.z);
    const Numbers on_rail = fade * (fitted.rail * pressure + from_slip);
    return panel.normal * (pressure * panel.area) + inwards * (on_rail * wet_rail_area);
  }

  const StripSetting setting;
  const Coefficients fitted;
  const SurfaceRow* const surface;
  const BlockPose board;
  double pile_up;              // m. The height over the surface at which a panel is half wet.
  double immersion_per_depth;  // 1/m.
  double wave_rate;            // 1/s. It is √(g / B).
};

static int evaluate_strips(const StripSetting* setting, const Coefficients* fitted, const PanelBlock* panels,
                           const ProbeBlock* probes, const SurfaceRow* surface, StripResult* result,
                           Vector* probe_flow, double* probe_wet, const Pose* pose) {
  const StripEvaluation evaluation(*setting, *fitted, surface, *pose);
  const double density = setting->density;
  const double added_density = fitted->added * density;

  PanelSums sums{};
  for (long block = 0; block < setting->panel_blocks; ++block) evaluation.add_panels(panels[block], sums);
  result->load = {pose->to_world(sum(sums.force) * density), pose->to_world(sum(sums.torque) * density)};
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j <= i; ++j) {
      const double entry = added_density * sum(sums.added_mass[i][j]);
      result->added_mass[i][j] = entry;
      result->added_mass[j][i] = entry;
    }
  }

  const long probe_count = setting->probe_count;
  for (long first = 0; first < probe_count; first += BLOCK) {
    Vectors flow;
    Numbers wet;
    evaluation.read_probes(probes[first / BLOCK].place, flow, wet);
    const long in_block = std::min<long>(BLOCK, probe_count - first);
    for (long k = 0; k < in_block; ++k) {
      probe_flow[first + k] = {flow.x[k], flow.y[k], flow.z[k]};
      probe_wet[first + k] = wet[k];
    }
  }
  return 0;
}

// ---- The load on the hull as it accelerates ----

constexpr int RIGHT_SIDE = 6;  // The last column of a system of six equations.

// Gauss and Jordan's elimination, which leaves only the diagonal and the right side. The matrix must be
// positive definite, so that it needs no pivoting.
static inline void diagonalise(double (&system)[6][7]) {
  for (int pivot = 0; pivot < 6; ++pivot) {
    for (int row = 0; row < 6; ++row) {
      const double factor = row == pivot ? 0 : system[row][pivot] / system[pivot][pivot];
      for (int column = pivot; column <= RIGHT_SIDE; ++column) {
        system[row][column] -= factor * system[pivot][column];
      }
    }
  }
}

// Solves (M + A) a = F + G for the acceleration a, and keeps F - A a as the last step's load.
// `HullLoad` in strips.py has these symbols. `mass` is M, by rows.
static int find_hull_load(HullMemory* memory, const StripResult* strips, const double* mass,
                          const Pose* pose) {
  LastStep& last = memory->last;
  const Wrench gust{pose->to_world(memory->gust.force), pose->to_world(memory->gust.torque)};
  const auto [force, torque] = strips->load + gust;
  const Vector velocity = pose->velocity;
  const Vector spin = pose->spin;
  const double steady_load[6] = {force.x, force.y, force.z, torque.x, torque.y, torque.z};
  const double motion[6] = {velocity.x, velocity.y, velocity.z, spin.x, spin.y, spin.z};

  // G is M times the last step's acceleration, less the hull's load in that step.
  double system[6][7];
  for (int i = 0; i < 6; ++i) {
    system[i][RIGHT_SIDE] = steady_load[i] - last.load[i];
    for (int j = 0; j < 6; ++j) {
      system[i][j] = mass[6 * i + j] + strips->added_mass[i][j];
      system[i][RIGHT_SIDE] += mass[6 * i + j] * (motion[j] - last.motion[j]) / memory->dt;
    }
  }
  diagonalise(system);

  for (int i = 0; i < 6; ++i) {
    last.motion[i] = motion[i];
    last.load[i] = steady_load[i];
    for (int j = 0; j < 6; ++j) {
      const double acceleration = system[j][RIGHT_SIDE] / system[j][j];
      last.load[i] -= strips->added_mass[i][j] * acceleration;
    }
  }
  return 0;
}

EXPORT(evaluate_strips)
EXPORT(find_hull_load)
