// The loads of a board's fins and of the friction on its skin.
// wetted.py has the formulas and their sources, and the mirrors of these structs.

// Vectors in these structs are in the board's frame.
struct FinFoil {
  Vector point;
  Vector chord;  // A unit vector that points aft.
  Vector normal;
  double half_density_area;  // ½ ρ A.
};

struct FinSet {
  long fin_count;
};

struct SkinPanel {
  Vector point;
  Vector normal;
  double area;
};

struct Skin {
  long panel_count;
  double beam;
  double density;
};

constexpr double DEGREE = M_PI / 180;

// A foil in attached flow, after Falk et al. (2019).
constexpr double LIFT_SLOPE = 2.12;  // Per radian.
constexpr double LEAST_DRAG = 0.02;
constexpr double INDUCED_DRAG = 0.38;  // Times the square of the lift coefficient.
constexpr double STALL_ANGLE = 24 * DEGREE;
constexpr double STALL_WIDTH = 2 * DEGREE;

constexpr double VISCOSITY = 1.05e-6;  // m²/s, of sea water at 20 °C.
// The friction line is for turbulent flow, and has a pole at Re = 100.
constexpr double LEAST_REYNOLDS = 1e5;

class MovingBoard {
 public:
  explicit MovingBoard(const Pose& pose) : pose(pose), spin(pose.to_board(pose.spin)) {}

  // The water's velocity past a point of the board, in the board's frame. `flow` is in the world's frame.
  Vector flow_past(Vector point, Vector flow) const {
    return pose.to_board(flow - pose.velocity) - spin.cross(point);
  }

 private:
  const Pose& pose;
  const Vector spin;  // In the board's frame.
};

// Multiplies `forces` by `factor`, turns them from the board's frame into the world's, and returns their sum.
// Each acts at the point of its row.
template <class Row>
static Wrench sum_in_world(const Pose& pose, const Row* rows, long count, double factor, Vector* forces) {
  Wrench sum{};
  for (long k = 0; k < count; ++k) {
    const Vector force = forces[k] * factor;
    sum = sum + Wrench{force, rows[k].point.cross(force)};
    forces[k] = pose.to_world(force);
  }
  return {pose.to_world(sum.force), pose.to_world(sum.torque)};
}

struct LiftAndDrag {
  double lift;
  double drag;
};

// A fin's coefficients, from the sine and the cosine of its angle of attack.
static LiftAndDrag fin_coefficients(double sine, double cosine) {
  const double angle = std::atan2(sine, cosine);
  const double attached = 1 / (1 + std::exp((std::abs(angle) - STALL_ANGLE) / STALL_WIDTH));
  const double foil_lift = LIFT_SLOPE * angle;
  // The stalled share of the fin is a flat plate, after Hoerner (1965).
  const double plate_normal = (1 - attached) * 1.17 * sine / (0.56 + 0.44 * std::abs(sine));
  const double lift = attached * foil_lift + plate_normal * cosine;
  const double drag = LEAST_DRAG + attached * INDUCED_DRAG * foil_lift * foil_lift + plate_normal * sine;
  return {lift, drag};
}

// Both functions below read the water's velocity `flow` and the wet share `wet` at each row's sensor.
// They fill `forces` with each row's force and `load` with the sum, in the world's frame.

static int find_fin_load(const FinSet* set, const FinFoil* fins, Vector* forces, Wrench* load,
                         const Pose* pose, const Vector* flow, const double* wet) {
  const MovingBoard board(*pose);
  for (long k = 0; k < set->fin_count; ++k) {
    const FinFoil& fin = fins[k];
    const Vector passing = board.flow_past(fin.point, flow[k]);
    const double along = passing.dot(fin.chord);
    const double across = passing.dot(fin.normal);
    const double speed = std::sqrt(along * along + across * across);

    // The angle of attack counts from whichever edge leads.
    double cosine = 1;
    double sine = 0;
    if (speed != 0) {
      cosine = std::abs(along) / speed;
      sine = (along < 0 ? -across : across) / speed;
    }
    const auto [lift, drag] = fin_coefficients(sine, cosine);

    // Drag is along the flow, and lift is at right angles to it.
    const double on_normal = lift * along + drag * across;
    const double on_chord = drag * along - lift * across;
    forces[k] = (fin.chord * on_chord + fin.normal * on_normal) * (wet[k] * fin.half_density_area * speed);
  }
  *load = sum_in_world(*pose, fins, set->fin_count, 1, forces);
  return 0;
}

static int find_friction(const Skin* skin, const SkinPanel* panels, Vector* forces, Wrench* load,
                         const Pose* pose, const Vector* flow, const double* wet) {
  const MovingBoard board(*pose);
  double total_area_speed = 0;  // Σ A |u| over the wet area.
  for (long k = 0; k < skin->panel_count; ++k) {
    const SkinPanel& panel = panels[k];
    const Vector passing = board.flow_past(panel.point, flow[k]);
    const Vector tangential = passing - panel.normal * passing.dot(panel.normal);
    const double area_speed = wet[k] * panel.area * std::sqrt(tangential.dot(tangential));
    forces[k] = tangential * area_speed;
    total_area_speed += area_speed;
  }
  // The mean speed times the mean wetted length is Σ A |u| over the beam.
  const double reynolds = std::max(total_area_speed / (skin->beam * VISCOSITY), LEAST_REYNOLDS);
  const double decades = std::log10(reynolds) - 2;
  const double half_density_friction = skin->density / 2 * 0.075 / (decades * decades);  // ½ ρ C_f.
  *load = sum_in_world(*pose, panels, skin->panel_count, half_density_friction, forces);
  return 0;
}

EXPORT(find_fin_load)
EXPORT(find_friction)
