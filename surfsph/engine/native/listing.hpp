// Lists each particle's neighbours: first the sources near its cluster's box, then those near itself.
#pragma once

#include "queries.hpp"
#include "sieve.hpp"

// Or the system would give the libraries for both precisions one and the same Lister.
namespace {

class Lister {
 public:
  // Out of line, or the compiler looks the thread's storage up again at every use.
  __attribute__((noinline)) static Lister& of_this_thread() {
    static thread_local Lister lister;
    return lister;
  }

  void list(const Search& search, const Lists& lists, long block, Neighbours& found) {
    const Grid& own = search.grids[lists.dest];
    found.made_at = search.updates;
    found.segments.clear();
    found.used = 0;
    std::fill_n(found.first_segment, BLOCK_CLUSTERS + 1, 0);
    queries_.make(search, lists, block);
    const long count = queries_.all.size();
    // A load must wait for overlapping stores to finish. So each stage reads what the last turn wrote.
    for (long turn = 0; count && turn < count + 2; ++turn) {
      if (turn < count) sieve_by_box(queries_.all[turn], candidates_[turn % 2]);
      if (turn >= 2) store(queries_.all[turn - 2], rows_, search.nobody * ENTRY, found);
      if (turn >= 1 && turn <= count)
        sieve_by_point(own, queries_.all[turn - 1], candidates_[(turn - 1) % 2], rows_, found);
    }
    for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot) found.first_segment[slot + 1] += found.first_segment[slot];
  }

 private:
  struct Shorter {  // Candidates whose reach, squared, falls short of the longest by `less`.
    long begin, end;
    float less;
  };
  struct Candidates {
    std::vector<Shorter> shorter;
    Buffer<float> offsets[3];  // From the centre of the box.
    Buffer<int> entries;
    long count;
  };
  struct Rows {  // One for each particle of a cluster.
    Buffer<int> entries;
    int lengths[CLUSTER], spacing;
  };
  Queries queries_;
  Candidates candidates_[2];
  Rows rows_;
  Buffer<float> squares_;

  void sieve_by_box(const Query& query, Candidates& kept) {
    const Part *const first = &queries_.parts[query.begin], *const last = &queries_.parts[query.end - 1];
    const std::size_t room = (last->end - first->begin + 1) * SCAN;
    float* const out[3] = {kept.offsets[0].hold(room), kept.offsets[1].hold(room), kept.offsets[2].hold(room)};
    int* const entries = kept.entries.hold(room);
    const int *const places = queries_.places.data(), *const lanes = queries_.lanes.data();
    const Floats half[3] = {query.half[0] - Floats{}, query.half[1] - Floats{}, query.half[2] - Floats{}};
    kept.shorter.clear();
    constexpr int AHEAD = 64;  // The next clusters read on in each column, and the CPU cannot follow so many.
    long count = 0;
    for (const Part* part = first; part <= last; ++part) {
      const Grid& grid = *part->grid;
      const float* const sorted[3] = {grid.sorted[0].data(), grid.sorted[1].data(), grid.sorted[2].data()};
      const Floats centre[3] = {part->centre[0] - Floats{}, part->centre[1] - Floats{}, part->centre[2] - Floats{}};
      const Floats limit = part->reach * part->reach - Floats{};
      const long before = count;
      const int* const order = grid.order.data();
      const Ints first_record = Ints{} + int(grid.first_record);
      for (long k = part->begin, end = part->end; k < end; ++k) {
        const long place = places[k];
        Floats offset[3], gap2{};
        for (int axis = 0; axis < 3; ++axis) {
          __builtin_prefetch(sorted[axis] + place + AHEAD);
          offset[axis] = load<Floats>(sorted[axis] + place) - centre[axis];
          const Floats gap = beyond(offset[axis], half[axis]);
          gap2 = axis ? gap2 + gap * gap : gap * gap;
        }
        __builtin_prefetch(order + place + AHEAD);
        const unsigned near = below(gap2, limit, lanes[k]);
        const Ints which = (load<Ints>(order + place) + first_record) * ENTRY;
        for (int axis = 0; axis < 3; ++axis) keep(near, Ints(offset[axis]), out[axis] + count);
        keep(near, which, entries + count);
        count += __builtin_popcountl(near);
      }
      if (part->reach < queries_.reach)
        kept.shorter.push_back({before, count, queries_.reach * queries_.reach - part->reach * part->reach});
    }
    for (int axis = 0; axis < 3; ++axis) std::fill_n(out[axis] + count, SCAN, 1e15f);
    kept.count = count;
  }

