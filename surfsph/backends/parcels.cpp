// The loops over particles of parcels.py and halo.py.
#include <cmath>

#include "rows.hpp"

namespace {

// The shortest way along an axis. A period of 0 is none.
struct Axis {
  double period, inverse;
  explicit Axis(double period) : period(period), inverse(period ? 1 / period : 0) {}
  double operator()(double apart) const { return apart - period * std::nearbyint(apart * inverse); }
};

// The empty statement keeps the compiler from making a loop of these into a call of memcpy.
inline void copy_eight(char* to, const char* from) {
  std::memcpy(to, from, 8);
  asm("");
}

const double* doubles(const View* view) { return (const double*)view->data; }

}  // namespace

extern "C" {

// A parcel holds the rows' values of one column, then those of the next. Both return where it ends.
char* pack(const Table* table, const int* columns, int width, const int* rows, long count, char* out) {
  for (const int* column = columns; column < columns + width; ++column) {
    const long size = table->bytes[*column];
    const char* data = table->columns[*column]->data;
    constexpr long AHEAD = 128;  // The rows come in short runs, which the CPU cannot foresee.
    for (long k = 0; k < count; ++k, out += size) {
      if (k + AHEAD < count) __builtin_prefetch(data + size * rows[k + AHEAD]);
      if (size % 8) std::memcpy(out, data + size * rows[k], size);
      else for (long byte = 0; byte < size; byte += 8) copy_eight(out + byte, data + size * rows[k] + byte);
    }
  }
  return out;
}

char* unpack(const Table* table, const int* columns, int width, long first, long count, char* in) {
  for (const int* column = columns; column < columns + width; ++column) {
    const long size = table->bytes[*column];
    std::memcpy(table->columns[*column]->data + size * first, in, size * count);
    in += size * count;
  }
  return in;
}

// In the rest, `place` is an array's x, z and h, and `periods` are those along x and z.

// Widens `span`: the least and the most x and z, measured from `origin`, and then the largest h.
// `marks` keeps each particle's x and z.
void survey(View** place, long count, const double* periods, const double* origin, double* span, float* marks) {
  for (int axis = 0; axis < 2; ++axis) {
    const Axis shortest(periods[axis]);
    const double *values = doubles(place[axis]), from = origin[axis];
    double low = span[2 * axis], high = span[2 * axis + 1];
#pragma omp simd reduction(min : low) reduction(max : high)
    for (long row = 0; row < count; ++row) {
      const double value = shortest(values[row] - from);
      low = value < low ? value : low, high = value > high ? value : high;
      marks[axis * count + row] = value;
    }
    span[2 * axis] = low, span[2 * axis + 1] = high;
  }
  const double* h = doubles(place[2]);
  double largest = span[4];
#pragma omp simd reduction(max : largest)
  for (long row = 0; row < count; ++row) largest = h[row] > largest ? h[row] : largest;
  span[4] = largest;
}

// Whether each particle is within `distance` of its mark, with an h of at most `largest`.
bool stayed(View** place, long count, const double* periods, const double* origin, const float* marks,
            double distance, double largest) {
  const Axis across(periods[0]), along(periods[1]);
  const double *x = doubles(place[0]), *z = doubles(place[1]), *h = doubles(place[2]);
  const double x0 = origin[0], z0 = origin[1];
  long strays = 0;
#pragma omp simd reduction(+ : strays)
  for (long row = 0; row < count; ++row) {
    const double a = across(x[row] - x0 - marks[row]), b = along(z[row] - z0 - marks[count + row]);
    strays += (a * a + b * b > distance * distance) | (h[row] > largest);
  }
  return !strays;
}

// Lists the rows within `depth` of a box, which is its middle and its half sides. Returns how many.
long near_box(View** place, long count, const double* periods, const double* box, double depth, int* found) {
  const Axis across(periods[0]), along(periods[1]);
  const double *x = doubles(place[0]), *z = doubles(place[1]);
  const double x0 = box[0], z0 = box[1], half_x = box[2], half_z = box[3];
  constexpr long RUN = 64;
  long total = 0;
  for (long begin = 0; begin < count; begin += RUN) {
    const long size = std::min(RUN, count - begin);
    long near[RUN], any = 0;
#pragma omp simd reduction(| : any)
    for (long k = 0; k < size; ++k) {
      double a = std::abs(across(x[begin + k] - x0)) - half_x, b = std::abs(along(z[begin + k] - z0)) - half_z;
      a = a < 0 ? 0 : a, b = b < 0 ? 0 : b;
      any |= near[k] = a * a + b * b <= depth * depth;
    }
    for (long k = 0; any && k < size; ++k) found[total] = begin + k, total += near[k];
  }
  return total;
}
}
