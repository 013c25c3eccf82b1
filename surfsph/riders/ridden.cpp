// The motion of a board with a rider's mass on it, and the load on the rider's feet.
// ridden.py has the formulas, and the mirrors of these structs.

// The motion of board and rider together, in the world's frame.
struct CommonMotion {
  Vector centre;
  Vector velocity;
  Vector angular_momentum;  // About `centre`.
};

struct RiddenBoard {
  Pose pose;  // The board's.
  RiderMove move;
  CommonMotion common;
  double rider_mass;
  double mass;    // Of board and rider together.
  double height;  // The y of the rider's centre, in the board's frame.
  double gravity;
  Matrix rider_inertia;  // About the rider's own centre.
  Matrix own_inertia;    // The sum of the board's and the rider's, each about its own centre.

  double rider_share() const { return rider_mass / mass; }
  double reduced_mass() const { return (mass - rider_mass) * rider_share(); }

  // The rider's centre, in the board's frame.
  Vector offset() const { return {move.x, height, move.z}; }

  // The inertia of both about their common centre, in the board's frame.
  Matrix common_inertia() const {
    const Vector r = offset();
    const Vector weighted = r * reduced_mass();
    const double diagonal = weighted.dot(r);
    return {own_inertia.rows[0] + Vector{diagonal, 0, 0} - weighted * r.x,
            own_inertia.rows[1] + Vector{0, diagonal, 0} - weighted * r.y,
            own_inertia.rows[2] + Vector{0, 0, diagonal} - weighted * r.z};
  }

  // The rider's momentum as `force`, and the angular momentum about the rider's own centre as `torque`.
  Wrench rider_momenta() const {
    const Vector linear = common.velocity * mass - pose.velocity * (mass - rider_mass);
    const Vector angular = pose.to_world(rider_inertia * pose.to_board(pose.spin));
    return {linear, angular};
  }
};
static_assert(__builtin_offsetof(RiddenBoard, pose) == 0, "Python also passes a RiddenBoard as a Pose");

// The load on the feet, in the board's frame.
struct FootLoad {
  double push;      // Out of the deck.
  double x_moment;  // The push times the x of its centre.
  double z_moment;  // The push times the z of its centre.
};

struct Footing {
  FootLoad load;
  double deck_y;
  double middle_z;        // Halfway between the feet.
  double half_width;      // Of the area that the feet span, across the board.
  double half_length;     // Of that area, along the board.
  double smoothing_time;  // Over which `load` is smoothed.
  double least_upright;   // The cosine of the greatest lean.
  bool strapped;
};

enum Fall { NONE, TOPPLED, DROPPED, OVER_RAIL, OVER_FOOT };

// Finds the common motion from the board's pose, for a rider who is still on the deck.
static int find_common_motion(RiddenBoard* body) {
  const Pose& pose = body->pose;
  const Vector to_common_centre = pose.to_world(body->offset()) * body->rider_share();
  body->common.centre = pose.centre + to_common_centre;
  body->common.velocity = pose.velocity + pose.spin.cross(to_common_centre);
  body->common.angular_momentum = pose.to_world(body->common_inertia() * pose.to_board(pose.spin));
  return 0;
}

static int find_weight(const RiddenBoard* body, Wrench* weight) {
  const Vector gravity{0, -body->gravity, 0};
  const Vector force = gravity * body->mass;
  const Vector torque = body->pose.to_world(body->offset()).cross(gravity) * body->rider_mass;
  *weight = {force, torque};
  return 0;
}

// The matrix is symmetric, so each row is the load that one of the six unit accelerations needs.
static int find_mass_matrix(const RiddenBoard* body, Wrench* rows) {
  const Pose& pose = body->pose;
  const Vector arm = pose.to_world(body->offset());
  const Vector axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  for (int k = 0; k < 3; ++k) {
    // The force that swings the rider's mass about this axis.
    const Vector swing = axes[k].cross(arm) * body->rider_mass;
    rows[k] = {axes[k] * body->mass, swing * -1};
    rows[3 + k] = {swing, pose.to_world(body->own_inertia * pose.to_board(axes[k])) + arm.cross(swing)};
  }
  return 0;
}

static int step(RiddenBoard* body, const StepInput* input) {
  Pose& pose = body->pose;
  CommonMotion& common = body->common;
  const double dt = input->dt;
  const double share = body->rider_share();
  const auto [force, torque] = input->load;

  // The load changes the common motion.
  common.velocity = common.velocity + force * (dt / body->mass);
  common.centre = common.centre + common.velocity * dt;
  const Vector common_torque = torque - pose.to_world(body->offset() * share).cross(force);
  common.angular_momentum = common.angular_momentum + common_torque * dt;

  // The rider moves, and the sliding mass takes a part of the angular momentum.
  body->move = input->move;
  const Vector offset = body->offset();
  const Vector slide{body->move.vx, 0, body->move.vz};
  const Vector slide_momentum = offset.cross(slide) * body->reduced_mass();
  const Matrix inertia = body->common_inertia();

  // The rest turns the board, by a spin in its own frame. Cayley's rotation keeps the matrix orthogonal.
  const Vector spin_before_turn = inertia.solve(pose.to_board(common.angular_momentum) - slide_momentum);
  const Vector half_turn = spin_before_turn * (dt / 2);
  for (Vector& row : pose.rotation.rows) {
    const Vector turned = row.cross(half_turn);
    row = row + (turned + turned.cross(half_turn)) * (2 / (1 + half_turn.dot(half_turn)));
  }

  // The board's own motion follows from the common one.
  const Vector spin = inertia.solve(pose.to_board(common.angular_momentum) - slide_momentum);
  pose.centre = common.centre - pose.to_world(offset) * share;
  pose.velocity = common.velocity - pose.to_world(slide + spin.cross(offset)) * share;
  pose.spin = pose.to_world(spin);
  return 0;
}

// Takes a step, and finds the load on the feet from what the step did to the rider's momenta.
static int step_on_feet(Footing* feet, RiddenBoard* body, const StepInput* input) {
  const Wrench before = body->rider_momenta();
  step(body, input);
  const Wrench after = body->rider_momenta();

  const double dt = input->dt;
  const Vector against_gravity{0, body->rider_mass * body->gravity, 0};
  const Vector force = body->pose.to_board((after.force - before.force) * (1 / dt) + against_gravity);
  const Vector over_deck = body->offset() - Vector{0, feet->deck_y, 0};
  const Vector moment = body->pose.to_board(after.torque - before.torque) * (1 / dt) + over_deck.cross(force);

  FootLoad& load = feet->load;
  const double newest_share = dt / (feet->smoothing_time + dt);
  load.push += newest_share * (force.y - load.push);
  load.x_moment += newest_share * (moment.z - load.x_moment);
  load.z_moment += newest_share * (-moment.x - load.z_moment);
  return 0;
}

static int find_fall(const Footing* feet, const RiddenBoard* body) {
  const FootLoad& load = feet->load;
  const double upright = body->pose.rotation.rows[1].y;
  if (upright < feet->least_upright) return TOPPLED;
  if (feet->strapped) return NONE;
  if (load.push < 0) return DROPPED;
  if (std::abs(load.x_moment) > feet->half_width * load.push) return OVER_RAIL;
  if (std::abs(load.z_moment - feet->middle_z * load.push) > feet->half_length * load.push) return OVER_FOOT;
  return NONE;
}

EXPORT(find_common_motion)
EXPORT(find_weight)
EXPORT(find_mass_matrix)
EXPORT(step)
EXPORT(step_on_feet)
EXPORT(find_fall)
