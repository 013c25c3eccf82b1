// RiddenBoard and Footing of ridden.py, which has the formulas and these structures' meanings.
struct Move { double x, z, vx, vz; };  // Of the rider's mass, over the deck.
struct Ridden {
  Pose pose;
  Move move;
  Vector centre, velocity, momentum;  // Of board and rider together.
  double rider_mass, mass, height, gravity;
  Matrix rider_inertia, own_inertia;

  double share() const { return rider_mass / mass; }
  double reduced() const { return (mass - rider_mass) * share(); }
  Vector offset() const { return {move.x, height, move.z}; }
  Matrix inertia() const {
    const Vector r = offset(), m = r * reduced();
    const double whole = m.dot(r);
    return {own_inertia.rows[0] + Vector{whole, 0, 0} - m * r.x, own_inertia.rows[1] + Vector{0, whole, 0} - m * r.y,
            own_inertia.rows[2] + Vector{0, 0, whole} - m * r.z};
  }
  // The rider's momentum, and angular momentum about the rider's own centre.
  Wrench rider_momenta() const {
    return {velocity * mass - pose.velocity * (mass - rider_mass),
            pose.to_world(rider_inertia * pose.to_board(pose.spin))};
  }
};
struct Step { double dt; Wrench load; Move move; };
struct Footing { double force, across, along, deck, middle, half_width, half_length, give, least_upright, strapped; };

static int put(Ridden* body) {
  const Pose& pose = body->pose;
  const Vector arm = pose.to_world(body->offset()) * body->share();
  body->centre = pose.centre + arm;
  body->velocity = pose.velocity + pose.spin.cross(arm);
  body->momentum = pose.to_world(body->inertia() * pose.to_board(pose.spin));
  return 0;
}

static int weight(const Ridden* body, Wrench* result) {
  const Vector down{0, -body->gravity, 0};
  *result = {down * body->mass, body->pose.to_world(body->offset()).cross(down) * body->rider_mass};
  return 0;
}

// Each row is the load that one of the six accelerations needs, as the matrix is symmetric.
static int mass_matrix(const Ridden* body, Wrench* rows) {
  const Pose& pose = body->pose;
  const Vector arm = pose.to_world(body->offset()), axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  for (int k = 0; k < 3; ++k) {
    const Vector swung = axes[k].cross(arm) * body->rider_mass;
    rows[k] = {axes[k] * body->mass, swung * -1};
    rows[3 + k] = {swung, pose.to_world(body->own_inertia * pose.to_board(axes[k])) + arm.cross(swung)};
  }
  return 0;
}

static int step(Ridden* body, const Step* given) {
  Pose& pose = body->pose;
  const double dt = given->dt, share = body->share();
  const auto [force, torque] = given->load;
  body->velocity = body->velocity + force * (dt / body->mass);
  body->centre = body->centre + body->velocity * dt;
  body->momentum = body->momentum + (torque - pose.to_world(body->offset() * share).cross(force)) * dt;
  body->move = given->move;
  const Vector r = body->offset(), slide{body->move.vx, 0, body->move.vz}, own = r.cross(slide) * body->reduced();
  const Matrix inertia = body->inertia();
  // Cayley's rotation by the spin in the board's frame, which keeps the matrix orthogonal.
  const Vector half = inertia.solve(pose.to_board(body->momentum) - own) * (dt / 2);
  for (Vector& row : pose.rotation.rows) {
    const Vector turned = row.cross(half);
    row = row + (turned + turned.cross(half)) * (2 / (1 + half.dot(half)));
  }
  const Vector spin = inertia.solve(pose.to_board(body->momentum) - own);
  pose.centre = body->centre - pose.to_world(r) * share;
  pose.velocity = body->velocity - pose.to_world(slide + spin.cross(r)) * share;
  pose.spin = pose.to_world(spin);
  return 0;
}

static int step_standing(Footing* feet, Ridden* body, const Step* given) {
  const Wrench before = body->rider_momenta();
  step(body, given);
  const Wrench after = body->rider_momenta();
  const double dt = given->dt, share = dt / (feet->give + dt);
  const Vector carried{0, body->rider_mass * body->gravity, 0};
  const Vector force = body->pose.to_board((after.force - before.force) * (1 / dt) + carried);
  const Vector over_deck = body->offset() - Vector{0, feet->deck, 0};
  const Vector moment = body->pose.to_board(after.torque - before.torque) * (1 / dt) + over_deck.cross(force);
  feet->force += share * (force.y - feet->force);
  feet->across += share * (moment.z - feet->across);
  feet->along += share * (-moment.x - feet->along);
  return 0;
}

static int fall(const Footing* feet, const Ridden* body) {
  enum { none, toppled, dropped, over_rail, over_foot };
  if (body->pose.rotation.rows[1].y < feet->least_upright) return toppled;
  if (feet->strapped) return none;
  if (feet->force < 0) return dropped;
  if (std::abs(feet->across) > feet->half_width * feet->force) return over_rail;
  return std::abs(feet->along - feet->middle * feet->force) > feet->half_length * feet->force ? over_foot : none;
}

EXPORT(put)
EXPORT(weight)
EXPORT(mass_matrix)
EXPORT(step)
EXPORT(step_standing)
EXPORT(fall)
