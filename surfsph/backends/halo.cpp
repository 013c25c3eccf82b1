// The loops over particles of halo.py, which has the mirrors of these structs.
#include <algorithm>
#include <cmath>

#include "runtime.hpp"

// A value for each of the two horizontal axes.
struct AlongXZ {
  double x;
  double z;
};

struct Interval {
  double low;
  double high;
};

// How far some particles reach from an origin, and their largest smoothing length.
struct Extent {
  Interval x;
  Interval z;
  double largest_h;
};

struct RankBox {
  AlongXZ middle;
  AlongXZ half_sides;
};

// Three columns of one particle array.
struct PlaceColumns {
  const View* x;
  const View* z;
  const View* h;
};

namespace {

// An axis that repeats itself, unless its period is 0.
class PeriodicAxis {
 public:
  explicit PeriodicAxis(double period) : period(period), inverse(period ? 1 / period : 0) {}

  // The shortest of the ways between two places whose coordinates differ by `apart`.
  double shortest(double apart) const { return apart - period * std::nearbyint(apart * inverse); }

 private:
  const double period;
  const double inverse;
};

const double* doubles(const View* column) { return reinterpret_cast<const double*>(column->data); }

// Measures `values` from `origin`, keeps the results in `marks`, and widens `interval` to hold them.
void survey_axis(const double* values, long count, PeriodicAxis axis, double origin, Interval& interval,
                 float* marks) {
  double low = interval.low;
  double high = interval.high;
#pragma omp simd reduction(min : low) reduction(max : high)
  for (long row = 0; row < count; ++row) {
    const double value = axis.shortest(values[row] - origin);
    low = value < low ? value : low;
    high = value > high ? value : high;
    marks[row] = value;
  }
  interval = {low, high};
}

}  // namespace

// A particle's mark is its place when it was surveyed, measured from the origin. An array's `marks` hold
// every particle's x, and then every particle's z.
extern "C" {

// Widens `extent` to hold the particles, and fills their `marks`.
void survey(const PlaceColumns* columns, long count, const AlongXZ* periods, const AlongXZ* origin,
            Extent* extent, float* marks) {
  survey_axis(doubles(columns->x), count, PeriodicAxis(periods->x), origin->x, extent->x, marks);
  survey_axis(doubles(columns->z), count, PeriodicAxis(periods->z), origin->z, extent->z, marks + count);

  const double* h = doubles(columns->h);
  double largest = extent->largest_h;
#pragma omp simd reduction(max : largest)
  for (long row = 0; row < count; ++row) largest = h[row] > largest ? h[row] : largest;
  extent->largest_h = largest;
}

// Whether every particle is within `distance` of its mark, with an h of at most `largest_h`.
bool has_stayed(const PlaceColumns* columns, long count, const AlongXZ* periods, const AlongXZ* origin,
                const float* marks, double distance, double largest_h) {
  const PeriodicAxis x_axis(periods->x);
  const PeriodicAxis z_axis(periods->z);
  const double* x = doubles(columns->x);
  const double* z = doubles(columns->z);
  const double* h = doubles(columns->h);
  const double origin_x = origin->x;
  const double origin_z = origin->z;

  long strays = 0;
#pragma omp simd reduction(+ : strays)
  for (long row = 0; row < count; ++row) {
    const double moved_x = x_axis.shortest(x[row] - origin_x - marks[row]);
    const double moved_z = z_axis.shortest(z[row] - origin_z - marks[count + row]);
    const bool has_left = moved_x * moved_x + moved_z * moved_z > distance * distance;
    const bool has_grown = h[row] > largest_h;
    strays += has_left | has_grown;
  }
  return strays == 0;
}

// Lists in `found` the rows within `depth` of a box, and returns how many they are.
long find_near_box(const PlaceColumns* columns, long count, const AlongXZ* periods, const RankBox* box,
                   double depth, int* found) {
  const PeriodicAxis x_axis(periods->x);
  const PeriodicAxis z_axis(periods->z);
  const double* x = doubles(columns->x);
  const double* z = doubles(columns->z);
  const AlongXZ middle = box->middle;
  const AlongXZ half_sides = box->half_sides;

  // The test runs on vectors, a batch of rows at a time. Most batches have no row to list.
  constexpr long BATCH = 64;
  long total = 0;
  for (long first = 0; first < count; first += BATCH) {
    const long size = std::min(BATCH, count - first);
    long is_near[BATCH];
    long any_near = 0;
#pragma omp simd reduction(| : any_near)
    for (long k = 0; k < size; ++k) {
      const double beyond_x = std::abs(x_axis.shortest(x[first + k] - middle.x)) - half_sides.x;
      const double beyond_z = std::abs(z_axis.shortest(z[first + k] - middle.z)) - half_sides.z;
      const double gap_x = beyond_x < 0 ? 0 : beyond_x;
      const double gap_z = beyond_z < 0 ? 0 : beyond_z;
      is_near[k] = gap_x * gap_x + gap_z * gap_z <= depth * depth;
      any_near |= is_near[k];
    }
    if (!any_near) continue;
    for (long k = 0; k < size; ++k) {
      // Every row is written and only a near one is kept, which saves a branch.
      found[total] = first + k;
      total += is_near[k];
    }
  }
  return total;
}

}  // extern "C"
