// The particles of a ParticleArray as the rows of a table, whose columns are its properties.
#pragma once
#include "runtime.hpp"

// rows.py mirrors it, and gives the ParticleArray its new `count` afterwards.
struct Table {
  View** columns;
  const int* bytes;  // What each column takes in one row.
  int width;         // The number of columns.
  long count;        // The number of rows.

  // Adds a copy of a row of `from`, and returns the new row. There must be room, and the tables must have
  // the same columns.
  long append(const Table& from, long row) {
    const long added = count;
    copy(added, from, row);
    ++count;
    return added;
  }

  // The last row takes the place of the one that is removed.
  void remove(long row) {
    --count;
    copy(row, *this, count);
  }

  // Overwrites the row `to` with a row of `from`.
  void copy(long to, const Table& from, long row) {
    for (int column = 0; column < width; ++column) {
      const long size = bytes[column];
      char* target = columns[column]->data + to * size;
      const char* source = from.columns[column]->data + row * size;
      if (size == 8) {
        std::memmove(target, source, 8);  // With a constant size, this needs no call.
      } else {
        std::memmove(target, source, size);
      }
    }
  }
};
