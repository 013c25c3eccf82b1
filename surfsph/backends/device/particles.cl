// Copies of particles, periodic images and neighbour lists. kernels.py puts `number` and EACH before this.
// Atomics decide only where a list is stored, never its order, so a run repeats itself on any device.

kernel void copy_rows(uint count, uint words, global const uint* from, global const uint* rows,
                      global uint* to, uint first, global const uint* places) {
  EACH(i);
  const size_t source = (size_t)rows[i] * words, dest = (size_t)(places ? places[i] : first + i) * words;
  for (uint k = 0; k < words; ++k) to[dest + k] = from[source + k];
}

// Positive floats are in the order of their bits.
kernel void raise_to_widest(uint count, Column h, global int* widest) {
  EACH(i);
  const int bits = as_int(convert_float_rtp(h[i]));
  if (bits > *widest) atomic_max(widest, bits);
}

kernel void wrap(uint count, Column x, number low, number high) {
  EACH(i);
  if (x[i] < low) x[i] += high - low;
  if (x[i] > high) x[i] -= high - low;
}

// Each item takes a chunk of the particles. Without `rows` it counts their images into `starts`. With them,
// it lists each image's original and its place along this axis, from `starts` on.
kernel void find_images(uint count, uint chunk, uint particles, Column x, number low, number high,
                        number depth, global uint* starts, global uint* rows, Column places) {
  EACH(i);
  uint next = rows ? starts[i] : 0;
  for (uint row = i * chunk; row < min(particles, (i + 1) * chunk); ++row)
    for (int side = -1; side <= 1; side += 2) {
      if (!((side > 0 ? x[row] - low : high - x[row]) <= depth)) continue;
      if (rows) rows[next] = row, places[next] = x[row] + side * (high - low);
      ++next;
    }
  if (!rows) starts[i] = next;
}

kernel void place_images(uint count, uint first, Column places, Column x, global int* tag, uint image_tag) {
  EACH(i);
  x[first + i] = places[i];
  tag[first + i] = image_tag;
}

// The grid repeats itself along each axis, so it covers all of space with `shape` cells, powers of two.
static uint cell_at(uint4 index, uint4 shape) {
  index &= shape - 1;
  return (index.z * shape.y + index.y) * shape.x + index.x;
}

static uint4 index_of(number4 place, number size) { return as_uint4(convert_int4_sat(floor(place / size))); }

// Water that has diverged is left out: all of it would fall into one cell.
static bool is_lost(number4 place, number size) {
  return !(fabs(place.x) + fabs(place.y) + fabs(place.z) < 1e9f * size);
}

kernel void chain_cells(uint count, Column x, Column y, Column z, number size, uint4 shape, global int* heads,
                        global int* links) {
  EACH(i);
  const number4 place = (number4)(x[i], y[i], z[i], 0);
  if (!is_lost(place, size)) links[i] = atomic_xchg(heads + cell_at(index_of(place, size), shape), i);
}

// Stores each cell's particles together and in ascending order, with their x, y, z and h as `places`.
kernel void pack_cells(uint count, global const int* heads, global const int* links, Column x, Column y,
                       Column z, Column h, global uint* total, global uint2* spans, global int* members,
                       global number4* places) {
  EACH(cell);
  uint length = 0;
  for (int row = heads[cell]; row >= 0; row = links[row]) ++length;
  const uint start = length ? atomic_add(total, length) : 0, end = start + length;
  spans[cell] = (uint2)(start, end);
  uint first = end;
  for (int row = heads[cell]; row >= 0; row = links[row]) {
    uint k = --first;
    for (; k + 1 < end && members[k + 1] < row; ++k) members[k] = members[k + 1];
    members[k] = row;
  }
  for (uint k = start; k < end; ++k)
    places[k] = (number4)(x[members[k]], y[members[k]], z[members[k]], h[members[k]]);
}

// Counts the sources within `scale` times either h, and lists them if there is a `list`.
static uint neighbours_of(number4 own, number scale, number size, uint4 shape, global const uint2* spans,
                          global const int* members, global const number4* places, global uint* list) {
  if (is_lost(own, size)) return 0;
  const uint4 corner = index_of(own, size) - 1;
  uint length = 0;
  for (uint near = 0; near < 27; ++near) {
    const uint2 span = spans[cell_at(corner + (uint4)(near % 3, near / 3 % 3, near / 9, 0), shape)];
    for (uint k = span.x; k < span.y; ++k) {
      const number4 other = places[k], apart = own - other;
      const number reach = scale * (own.w > other.w ? own.w : other.w);
      if (apart.x * apart.x + apart.y * apart.y + apart.z * apart.z >= reach * reach) continue;
      if (list) list[length] = members[k];
      ++length;
    }
  }
  return length;
}

// total[0] becomes the length of all lists together, and total[1] is set if that is more than `room`.
kernel void list_neighbours(uint count, Column x, Column y, Column z, Column h, number scale, number size,
                            uint4 shape, global const uint2* spans, global const int* members,
                            global const number4* places, uint room, global uint* total, global uint* starts,
                            global uint* lengths, global uint* lists) {
  EACH(i);
  const number4 own = (number4)(x[i], y[i], z[i], h[i]);
  const uint length = neighbours_of(own, scale, size, shape, spans, members, places, 0);
  const uint start = length ? atomic_add(total, length) : 0;
  starts[i] = start, lengths[i] = length;
  if ((ulong)start + length > room) total[1] = 1;
  else if (length) neighbours_of(own, scale, size, shape, spans, members, places, lists + start);
}
