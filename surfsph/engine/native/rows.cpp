#include <numeric>

#include "rows.hpp"

extern "C" {

// Lists the rows in which some column is NaN or not within its limits. `found` has room for all.
long rows_outside(View** columns, int width, const double* limits, Search* search, long* found) {
  const long count = columns[0]->shape[0];
  std::vector<long> counts(ranges_in(count));
  const auto scan = [&](long begin, long end) {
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
  };
  if (search)
    for_ranges(search->pool, count, scan);
  else
    for (long begin = 0; begin < count; begin += RANGE_POINTS) scan(begin, std::min(count, begin + RANGE_POINTS));
  long total = 0;
  for (std::size_t range = 0; range < counts.size(); ++range)
    for (long k = 0; k < counts[range]; ++k) found[total++] = found[range * RANGE_POINTS + k];
  return total;
}

// The order of the additions depends on neither the width of the vectors nor the columns' addresses.
void rows_sum(View** columns, int width, long count, double* totals) {
  constexpr int PARTS = 16;
  for (int column = 0; column < width; ++column) {
    const double* values = (double*)columns[column]->data;
    double parts[PARTS] = {};
    long row = 0;
    for (; row + PARTS <= count; row += PARTS)
#pragma omp simd
      for (int part = 0; part < PARTS; ++part) parts[part] += values[row + part];
    totals[column] = std::accumulate(values + row, values + count, std::accumulate(parts, parts + PARTS, 0.0));
  }
}

// The rows ascend.
void rows_remove(Table* table, const long* rows, long count) {
  while (count) table->remove(rows[--count]);
}

// Stores the rows in the order of one of the search's arrays.
void rows_sort(Table* table, Search* search, int array) {
  const int* order = search->grids[array].order.data();
  search->pool.for_each(table->width, [&](long column) {
    const long size = table->bytes[column], count = table->count;
    char* data = table->columns[column]->data;
    const std::vector<char> before(data, data + size * count);
    if (size == 8)
      for (long row = 0; row < count; ++row) std::memcpy(data + 8 * row, &before[8L * order[row]], 8);
    else if (size == 4)
      for (long row = 0; row < count; ++row) std::memcpy(data + 4 * row, &before[4L * order[row]], 4);
    else
      for (long row = 0; row < count; ++row) std::memcpy(data + size * row, &before[size * order[row]], size);
  });
}
}
