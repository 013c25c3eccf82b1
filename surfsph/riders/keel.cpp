// The height of a board's lowest parts over the real bed. keel.py has the mirror of this struct.

struct KeelSetting {
  long point_count;
  // The bed's y is tabulated at evenly spaced z.
  long bed_rows;
  double first_z;
  double step_z;
  double bed_end;  // There is no bed beyond this z.
  double safe_y;   // A board with its centre above this cannot reach the bed.
};

// Finds the height of each point over the bed. It is infinite where there is no bed.
static int find_heights(const KeelSetting* keel, const Vector* points, const double* bed_y, double* heights,
                        const Pose* pose) {
  const double last_interval = keel->bed_rows - 1.001;
  for (long k = 0; k < keel->point_count; ++k) {
    const Vector place = pose->centre + pose->to_world(points[k]);
    const double position = (place.z - keel->first_z) / keel->step_z;
    const double within = position > 0 ? std::min(position, last_interval) : 0;  // A NaN becomes 0.
    const long row = long(within);
    const double bed = bed_y[row] + (within - row) * (bed_y[row + 1] - bed_y[row]);
    heights[k] = place.z > keel->bed_end ? INFINITY : place.y - bed;
  }
  return 0;
}

// Returns whether any point is in the bed. If one is, `heights` says which.
static int find_strike(const KeelSetting* keel, const Vector* points, const double* bed_y, double* heights,
                       const Pose* pose) {
  if (pose->centre.y > keel->safe_y) return false;
  find_heights(keel, points, bed_y, heights, pose);
  return std::any_of(heights, heights + keel->point_count, [](double height) { return height < 0; });
}

EXPORT(find_heights)
EXPORT(find_strike)
