// Strips and Hull of strips.py, which has the formulas and these structures' meanings.
#include <cstring>

// Four panels, or four probes, are worked on at once.
constexpr int width = 4;
typedef double Lanes __attribute__((vector_size(8 * width)));
using Vectors = Triple<Lanes>;

struct Coefficients {
  double impact, added, turning, spinning, cross_flow, buoyancy, pile_up, bow_wave, softness, widening, slip,
      transom, taper, rail, heel, rolling, slip_under, shallow_slip, heel_under, spread_under, speed_under;
};
struct Panels {
  Vectors place, normal;
  Lanes area, sheet, sheet_dx, sheet_dz, bend, to_tail, off_centre, rail_length, flare;
};
struct Surface { double y, v, w, ay, az; };
struct Setting { double blocks, probes, rows, first_z, step_z, density, gravity, beam; };
struct Result { Wrench load; double added[6][6]; };
struct Memory { double dt, motion[6], load[6]; Wrench gust; };
struct Water { Vectors velocity, acceleration; Lanes depth, slowness; };  // The last is 1 over its speed.

static inline Lanes all(double value) { return Lanes{} + value; }
static inline Vectors all(Vector v) { return {all(v.x), all(v.y), all(v.z)}; }
static inline double sum(Lanes a) { return (a[0] + a[1]) + (a[2] + a[3]); }
static inline Vector sum(Vectors v) { return {sum(v.x), sum(v.y), sum(v.z)}; }
static inline Lanes positive(Lanes a) { return a > 0 ? a : Lanes{}; }  // A NaN becomes 0.
static inline Lanes within(Lanes a, double most) { return a > most ? all(most) : positive(a); }
static inline Lanes size(Lanes a) { return a < 0 ? -a : a; }
static inline Lanes root(Lanes a) {
  double each[width];
  std::memcpy(each, &a, sizeof a);
#pragma omp simd
  for (int k = 0; k < width; ++k) each[k] = std::sqrt(each[k]);
  std::memcpy(&a, each, sizeof a);
  return a;
}

// exp(-a) for a from 0 up, to 1e-9. The library's takes one number at a time.
static inline Lanes decay(Lanes a) {
  const Lanes s = within(a, 40) * (-1.0 / 64);
  Lanes e = 1 + s * (1 + s * (1.0 / 2 + s * (1.0 / 6 + s * (1.0 / 24 + s * (1.0 / 120 + s * (1.0 / 720))))));
  for (int k = 0; k < 6; ++k) e *= e;
  return e;
}

struct Frame {
  Vectors centre, rows[3], velocity, spin;  // The spin is in the board's frame.
  explicit Frame(const Pose& pose)
      : centre(all(pose.centre)),
        rows{all(pose.rotation.rows[0]), all(pose.rotation.rows[1]), all(pose.rotation.rows[2])},
        velocity(all(pose.velocity)),
        spin(all(pose.to_board(pose.spin))) {}
  Vectors to_world(Vectors v) const { return {rows[0].dot(v), rows[1].dot(v), rows[2].dot(v)}; }
  Vectors to_board(Vectors v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }
};

[[gnu::always_inline]] static inline Water water_at(const Setting& is, const Surface* wave, Vectors place) {
  const Lanes at = within((place.z - is.first_z) * (1 / is.step_z), is.rows - 1.001);
  const long row[width] = {long(at[0]), long(at[1]), long(at[2]), long(at[3])};
  const Lanes share = at - Lanes{double(row[0]), double(row[1]), double(row[2]), double(row[3])};
  const auto mix = [&](double Surface::*value) {
    const auto of = [&](const Surface* rows) {
      return Lanes{rows[row[0]].*value, rows[row[1]].*value, rows[row[2]].*value, rows[row[3]].*value};
    };
    return of(wave) + share * (of(wave + 1) - of(wave));
  };
  const Lanes v = mix(&Surface::v), w = mix(&Surface::w), slowness = 1 / root(v * v + w * w);
  const Lanes depth = (mix(&Surface::y) - place.y) * w * slowness;
  return {{Lanes{}, v, w}, {Lanes{}, mix(&Surface::ay), mix(&Surface::az)}, depth, slowness};
}

// Of the fifth order: with a cubic, the load ripples as the waterline passes each station.
static inline Lanes smooth_step(Lanes s) { return s * s * s * (10 - 15 * s + 6 * s * s); }
static inline Lanes smooth_step_slope(Lanes s) { return 30 * s * s * (1 - s) * (1 - s); }

// max(value, 0), with the corner rounded off over `span`, so that a trim has slopes.
static inline Lanes positive_part(Lanes value, Lanes span) { return (value + root(value * value + span * span)) / 2; }

