// Several steps of a ridden board in quick water. stride.py has the mirrors of these structs.

struct StridePlan {
  long most_steps;
  long call_count;
  long load_count;
  long ending_count;
  Call take_step;
};

// The region outside which the board is lost.
struct RideRegion {
  double inlet_z;
  double outlet_z;
  double top_y;
  double depth;  // Under the surface.
  // The surface's y is tabulated at evenly spaced z.
  long surface_rows;
  double first_z;
  double step_z;
};

// Python judges a board that is this near a limit, so that round-off here decides nothing.
constexpr double SLACK = 1e-6;

// Whether the board is certainly not lost. One with a NaN in its place is not.
static bool is_safely_inside(const Pose& pose, const RideRegion& region, const double* surface_y) {
  const double y = pose.centre.y;
  const double z = pose.centre.z;
  const bool between_ends = z > region.inlet_z + SLACK && z < region.outlet_z - SLACK;
  const bool under_top = y < region.top_y - SLACK;
  const bool nose_upstream = pose.rotation.rows[2].z > SLACK;  // The yaw is within a right angle.
  if (!(between_ends && under_top && nose_upstream)) return false;

  const double last_interval = region.surface_rows - 1.001;
  const long row = long(std::clamp((z - region.first_z) / region.step_z, 0.0, last_interval));
  const double highest_surface = std::max(surface_y[row], surface_y[row + 1]);
  return y > highest_surface - region.depth + SLACK;
}

// Takes a step for each of `moves`, and stops early if the ride may be over. Returns the number of steps.
// Each of `endings` returns whether the ride has ended in some way.
static int take_steps(const StridePlan* plan, const Call* const* calls, const Wrench* const* loads,
                      const Call* const* endings, const RiderMove* moves, StepInput* input, const Pose* pose,
                      const RideRegion* region, const double* surface_y) {
  for (long taken = 1;; ++taken) {
    for (long k = 0; k < plan->call_count; ++k) (*calls[k])();

    input->load = *loads[0];
    for (long k = 1; k < plan->load_count; ++k) input->load = input->load + *loads[k];
    input->move = moves[taken - 1];
    plan->take_step();

    if (taken == plan->most_steps) return taken;
    if (!is_safely_inside(*pose, *region, surface_y)) return taken;
    for (long k = 0; k < plan->ending_count; ++k) {
      if ((*endings[k])()) return taken;
    }
  }
}

EXPORT(take_steps)
