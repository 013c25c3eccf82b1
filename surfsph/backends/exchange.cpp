// Copies rows of particles into and out of the messages of exchange.py.
// For each array, a message holds the rows' values of one column, then those of the next column.
#include <cstring>

#include "rows.hpp"

namespace {

// The rows come in short runs, which the CPU cannot foresee. So memory is asked for this many rows ahead.
constexpr long PREFETCH_ROWS = 128;
constexpr long WORD = 8;  // Bytes.

inline void copy_value(char* to, const char* from, long bytes) {
  if (bytes % WORD != 0) {
    std::memcpy(to, from, bytes);
    return;
  }
  for (long byte = 0; byte < bytes; byte += WORD) {
    std::memcpy(to + byte, from + byte, WORD);
    asm("");  // It keeps the compiler from making this short loop into a slow call of memcpy.
  }
}

}  // namespace

extern "C" {

// Writes these columns of these rows at `message`, and returns the address at which they end.
char* pack(const Table* table, const int* columns, int column_count, const int* rows, long row_count,
           char* message) {
  for (int k = 0; k < column_count; ++k) {
    const long bytes = table->bytes[columns[k]];
    const char* values = table->columns[columns[k]]->data;
    for (long i = 0; i < row_count; ++i) {
      if (i + PREFETCH_ROWS < row_count) __builtin_prefetch(values + bytes * rows[i + PREFETCH_ROWS]);
      copy_value(message, values + bytes * rows[i], bytes);
      message += bytes;
    }
  }
  return message;
}

// Reads these columns of consecutive rows from `message`, and returns the address at which they end.
char* unpack(const Table* table, const int* columns, int column_count, long first_row, long row_count,
             char* message) {
  for (int k = 0; k < column_count; ++k) {
    const long bytes = table->bytes[columns[k]];
    char* values = table->columns[columns[k]]->data;
    std::memcpy(values + bytes * first_row, message, bytes * row_count);
    message += bytes * row_count;
  }
  return message;
}

}  // extern "C"
