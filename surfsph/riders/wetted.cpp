// Fins and SkinFriction of wetted.py, which has the formulas and these structures' meanings.
struct Fin { Vector point, chord, normal; double pressure; };
struct Panel { Vector point, normal; double area; };
struct Fins { double count; };  // Its rows follow it, as do a Skin's.
struct Skin { double count, beam, density; };

constexpr double degree = M_PI / 180;
constexpr double lift_slope = 2.12, least_drag = 0.02, induced = 0.38, stall = 24 * degree, stall_width = 2 * degree;
constexpr double viscosity = 1.05e-6;    // m²/s, of sea water at 20 °C.
constexpr double least_reynolds = 1e5;  // The friction line is for turbulent flow, and has a pole at Re = 100.

// The water's velocity past a point of the board, in the board's frame.
struct Stream {
  const Pose& pose;
  const Vector spin = pose.to_board(pose.spin);
  Vector past(Vector point, Vector flow) const { return pose.to_board(flow - pose.velocity) - spin.cross(point); }
};

// Sums forces that are in the board's frame, and leaves each, times `factor`, in the world's.
template <class Row>
static Wrench total(const Pose& pose, const Row* rows, long count, double factor, Vector* forces) {
  Wrench sum{};
  for (long k = 0; k < count; ++k) {
    const Vector force = forces[k] * factor;
    sum = sum + Wrench{force, rows[k].point.cross(force)};
    forces[k] = pose.to_world(force);
  }
  return {pose.to_world(sum.force), pose.to_world(sum.torque)};
}

static int fins(const Fins* set, Vector* forces, Wrench* load, const Pose* pose, const Vector* flow,
                const double* wet) {
  const Stream stream{*pose};
  const Fin* fins = reinterpret_cast<const Fin*>(set + 1);
  for (long k = 0; k < long(set->count); ++k) {
    const Vector u = stream.past(fins[k].point, flow[k]);
    const double along = u.dot(fins[k].chord), across = u.dot(fins[k].normal);
    const double speed = std::sqrt(along * along + across * across);
    // The angle counts from whichever edge leads.
    const double cosine = speed ? std::abs(along) / speed : 1;
    const double sine = speed ? (along < 0 ? -across : across) / speed : 0, angle = std::atan2(sine, cosine);
    const double attached = 1 / (1 + std::exp((std::abs(angle) - stall) / stall_width));
    const double foil = lift_slope * angle, plate = (1 - attached) * 1.17 * sine / (0.56 + 0.44 * std::abs(sine));
    const double lift = attached * foil + plate * cosine;
    const double drag = least_drag + attached * induced * foil * foil + plate * sine;
    forces[k] = (fins[k].chord * (drag * along - lift * across) + fins[k].normal * (lift * along + drag * across)) *
                (wet[k] * fins[k].pressure * speed);
  }
  *load = total(*pose, fins, long(set->count), 1, forces);
  return 0;
}

static int friction(const Skin* skin, Vector* forces, Wrench* load, const Pose* pose, const Vector* flow,
                    const double* wet) {
  const Stream stream{*pose};
  const Panel* panels = reinterpret_cast<const Panel*>(skin + 1);
  double swept = 0;
  for (long k = 0; k < long(skin->count); ++k) {
    const Vector u = stream.past(panels[k].point, flow[k]), along = u - panels[k].normal * u.dot(panels[k].normal);
    const double own = wet[k] * panels[k].area * std::sqrt(along.dot(along));
    forces[k] = along * own;
    swept += own;
  }
  // The mean speed times the mean length is Σ A |u| / b.
  const double root = std::log10(std::max(swept / (skin->beam * viscosity), least_reynolds)) - 2;
  *load = total(*pose, panels, long(skin->count), skin->density / 2 * 0.075 / (root * root), forces);
  return 0;
}

EXPORT(fins)
EXPORT(friction)
