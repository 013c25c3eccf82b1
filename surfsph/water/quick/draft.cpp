// How deep a hull is in the undisturbed water. draft.py has the mirror of this struct.

struct DraftSetting {
  long panel_count;
  long probe_count;
  long result_count;
  // The surface's y is tabulated at evenly spaced z.
  long surface_rows;
  double first_z;
  double step_z;
  double full_draft;  // From this draft on, the hull bears its whole load.
};

// How far under the surface a place on the board is. It is negative in the air.
static double depth_of(const DraftSetting& setting, const double* surface_y, const Pose& pose,
                       Vector on_board) {
  const Vector place = pose.centre + pose.to_world(on_board);
  const double position = (place.z - setting.first_z) / setting.step_z;
  const double last_interval = setting.surface_rows - 1.001;
  const double within = position > 0 ? std::min(position, last_interval) : 0;  // A NaN becomes 0.
  const long row = long(within);
  return surface_y[row] + (within - row) * (surface_y[row + 1] - surface_y[row]) - place.y;
}

// The depth of the lowest panel, or of the first from the tail that is deeper than `enough`.
static double draft_of(const DraftSetting& setting, const Vector* panels, const double* surface_y,
                       const Pose& pose, double enough) {
  double draft = -INFINITY;
  for (long k = setting.panel_count - 1; k >= 0 && draft < enough; --k) {
    draft = std::max(draft, depth_of(setting, surface_y, pose, panels[k]));
  }
  return draft;
}

static int find_draft(const DraftSetting* setting, const Vector* panels, const double* surface_y,
                      double* draft, const Pose* pose) {
  *draft = draft_of(*setting, panels, surface_y, *pose, INFINITY);
  return 0;
}

// Scales the strips' `results`, and the wetness of each probe that is over the surface.
static int fade_if_dry(const DraftSetting* setting, const Vector* panels, const double* surface_y,
                       const Vector* probes, double* results, double* probe_wet, const Pose* pose) {
  const double draft = draft_of(*setting, panels, surface_y, *pose, setting->full_draft);
  if (draft >= setting->full_draft) return 0;

  const double s = std::max(draft, 0.0) / setting->full_draft;
  const double share = s * s * (3 - 2 * s);
  for (long k = 0; k < setting->result_count; ++k) results[k] *= share;
  for (long k = 0; k < setting->probe_count; ++k) {
    if (depth_of(*setting, surface_y, *pose, probes[k]) <= 0) probe_wet[k] *= share;
  }
  return 0;
}

EXPORT(find_draft)
EXPORT(fade_if_dry)