static int strips(const Setting* setting, const Coefficients* coefficients, const Panels* panels,
                  const Vectors* probes, const Surface* wave, Result* result, Vector* flow, double* wet_probes,
                  const Pose* pose) {
  const Setting is = *setting;
  const Coefficients c = *coefficients;
  const Frame board(*pose);
  const Vectors passing = water_at(is, wave, board.centre).velocity - all({pose->velocity.x, 0, 0});
  const double slowness = is.gravity * is.beam / (passing.dot(passing)[0] + is.gravity * is.beam);
  const double pile_up = (c.pile_up + c.bow_wave * slowness) * is.beam, hardness = 1 / (c.softness * is.beam);
  const double waves = std::sqrt(is.gravity / is.beam);
  const auto entry = [&](Lanes depth) { return within(0.5 + (depth + pile_up) * hardness, 1); };
  Vectors force{}, torque{};
  Lanes added[6][6] = {};

  for (const Panels* panel = panels; panel < panels + long(is.blocks); ++panel) {
    const Vectors r = panel->place, n = panel->normal;
    const auto narrowed = [&](double share) { return Vectors{r.x - panel->off_centre * (1 - share), r.y, r.z}; };
    const Water water = water_at(is, wave, board.centre + board.to_world(narrowed(c.heel)));
    const Lanes s = entry(water.depth), wet = smooth_step(s), depth = positive(water.depth);
    if (sum(s) == 0) continue;
    const Vectors u = board.to_board(water.velocity - board.velocity) - board.spin.cross(narrowed(c.rolling));
    const Lanes into = u.dot(n), entering = positive(into), speed = root(u.dot(u));
    const Lanes turning = c.turning * (board.to_board(water.acceleration).dot(n) - u.z * u.z * panel->bend) +
                          c.spinning * 2 * u.dot(board.spin.cross(n));
    const Lanes inflow = positive_part(u.x * panel->sheet_dx, 0.08 * speed * panel->sheet_dx);
    const Lanes growth = c.widening * positive(u.z * panel->sheet_dz) + c.slip * inflow;
    Lanes head = c.impact * panel->sheet * smooth_step_slope(s) * hardness * entering * entering;
    head += wet * (panel->sheet * turning + growth * entering + c.cross_flow * into * size(into) / 2 +
                   c.buoyancy * is.gravity * depth);
    head = positive_part(head, 0.04 * wet * is.gravity * is.beam);
    const Lanes unloading = decay(2 * waves * panel->to_tail / (c.transom * speed + 1e-9));
    head *= (1 - unloading) / (1 + unloading);  // tanh

    const Lanes rail = within(depth + pile_up, is.beam / 4) * wet * panel->rail_length;
    const Vectors inwards{panel->off_centre < 0 ? all(1) : all(-1), Lanes{}, panel->flare};
    Vectors f = n * (head * panel->area) + inwards * (c.rail * rail * head);
    f.z -= c.taper * rail * is.gravity * depth / 2 * positive(-panel->flare);
    force = force + f;
    torque = torque + r.cross(f);

    const Vectors along = board.to_world(n), about = board.to_world(r.cross(n));
    const Lanes lever[6] = {along.x, along.y, along.z, about.x, about.y, about.z};
    const Lanes mass = panel->sheet * wet * panel->area;
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j <= i; ++j) added[i][j] += mass * lever[i] * lever[j];
  }
  result->load = {pose->to_world(sum(force) * is.density), pose->to_world(sum(torque) * is.density)};
  for (int i = 0; i < 6; ++i)
    for (int j = 0; j <= i; ++j) result->added[i][j] = result->added[j][i] = c.added * is.density * sum(added[i][j]);

  for (long first = 0; first < long(is.probes); first += width) {
    const Vectors probe = probes[first / width];
    // Water spreads to the higher rail too, so the centre line decides what is wet.
    const Water water = water_at(is, wave, board.centre + board.to_world({Lanes{}, probe.y, probe.z}));
    // The hull turns the water beneath it: along itself, out to the rails, and towards the higher rail.
    const Vectors own = board.velocity + board.to_world(board.spin.cross(probe));
    const Vectors u = board.to_board(water.velocity - own), v = water.velocity;
    const Lanes heel = board.to_board({Lanes{}, v.z, -v.y}).x * water.slowness;
    const Lanes spread = positive(u.y) * probe.x * (2 / is.beam);
    const Lanes shallow = decay(positive(water.depth + pile_up) * (4 / is.beam));
    const Lanes across = (c.slip_under - c.shallow_slip * shallow) * u.x + c.spread_under * spread +
                         c.heel_under * shallow * heel * size(u.z);
    const Vectors met = own + board.to_world({across, Lanes{}, c.speed_under * u.z});
    const Lanes wet = smooth_step(entry(water.depth));
    for (long k = 0; k < std::min<long>(width, long(is.probes) - first); ++k) {
      flow[first + k] = {met.x[k], met.y[k], met.z[k]};
      wet_probes[first + k] = wet[k];
    }
  }
  return 0;
}

static int hull(Memory* last, const Result* found, const double* mass, const Pose* pose) {
  const auto [force, torque] = found->load + Wrench{pose->to_world(last->gust.force), pose->to_world(last->gust.torque)};
  const Vector v = pose->velocity, w = pose->spin;
  const double steady[6] = {force.x, force.y, force.z, torque.x, torque.y, torque.z};
  const double motion[6] = {v.x, v.y, v.z, w.x, w.y, w.z};
  double rows[6][7];
  for (int i = 0; i < 6; ++i) {
    rows[i][6] = steady[i] - last->load[i];
    for (int j = 0; j < 6; ++j) {
      rows[i][j] = mass[6 * i + j] + found->added[i][j];
      rows[i][6] += mass[6 * i + j] * (motion[j] - last->motion[j]) / last->dt;
    }
  }
  // Gauss and Jordan's elimination. The matrix is positive definite, so it needs no pivoting.
  for (int k = 0; k < 6; ++k)
    for (int i = 0; i < 6; ++i) {
      const double factor = i == k ? 0 : rows[i][k] / rows[k][k];
      for (int j = k; j < 7; ++j) rows[i][j] -= factor * rows[k][j];
    }
  for (int i = 0; i < 6; ++i) {
    last->motion[i] = motion[i];
    last->load[i] = steady[i];
    for (int j = 0; j < 6; ++j) last->load[i] -= found->added[i][j] * (rows[j][6] / rows[j][j]);
  }
  return 0;
}

EXPORT(strips)
EXPORT(hull)
