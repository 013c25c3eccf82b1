// Measures a board against the domain of quick water.
// domain.py has the limits, and the mirrors of these structs.

// The wave at one z.
struct DomainRow {
  double y;      // Of the surface.
  double v, w;   // The water's velocity there.
  double bend;   // The angle through which the surface turns under a board with its centre at this z.
  double depth;  // From the surface to the real bed.
};

struct DomainSetting {
  long rows;
  double first_z;
  double step_z;
  double beam;
  double length;
  double gravity;
  Vector nose;    // On the deck, in the board's frame.
  Vector middle;  // Likewise.
};

// `DOMAIN` in domain.py says what each means.
enum Measure { BEND, DEPTH, SLENDERNESS, SPEED, HEEL, ATTACK, SLIP, DECK, MEASURE_COUNT };

struct Range {
  double low, high;
};

static DomainRow wave_at(const DomainSetting& setting, const DomainRow* table, double z) {
  const double position = (z - setting.first_z) / setting.step_z;
  const double within = position > 0 ? std::min(position, setting.rows - 1.001) : 0;  // A NaN becomes 0.
  const long row = long(within);
  const auto interpolated = [&](double DomainRow::*column) {
    return table[row].*column + (within - row) * (table[row + 1].*column - table[row].*column);
  };
  return {interpolated(&DomainRow::y), interpolated(&DomainRow::v), interpolated(&DomainRow::w),
          interpolated(&DomainRow::bend), interpolated(&DomainRow::depth)};
}

// Fills `measures`, and returns whether any of them is outside its range.
static int find_breach(const DomainSetting* setting, const DomainRow* table, const Range* ranges,
                       double* measures, const Pose* pose) {
  constexpr double DEGREES = 180 / M_PI;
  const DomainRow wave = wave_at(*setting, table, pose->centre.z);
  const Vector passing = pose->to_board(Vector{0, wave.v, wave.w} - pose->velocity);
  const Vector normal = pose->to_board({0, wave.w, -wave.v});
  const auto depth_of = [&](Vector on_deck) {
    const Vector place = pose->centre + pose->to_world(on_deck);
    return wave_at(*setting, table, place.z).y - place.y;
  };

  measures[BEND] = wave.bend * DEGREES;
  measures[DEPTH] = wave.depth / setting->beam;
  measures[SLENDERNESS] = setting->length / setting->beam;
  measures[SPEED] = std::sqrt(passing.dot(passing) / (setting->gravity * setting->beam));
  measures[HEEL] = std::abs(std::atan2(normal.x, normal.y)) * DEGREES;
  measures[ATTACK] = std::atan2(-normal.z, std::hypot(normal.x, normal.y)) * DEGREES;
  measures[SLIP] = std::abs(std::atan2(passing.x, passing.z)) * DEGREES;
  measures[DECK] = std::max(depth_of(setting->nose), depth_of(setting->middle)) / setting->beam;

  for (int k = 0; k < MEASURE_COUNT; ++k) {
    if (measures[k] < ranges[k].low || measures[k] > ranges[k].high) return true;
  }
  return false;
}

EXPORT(find_breach)
