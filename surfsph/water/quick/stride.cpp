// Stride of stride.py, which has these structures' meanings.
struct Move { double x, z, vx, vz; };
struct Step { double dt; Wrench load; Move move; };
struct Plan { long steps, call_count, load_count; const Call *step, *fall; };
struct Limits { double inlet, outlet, top, depth, rows, first_z, step_z; };

// Whether the board is certainly not lost. Python judges one that is within round-off of a limit.
static bool clear(const Pose& pose, const Limits& is, const double* surface) {
  const double slack = 1e-6, y = pose.centre.y, z = pose.centre.z;
  if (!(z > is.inlet + slack && z < is.outlet - slack && y < is.top - slack && pose.rotation.rows[2].z > slack))
    return false;
  const double at = std::clamp((z - is.first_z) / is.step_z, 0.0, is.rows - 1.001);
  return y > std::max(surface[long(at)], surface[long(at) + 1]) - is.depth + slack;
}

static int stride(const Plan* plan, const Call* const* calls, const Wrench* const* loads, const Move* moves,
                  Step* given, const Pose* pose, const Limits* limits, const double* surface) {
  for (long taken = 1;; ++taken) {
    for (long k = 0; k < plan->call_count; ++k) (*calls[k])();
    given->load = *loads[0];
    for (long k = 1; k < plan->load_count; ++k) given->load = given->load + *loads[k];
    given->move = moves[taken - 1];
    (*plan->step)();
    if (taken == plan->steps || (*plan->fall)() || !clear(*pose, *limits, surface)) return taken;
  }
}
EXPORT(stride)
