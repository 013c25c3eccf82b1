// The loops over rows that rows.py calls.
#include <numeric>

#include "rows.hpp"

// The range in which a column's values should lie. rows.py mirrors it.
struct ColumnLimits {
  double low;
  double high;
};

namespace {

// Does for the rows from `begin` up to `end`, at most RANGE_POINTS, what `rows_outside` does for all.
long find_outside(View** columns, int width, const ColumnLimits* limits, long begin, long end, long* found) {
  constexpr long WORD = sizeof(std::uint64_t);
  const long length = end - begin;
  unsigned char is_outside[RANGE_POINTS + WORD] = {};
  for (int column = 0; column < width; ++column) {
    const double* values = (double*)columns[column]->data + begin;
    const double low = limits[column].low;
    const double high = limits[column].high;
#pragma omp simd
    for (long k = 0; k < length; ++k) {
      const bool is_inside = (values[k] >= low) & (values[k] <= high);
      is_outside[k] |= !is_inside;
    }
  }
  // Few rows are outside, so the flags are read a word at a time.
  long count = 0;
  for (long first = 0; first < length; first += WORD) {
    std::uint64_t flags;
    std::memcpy(&flags, is_outside + first, WORD);
    if (flags == 0) {
      continue;
    }
    for (long k = first; k < first + WORD; ++k) {
      if (is_outside[k]) {
        found[count] = begin + k;
        ++count;
      }
    }
  }
  return count;
}

// Copies row order[k] of `before` to row k of `after`, for rows of `size` bytes.
ALWAYS_INLINE inline void reorder(char* after, const char* before, const int* order, long count, long size) {
  for (long row = 0; row < count; ++row) {
    std::memcpy(after + size * row, before + size * order[row], size);
  }
}

}  // namespace

extern "C" {

// Lists the rows in which some column is NaN or not within its limits, and returns their count. `found` has
// room for every row. The search, if there is one, lends its threads.
long rows_outside(View** columns, int width, const ColumnLimits* limits, Search* search, long* found) {
  const long count = columns[0]->shape[0];
  // Each range writes to its own part of `found`.
  std::vector<long> found_in_range(ranges_in(count));
  const auto scan = [&](long begin, long end) {
    found_in_range[begin / RANGE_POINTS] = find_outside(columns, width, limits, begin, end, found + begin);
  };
  if (search) {
    for_ranges(search->pool, count, scan);
  } else {
    for (long begin = 0; begin < count; begin += RANGE_POINTS) {
      scan(begin, std::min(count, begin + RANGE_POINTS));
    }
  }
  long total = 0;
  for (std::size_t range = 0; range < found_in_range.size(); ++range) {
    for (long k = 0; k < found_in_range[range]; ++k) {
      found[total] = found[range * RANGE_POINTS + k];
      ++total;
    }
  }
  return total;
}

// Adds up the first `count` rows of each column. The order of the additions depends on neither the width of
// the vectors nor the columns' addresses.
void rows_sum(View** columns, int width, long count, double* totals) {
  constexpr int PARTS = 16;
  for (int column = 0; column < width; ++column) {
    const double* values = (double*)columns[column]->data;
    double parts[PARTS] = {};
    long row = 0;
    for (; row + PARTS <= count; row += PARTS) {
#pragma omp simd
      for (int part = 0; part < PARTS; ++part) {
        parts[part] += values[row + part];
      }
    }
    const double sum_of_parts = std::accumulate(parts, parts + PARTS, 0.0);
    totals[column] = std::accumulate(values + row, values + count, sum_of_parts);
  }
}

// Removes rows, which are given in ascending order.
void rows_remove(Table* table, const long* rows, long count) {
  for (long k = count - 1; k >= 0; --k) {
    table->remove(rows[k]);
  }
}

// Stores the rows in the order of one of the search's arrays.
void rows_sort(Table* table, Search* search, int array) {
  const int* order = search->grids[array].order.data();
  search->pool.for_each(table->width, [&](long column) {
    const long size = table->bytes[column];
    const long count = table->count;
    char* data = table->columns[column]->data;
    const std::vector<char> before(data, data + size * count);
    // With a constant size, the copy of a row needs no call.
    if (size == 8) {
      reorder(data, before.data(), order, count, 8);
    } else if (size == 4) {
      reorder(data, before.data(), order, count, 4);
    } else {
      reorder(data, before.data(), order, count, size);
    }
  });
}

}  // extern "C"
