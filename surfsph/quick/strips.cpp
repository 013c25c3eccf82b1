// The sum over panels of Strips in strips.py, which has the formula and these structures' meanings.
#include <algorithm>
#include <cmath>

struct Vector {
  double x, y, z;
  Vector operator+(Vector o) const { return {x + o.x, y + o.y, z + o.z}; }
  Vector operator-(Vector o) const { return {x - o.x, y - o.y, z - o.z}; }
  Vector operator*(double s) const { return {x * s, y * s, z * s}; }
  double dot(Vector o) const { return x * o.x + y * o.y + z * o.z; }
  Vector cross(Vector o) const { return {y * o.z - z * o.y, z * o.x - x * o.z, x * o.y - y * o.x}; }
};

struct Pose {
  Vector centre, rows[3], velocity, spin;
  Vector to_world(Vector v) const { return {rows[0].dot(v), rows[1].dot(v), rows[2].dot(v)}; }
  Vector to_board(Vector v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }
};

struct Coefficients {
  double impact, added, turning, spinning, cross_flow, buoyancy, pile_up, bow_wave, softness, widening, slip,
      transom, taper, rail, heel, rolling, slip_under, shallow_slip, heel_under, spread_under, speed_under;
};
struct Panel {
  Vector place, normal;
  double area, sheet, sheet_dx, sheet_dz, bend, to_tail, off_centre, rail_length, flare;
};
struct Surface { double y, v, w, ay, az; };
struct Setting { double panels, probes, rows, first_z, step_z, density, gravity, beam; };
struct Result { Vector force, torque; double added[6][6]; };
struct Water { Vector velocity, acceleration; double depth; };

static Water water_at(const Setting& is, const Surface* wave, Vector place) {
  // In this order, a NaN becomes 0.
  const double at = std::min(is.rows - 1.001, std::max(0.0, (place.z - is.first_z) / is.step_z));
  const Surface &a = wave[long(at)], &b = wave[long(at) + 1];
  const auto mix = [s = at - long(at)](double from, double to) { return from + s * (to - from); };
  const double v = mix(a.v, b.v), w = mix(a.w, b.w);
  const double depth = (mix(a.y, b.y) - place.y) * w / std::sqrt(v * v + w * w);
  return {{0, v, w}, {0, mix(a.ay, b.ay), mix(a.az, b.az)}, depth};
}

// Of the fifth order: with a cubic, the load ripples as the waterline passes each station.
static double smooth_step(double s) { return s * s * s * (10 - 15 * s + 6 * s * s); }
static double smooth_step_slope(double s) { return 30 * s * s * (1 - s) * (1 - s); }

// max(value, 0), with the corner rounded off over `width`, so that a trim has slopes.
static double positive_part(double value, double width) {
  return (value + std::sqrt(value * value + width * width)) / 2;
}

extern "C" void strips(const Setting* setting, const Coefficients* coefficients, const Panel* panels,
                       const Vector* probes, const Surface* wave, const Pose* board, Result* result,
                       Vector* flow, double* wet_probes) {
  const Setting& is = *setting;
  const Coefficients& c = *coefficients;
  const Pose& pose = *board;
  const Vector spin = pose.to_board(pose.spin);
  const Vector passing = water_at(is, wave, pose.centre).velocity - Vector{pose.velocity.x, 0, 0};
  const double slowness = is.gravity * is.beam / (passing.dot(passing) + is.gravity * is.beam);
  const double pile_up = (c.pile_up + c.bow_wave * slowness) * is.beam, softness = c.softness * is.beam;
  const auto entry = [&](double depth) { return std::clamp(0.5 + (depth + pile_up) / softness, 0.0, 1.0); };
  Vector force{}, torque{};
  *result = Result{};

  for (const Panel* panel = panels; panel < panels + long(is.panels); ++panel) {
    const Vector r = panel->place, n = panel->normal, out{panel->off_centre, 0, 0};
    const Water water = water_at(is, wave, pose.centre + pose.to_world(r - out * (1 - c.heel)));
    const double s = entry(water.depth), wet = smooth_step(s), depth = std::max(water.depth, 0.0);
    if (s == 0) continue;
    const Vector u = pose.to_board(water.velocity - pose.velocity) - spin.cross(r - out * (1 - c.rolling));
    const double into = u.dot(n), entering = std::max(into, 0.0), speed = std::sqrt(u.dot(u));
    const double turning = c.turning * (pose.to_board(water.acceleration).dot(n) - u.z * u.z * panel->bend) +
                           c.spinning * 2 * u.dot(spin.cross(n));
    const double inflow = positive_part(u.x * panel->sheet_dx, 0.08 * speed * panel->sheet_dx);
    const double growth = c.widening * std::max(u.z * panel->sheet_dz, 0.0) + c.slip * inflow;
    double head = c.impact * panel->sheet * smooth_step_slope(s) / softness * entering * entering;
    head += wet * (panel->sheet * turning + growth * entering +
                   c.cross_flow * into * std::abs(into) / 2 + c.buoyancy * is.gravity * depth);
    head = positive_part(head, 0.04 * wet * is.gravity * is.beam);
    head *= std::tanh(panel->to_tail * std::sqrt(is.gravity / is.beam) / (c.transom * speed + 1e-9));

    Vector f = n * (head * panel->area);
    const double rail = std::clamp(depth + pile_up, 0.0, is.beam / 4) * wet * panel->rail_length;
    f = f + Vector{-std::copysign(1.0, out.x), 0, panel->flare} * (c.rail * rail * head);
    f.z += c.taper * rail * is.gravity * depth / 2 * std::min(panel->flare, 0.0);
    force = force + f * is.density;
    torque = torque + r.cross(f) * is.density;

    const Vector along = pose.to_world(n), about = pose.to_world(r.cross(n));
    const double lever[6] = {along.x, along.y, along.z, about.x, about.y, about.z};
    const double mass = c.added * is.density * panel->sheet * wet * panel->area;
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j < 6; ++j) result->added[i][j] += mass * lever[i] * lever[j];
  }
  result->force = pose.to_world(force);
  result->torque = pose.to_world(torque);

  for (long k = 0; k < long(is.probes); ++k) {
    // Water spreads to the higher rail too, so the centre line decides what is wet.
    const Water water = water_at(is, wave, pose.centre + pose.to_world({0, probes[k].y, probes[k].z}));
    // The hull turns the water beneath it: along itself, out to the rails, and towards the higher rail.
    const Vector own = pose.velocity + pose.to_world(spin.cross(probes[k]));
    const Vector u = pose.to_board(water.velocity - own), v = water.velocity;
    const double heel = pose.to_board({0, v.z, -v.y}).x / std::sqrt(v.dot(v));
    const double spread = std::max(u.y, 0.0) * 2 * probes[k].x / is.beam;
    const double shallow = std::exp(-std::max(water.depth + pile_up, 0.0) / (is.beam / 4));
    const double across = (c.slip_under - c.shallow_slip * shallow) * u.x + c.spread_under * spread +
                          c.heel_under * shallow * heel * std::abs(u.z);
    flow[k] = own + pose.to_world({across, 0, c.speed_under * u.z});
    wet_probes[k] = smooth_step(entry(water.depth));
  }
}