  // With a and b measured from the centre, |a - b|^2 < reach^2 is tested as |b|^2 - 2 a.b < reach^2 - |a|^2,
  // in three multiply-adds.
  void sieve_by_point(const Grid& own, const Query& query, const Candidates& from, Rows& rows, Neighbours& found) {
    const long candidates = from.count;
    if (!candidates) return void(std::fill_n(rows.lengths, CLUSTER, 0));
    const long room = rows.spacing = (candidates + 2 * SCAN + PLANE) / SCAN * SCAN;
    int* const first_row = rows.entries.hold(room * CLUSTER);
    float* const squares = squares_.hold(room);
    const float *const x = from.offsets[0].data(), *const y = from.offsets[1].data(), *const z = from.offsets[2].data();
    const int *const entries = from.entries.data(), *soon_written = found.entries.data() + found.used;
    for (long k = 0; k < candidates; k += SCAN) {
      const Floats a = load<Floats>(x + k), b = load<Floats>(y + k), c = load<Floats>(z + k);
      const Floats square = a * a + b * b + c * c;
      std::memcpy(squares + k, &square, sizeof square);
    }
    for (const Shorter& part : from.shorter)
      for (long k = part.begin; k < part.end; ++k) squares[k] += part.less;
    const Cluster& cluster = *query.cluster;
    const float reach2 = queries_.reach * queries_.reach;
    float factor[3][CLUSTER], limit[CLUSTER];
#pragma omp simd
    for (int lane = 0; lane < CLUSTER; ++lane) {
      float square = 0;
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) {
        const float offset = own.sorted[axis][cluster.begin + lane] - query.own[axis];
        factor[axis][lane] = -2 * offset;
        square += offset * offset;
      }
      const float round_off = 4e-6f * (reach2 + square);
      limit[lane] = lane < cluster.count ? reach2 - square + round_off : -INFINITY;
    }
    constexpr int TOGETHER = 4;  // Particles that share each load of candidates.
    for (int first = 0; first < CLUSTER; first += TOGETHER) {
      int* out[TOGETHER];
      Floats fx[TOGETHER], fy[TOGETHER], fz[TOGETHER], limits[TOGETHER];
      for (int k = 0; k < TOGETHER; ++k) {
        out[k] = first_row + (first + k) * room;
        fx[k] = factor[0][first + k] - Floats{}, fy[k] = factor[1][first + k] - Floats{};
        fz[k] = factor[2][first + k] - Floats{}, limits[k] = limit[first + k] - Floats{};
      }
      for (long place = 0; place < candidates; place += SCAN) {
        const Floats a = load<Floats>(x + place), b = load<Floats>(y + place), c = load<Floats>(z + place);
        const Floats square = load<Floats>(squares + place);
        __builtin_prefetch(soon_written += SCAN, 1);
        const Ints which = load<Ints>(entries + place);
#pragma GCC unroll 4
        for (int k = 0; k < TOGETHER; ++k) {
          const unsigned near = below(square + fx[k] * a + fy[k] * b + fz[k] * c, limits[k]);
          keep(near, which, out[k]);
          out[k] += __builtin_popcountl(near);
        }
      }
      for (int k = 0; k < TOGETHER; ++k) rows.lengths[first + k] = out[k] - (first_row + (first + k) * room);
    }
  }

  // Transposes the rows, and makes them equally long with the entry `nobody`.
  static void store(const Query& query, const Rows& rows, int nobody, Neighbours& found) {
    int longest = 0;
    for (int length : rows.lengths) longest = std::max(longest, length);
    if (!longest) return;
    found.segments.push_back({found.used, longest, query.folds, {query.shift[0], query.shift[1], query.shift[2]}});
    ++found.first_segment[query.slot + 1];
    int* const start = found.entries.hold(found.used + (longest + PLANE) * CLUSTER) + found.used;
    found.used += longest * CLUSTER;
    const long spacing = rows.spacing;
    for (int first = 0; first < CLUSTER; first += SCAN) {
      const int* const entries = rows.entries.data() + first * spacing;
      Ints left = load<Ints>(rows.lengths + first);
      for (long place = 0; place < longest; place += PLANE) {
        Floats columns[PLANE];
        fetch([=](int lane) ALWAYS_INLINE { return entries + lane * spacing + place; }, columns);
#pragma GCC unroll 8
        for (int k = 0; k < PLANE; ++k, left -= 1) {
          const Ints padded = left > 0 ? Ints(columns[k]) : Ints{} + nobody;
          std::memcpy(start + (place + k) * CLUSTER + first, &padded, sizeof padded);
        }
      }
    }
  }
};

inline void list_block(const Search& search, const Lists& lists, long block, Neighbours& found) {
  Lister::of_this_thread().list(search, lists, block, found);
}

}  // namespace
