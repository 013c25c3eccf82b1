// Copies of particles, periodic images and neighbour lists.
// kernels.py puts the types `number`, `number4` and `Column`, and the macro EACH, before this text.
// Atomics decide only where a list is stored, never its order, so a run repeats itself on any device.

// ---- Copies ----

// Copies `source_rows` of one property, each of which is `words` long. They go to `dest_rows` or, if that is
// null, to consecutive rows from `first` on.
kernel void copy_rows(uint count, uint words, global const uint* source, global const uint* source_rows,
                      global uint* dest, uint first, global const uint* dest_rows) {
  EACH(i);
  const uint dest_row = dest_rows ? dest_rows[i] : first + i;
  const size_t from = (size_t)source_rows[i] * words;
  const size_t to = (size_t)dest_row * words;
  for (uint k = 0; k < words; ++k) dest[to + k] = source[from + k];
}

// ---- Periodic images ----

// Brings a coordinate back between the two ends of a periodic axis.
kernel void wrap(uint count, Column coordinate, number low, number high) {
  EACH(i);
  if (coordinate[i] < low) coordinate[i] += high - low;
  if (coordinate[i] > high) coordinate[i] -= high - low;
}

// Finds the particles within `depth` of either end of a periodic axis. Each item takes a chunk of them.
// If `originals` is null, it counts each chunk's images into `starts`. If not, it lists each image's original
// and the image's coordinate along the axis, from the chunk's entry of `starts` on.
kernel void find_images(uint count, uint chunk_size, uint particle_count, Column coordinate, number low,
                        number high, number depth, global uint* starts, global uint* originals,
                        Column image_places) {
  EACH(chunk);
  const bool is_listing = originals != 0;
  const uint end = min(particle_count, (chunk + 1) * chunk_size);
  uint next = is_listing ? starts[chunk] : 0;
  for (uint row = chunk * chunk_size; row < end; ++row) {
    // A particle near the high end has an image one period lower, and the other way round.
    for (int periods = -1; periods <= 1; periods += 2) {
      const number to_end = periods > 0 ? coordinate[row] - low : high - coordinate[row];
      if (to_end <= depth) {
        if (is_listing) {
          originals[next] = row;
          image_places[next] = coordinate[row] + periods * (high - low);
        }
        ++next;
      }
    }
  }
  if (!is_listing) starts[chunk] = next;
}

// Makes images of the copies that lie from the row `first` on.
kernel void place_images(uint count, uint first, Column image_places, Column coordinate, global int* tag,
                         uint image_tag) {
  EACH(i);
  coordinate[first + i] = image_places[i];
  tag[first + i] = image_tag;
}

// ---- Cells ----

// `largest` holds the bits of a float. Positive floats are in the order of their bits, so an atomic for
// integers serves.
kernel void raise_to_largest_h(uint count, Column h, global int* largest) {
  EACH(i);
  const int bits = as_int(convert_float_rtp(h[i]));
  if (bits > *largest) atomic_max(largest, bits);
}

// The indices along x, y and z of the cell that holds a place, in a grid without end.
static uint4 index_of(number4 place, number cell_size) {
  return as_uint4(convert_int4_sat(floor(place / cell_size)));
}

// The number of the cell at these indices. The grid repeats itself along each axis, so it covers all of
// space with the cells of `grid_shape`, whose counts are powers of two.
static uint cell_at(uint4 index, uint4 grid_shape) {
  const uint4 wrapped = index & (grid_shape - 1);
  return (wrapped.z * grid_shape.y + wrapped.y) * grid_shape.x + wrapped.x;
}

// Whether a place is NaN or very far. Water that has diverged is left out: it would all fall into one cell.
static bool is_lost(number4 place, number cell_size) {
  return !(fabs(place.x) + fabs(place.y) + fabs(place.z) < 1e9f * cell_size);
}

// Chains each cell's particles together, in no fixed order. `heads` has each cell's first row and `links`
// each row's next. A chain ends with -1, with which `heads` must be filled beforehand.
kernel void chain_cells(uint count, Column x, Column y, Column z, number cell_size, uint4 grid_shape,
                        global int* heads, global int* links) {
  EACH(row);
  const number4 place = (number4)(x[row], y[row], z[row], 0);
  if (is_lost(place, cell_size)) return;
  const uint cell = cell_at(index_of(place, cell_size), grid_shape);
  links[row] = atomic_xchg(heads + cell, row);
}

// Stores each cell's rows together in `members`, in ascending order, and their x, y, z and h in `places`.
// A cell's span is where they start and end. `total` counts the rows that have been stored.
kernel void pack_cells(uint count, global const int* heads, global const int* links, Column x, Column y,
                       Column z, Column h, global uint* total, global uint2* spans, global int* members,
                       global number4* places) {
  EACH(cell);
  uint length = 0;
  for (int row = heads[cell]; row >= 0; row = links[row]) ++length;
  const uint start = length ? atomic_add(total, length) : 0;
  const uint end = start + length;
  spans[cell] = (uint2)(start, end);

  // An insertion sort, whose sorted part grows back from the end.
  uint first_sorted = end;
  for (int row = heads[cell]; row >= 0; row = links[row]) {
    --first_sorted;
    uint slot = first_sorted;
    while (slot + 1 < end && members[slot + 1] < row) {
      members[slot] = members[slot + 1];
      ++slot;
    }
    members[slot] = row;
  }

  for (uint slot = start; slot < end; ++slot) {
    const int row = members[slot];
    places[slot] = (number4)(x[row], y[row], z[row], h[row]);
  }
}

// ---- Neighbour lists ----

// Returns the number of sources within `radius_scale` times either particle's h, and lists them unless `list`
// is null. `own` holds the particle's x, y, z and h.
static uint neighbours_of(number4 own, number radius_scale, number cell_size, uint4 grid_shape,
                          global const uint2* spans, global const int* members, global const number4* places,
                          global uint* list) {
  if (is_lost(own, cell_size)) return 0;
  const uint4 corner = index_of(own, cell_size) - 1;
  uint length = 0;
  for (uint near = 0; near < 27; ++near) {
    const uint4 offset = (uint4)(near % 3, near / 3 % 3, near / 9, 0);
    const uint2 span = spans[cell_at(corner + offset, grid_shape)];
    for (uint slot = span.x; slot < span.y; ++slot) {
      const number4 other = places[slot];
      const number4 apart = own - other;
      const number larger_h = own.w > other.w ? own.w : other.w;
      const number radius = radius_scale * larger_h;
      if (apart.x * apart.x + apart.y * apart.y + apart.z * apart.z >= radius * radius) continue;
      if (list) list[length] = members[slot];
      ++length;
    }
  }
  return length;
}

// Lists each particle's neighbours in `lists`, which has `room` entries.
// tally[0] becomes the length of all lists together, and tally[1] is set if they do not fit.
kernel void list_neighbours(uint count, Column x, Column y, Column z, Column h, number radius_scale,
                            number cell_size, uint4 grid_shape, global const uint2* spans,
                            global const int* members, global const number4* places, uint room,
                            global uint* tally, global uint* starts, global uint* lengths,
                            global uint* lists) {
  EACH(row);
  const number4 own = (number4)(x[row], y[row], z[row], h[row]);
  const uint length = neighbours_of(own, radius_scale, cell_size, grid_shape, spans, members, places, 0);
  const uint start = length ? atomic_add(tally, length) : 0;
  starts[row] = start;
  lengths[row] = length;
  if ((ulong)start + length > room) {
    tally[1] = 1;
  } else if (length) {
    neighbours_of(own, radius_scale, cell_size, grid_shape, spans, members, places, lists + start);
  }
}
