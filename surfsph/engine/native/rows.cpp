// Finds and copies rows of particle arrays; rows.py says why.
#include "runtime.hpp"

extern "C" {

// Lists the rows in which some column is NaN or not within its limits. `found` has room for all.
long rows_outside(View** columns, int width, const double* limits, int threads, long* found) {
  const long count = columns[0]->shape[0];
  std::vector<long> counts(ranges_in(count));
  for_ranges(threads, count, [&](long begin, long end) {
    unsigned char outside[RANGE_POINTS + 8] = {};
    for (int column = 0; column < width; ++column) {
      const double* values = (double*)columns[column]->data + begin;
      const double low = limits[2 * column], high = limits[2 * column + 1];
#pragma omp simd
      for (long k = 0; k < end - begin; ++k) outside[k] |= !((values[k] >= low) & (values[k] <= high));
    }
    long used = 0;
    for (long first = 0; first < end - begin; first += 8) {
      std::uint64_t eight;
      std::memcpy(&eight, outside + first, 8);
      for (long k = first; eight && k < first + 8; ++k)
        if (outside[k]) found[begin + used++] = begin + k;
    }
    counts[begin / RANGE_POINTS] = used;
  });
  long total = 0;
  for (std::size_t range = 0; range < counts.size(); ++range)
    for (long k = 0; k < counts[range]; ++k) found[total++] = found[range * RANGE_POINTS + k];
  return total;
}

// Copies `rows` of one table to consecutive rows of another. `bytes` is each column's size in a row.
void rows_copy(View** to, long first, View** from, const long* rows, long count, const int* bytes,
               int width) {
  for (int column = 0; column < width; ++column) {
    const long size = bytes[column];
    char* out = to[column]->data + first * size;
    const char* in = from[column]->data;
    if (size == 8)
      for (long k = 0; k < count; ++k) std::memcpy(out + 8 * k, in + 8 * rows[k], 8);
    else
      for (long k = 0; k < count; ++k) std::memcpy(out + size * k, in + size * rows[k], size);
  }
}

// Fills `rows`, which ascend, from the end of a table of `length` rows.
void rows_fill(View** table, long length, const long* rows, long count, const int* bytes, int width) {
  for (int column = 0; column < width; ++column) {
    const long size = bytes[column];
    char* data = table[column]->data;
    for (long k = count - 1, last = length - 1; k >= 0; --k, --last)
      if (size == 8)
        std::memmove(data + 8 * rows[k], data + 8 * last, 8);
      else
        std::memmove(data + size * rows[k], data + size * last, size);
  }
}
}
