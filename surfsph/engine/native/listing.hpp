// Lists each particle's neighbours. Each query (queries.hpp) goes through three stages:
//
// 1. `sieve_by_box` keeps the sources near the cluster's box, which are its candidates.
// 2. `sieve_by_point` keeps, for each particle of the cluster, the candidates near that particle.
// 3. `store_segment` lays those lists side by side, as the pair loop reads them.
#pragma once

#include "queries.hpp"
#include "sieve.hpp"

// Without this namespace, the system would give the libraries for both precisions one and the same Lister.
namespace {

// The working memory with which one thread makes lists.
class Lister {
 public:
  // Out of line, or the compiler looks the thread's storage up again at every use.
  __attribute__((noinline)) static Lister& of_this_thread() {
    static thread_local Lister lister;
    return lister;
  }

  // Replaces `found` by the lists of one block of the destination.
  void list(const Search& search, const Lists& lists, long block, Neighbours& found) {
    const Grid& dest = search.grids[lists.dest];
    found.made_at = search.updates;
    found.segments.clear();
    found.entry_count = 0;
    std::fill_n(found.first_segment, BLOCK_CLUSTERS + 1, 0);
    queries_.make(search, lists, block);
    const long count = queries_.all.size();
    if (count == 0) {
      return;
    }
    // A load must wait for overlapping stores to finish. So each stage reads what the last turn wrote.
    for (long turn = 0; turn < count + 2; ++turn) {
      if (turn < count) {
        sieve_by_box(queries_.all[turn], candidates_[turn % 2]);
      }
      if (turn >= 2) {
        store_segment(queries_.all[turn - 2], rows_, search.padding_record * ENTRY_SCALE, found);
      }
      if (turn >= 1 && turn <= count) {
        sieve_by_point(dest, queries_.all[turn - 1], candidates_[(turn - 1) % 2], rows_, found);
      }
    }
    // `store_segment` has counted each cluster's segments, and their running total gives each one's first.
    for (int slot = 0; slot < BLOCK_CLUSTERS; ++slot) {
      found.first_segment[slot + 1] += found.first_segment[slot];
    }
  }

 private:
  // A run of candidates that have less than the longest reach.
  struct ShortReach {
    long begin;
    long end;
    float shortfall;  // The longest reach squared, less their reach squared.
  };

  struct Candidates {
    std::vector<ShortReach> short_reaches;
    Buffer<float> offsets[3];  // From the centre of the cluster's box.
    Buffer<int> entries;
    long count;
  };

  // The list of each particle of a cluster, as a row.
  struct ListRows {
    Buffer<int> entries;
    int lengths[CLUSTER];
    int stride;  // From the start of one row to that of the next.
  };

  // With a particle at a and a candidate at b, both measured from the centre of the box, |a - b|^2 < reach^2
  // is tested as |b|^2 - 2 a.b < reach^2 - |a|^2, in three multiply-adds. These are the terms in a alone.
  struct PointTests {
    float factor[3][CLUSTER];  // -2 a
    float limit[CLUSTER];      // reach^2 - |a|^2
  };

  Queries queries_;
  Candidates candidates_[2];  // One is written while the other is read.
  ListRows rows_;
  Buffer<float> squares_;  // |b|^2 for each candidate.

  void sieve_by_box(const Query& query, Candidates& kept) {
    // The next clusters read on in each column, and the CPU cannot follow so many columns by itself.
    constexpr int PREFETCHED_PLACES = 64;
    constexpr float FAR_AWAY = 1e15f;
    const QueryPart* const first_part = &queries_.parts[query.first_part];
    const QueryPart* const last_part = &queries_.parts[query.end_part - 1];
    const std::size_t room = (last_part->end_stretch - first_part->first_stretch + 1) * SEARCH_LANES;
    float* const offsets[3] = {
        kept.offsets[0].hold(room),
        kept.offsets[1].hold(room),
        kept.offsets[2].hold(room),
    };
    int* const entries = kept.entries.hold(room);
    const int* const stretch_places = queries_.stretch_places.data();
    const int* const stretch_lanes = queries_.stretch_lanes.data();
    const Floats half_size[3] = {
        broadcast<Floats>(query.half_size[0]),
        broadcast<Floats>(query.half_size[1]),
        broadcast<Floats>(query.half_size[2]),
    };
    kept.short_reaches.clear();

    long count = 0;
    for (const QueryPart* part = first_part; part <= last_part; ++part) {
      const Grid& grid = *part->grid;
      const float* const sorted[3] = {grid.sorted[0].data(), grid.sorted[1].data(), grid.sorted[2].data()};
      const Floats centre[3] = {
          broadcast<Floats>(part->centre[0]),
          broadcast<Floats>(part->centre[1]),
          broadcast<Floats>(part->centre[2]),
      };
      const Floats reach2 = broadcast<Floats>(part->reach * part->reach);
      const long first_candidate = count;
      const int* const order = grid.order.data();
      const Ints first_record = broadcast<Ints>(int(grid.first_record));
      const long end_stretch = part->end_stretch;
      for (long stretch = part->first_stretch; stretch < end_stretch; ++stretch) {
        const long place = stretch_places[stretch];
        Floats offset[3];
        Floats gap2{};  // The squared distance from the box.
        for (int axis = 0; axis < 3; ++axis) {
          __builtin_prefetch(sorted[axis] + place + PREFETCHED_PLACES);
          offset[axis] = load<Floats>(sorted[axis] + place) - centre[axis];
          const Floats gap = distance_outside(offset[axis], half_size[axis]);
          gap2 = axis == 0 ? gap * gap : gap2 + gap * gap;
        }
        __builtin_prefetch(order + place + PREFETCHED_PLACES);
        const unsigned near = lanes_below(gap2, reach2, stretch_lanes[stretch]);
        const Ints stretch_entries = (load<Ints>(order + place) + first_record) * ENTRY_SCALE;
        for (int axis = 0; axis < 3; ++axis) {
          store_chosen(near, Ints(offset[axis]), offsets[axis] + count);
        }
        store_chosen(near, stretch_entries, entries + count);
        count += __builtin_popcountl(near);
      }
      const float longest_reach = queries_.longest_reach;
      if (part->reach < longest_reach) {
        const float shortfall = longest_reach * longest_reach - part->reach * part->reach;
        kept.short_reaches.push_back({first_candidate, count, shortfall});
      }
    }
    // The next stage reads whole vectors.
    for (int axis = 0; axis < 3; ++axis) {
      std::fill_n(offsets[axis] + count, SEARCH_LANES, FAR_AWAY);
    }
    kept.count = count;
  }

  // Finds |b|^2 for each candidate. Adding the shortfall to it lets one limit serve for every reach.
  ALWAYS_INLINE static void find_squares(const Candidates& candidates, float* squares) {
    const long count = candidates.count;
    const float* const offsets_x = candidates.offsets[0].data();
    const float* const offsets_y = candidates.offsets[1].data();
    const float* const offsets_z = candidates.offsets[2].data();
    for (long first = 0; first < count; first += SEARCH_LANES) {
      const Floats x = load<Floats>(offsets_x + first);
      const Floats y = load<Floats>(offsets_y + first);
      const Floats z = load<Floats>(offsets_z + first);
      const Floats square = x * x + y * y + z * z;
      std::memcpy(squares + first, &square, sizeof square);
    }
    for (const ShortReach& run : candidates.short_reaches) {
      for (long candidate = run.begin; candidate < run.end; ++candidate) {
        squares[candidate] += run.shortfall;
      }
    }
  }

  ALWAYS_INLINE PointTests make_tests(const Grid& dest, const Query& query) const {
    const Cluster& cluster = *query.cluster;
    const float reach2 = queries_.longest_reach * queries_.longest_reach;
    PointTests tests;
#pragma omp simd
    for (int lane = 0; lane < CLUSTER; ++lane) {
      float square = 0;
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) {
        const float offset = dest.sorted[axis][cluster.begin + lane] - query.centre[axis];
        tests.factor[axis][lane] = -2 * offset;
        square += offset * offset;
      }
      const float round_off = 4e-6f * (reach2 + square);
      // A lane that holds no particle gets no neighbours.
      tests.limit[lane] = lane < cluster.count ? reach2 - square + round_off : -INFINITY;
    }
    return tests;
  }

  // `found` is only prefetched, for the next stage to write.
  void sieve_by_point(const Grid& dest, const Query& query, const Candidates& candidates, ListRows& rows,
                      const Neighbours& found) {
    constexpr int TOGETHER = 4;  // Particles that share each load of candidates.
    constexpr int FOR_WRITING = 1;
    const long count = candidates.count;
    if (count == 0) {
      std::fill_n(rows.lengths, CLUSTER, 0);
      return;
    }
    // Whole vectors, with room for what `store_chosen` writes and `store_segment` reads beyond a row's end.
    rows.stride = (count + 2 * SEARCH_LANES + PLANE) / SEARCH_LANES * SEARCH_LANES;
    const long stride = rows.stride;
    int* const first_row = rows.entries.hold(stride * CLUSTER);
    float* const squares = squares_.hold(stride);
    const float* const offsets_x = candidates.offsets[0].data();
    const float* const offsets_y = candidates.offsets[1].data();
    const float* const offsets_z = candidates.offsets[2].data();
    const int* const entries = candidates.entries.data();
    const int* soon_written = found.entries.data() + found.entry_count;
    find_squares(candidates, squares);
    const PointTests tests = make_tests(dest, query);

    for (int first_lane = 0; first_lane < CLUSTER; first_lane += TOGETHER) {
      int* row_end[TOGETHER];
      Floats factor_x[TOGETHER];
      Floats factor_y[TOGETHER];
      Floats factor_z[TOGETHER];
      Floats limit[TOGETHER];
      for (int k = 0; k < TOGETHER; ++k) {
        const int lane = first_lane + k;
        row_end[k] = first_row + lane * stride;
        factor_x[k] = broadcast<Floats>(tests.factor[0][lane]);
        factor_y[k] = broadcast<Floats>(tests.factor[1][lane]);
        factor_z[k] = broadcast<Floats>(tests.factor[2][lane]);
        limit[k] = broadcast<Floats>(tests.limit[lane]);
      }
      for (long first = 0; first < count; first += SEARCH_LANES) {
        const Floats x = load<Floats>(offsets_x + first);
        const Floats y = load<Floats>(offsets_y + first);
        const Floats z = load<Floats>(offsets_z + first);
        const Floats square = load<Floats>(squares + first);
        soon_written += SEARCH_LANES;
        __builtin_prefetch(soon_written, FOR_WRITING);
        const Ints candidate_entries = load<Ints>(entries + first);
#pragma GCC unroll 4
        for (int k = 0; k < TOGETHER; ++k) {
          const Floats tested = square + factor_x[k] * x + factor_y[k] * y + factor_z[k] * z;
          const unsigned near = lanes_below(tested, limit[k]);
          store_chosen(near, candidate_entries, row_end[k]);
          row_end[k] += __builtin_popcountl(near);
        }
      }
      for (int k = 0; k < TOGETHER; ++k) {
        const int lane = first_lane + k;
        rows.lengths[lane] = row_end[k] - (first_row + lane * stride);
      }
    }
  }

  // Transposes the rows into a new Segment, and makes them equally long with `padding_entry`.
  static void store_segment(const Query& query, const ListRows& rows, int padding_entry, Neighbours& found) {
    int longest = 0;
    for (int length : rows.lengths) {
      longest = std::max(longest, length);
    }
    if (longest == 0) {
      return;
    }
    const long begin = found.entry_count;
    found.segments.push_back({begin, longest, query.folds, {query.shift[0], query.shift[1], query.shift[2]}});
    ++found.first_segment[query.slot + 1];
    int* const segment = found.entries.hold(begin + (longest + PLANE) * CLUSTER) + begin;
    found.entry_count += longest * CLUSTER;

    const long stride = rows.stride;
    for (int first_lane = 0; first_lane < CLUSTER; first_lane += SEARCH_LANES) {
      const int* const entries = rows.entries.data() + first_lane * stride;
      Ints remaining = load<Ints>(rows.lengths + first_lane);
      for (long first = 0; first < longest; first += PLANE) {
        // `fetch` transposes PLANE entries of each row, as if they were a record.
        const auto record = [=](int lane) ALWAYS_INLINE { return entries + lane * stride + first; };
        Floats transposed[PLANE];
        fetch(record, transposed);
#pragma GCC unroll 8
        for (int k = 0; k < PLANE; ++k) {
          const Ints padded = remaining > 0 ? Ints(transposed[k]) : broadcast<Ints>(padding_entry);
          std::memcpy(segment + (first + k) * CLUSTER + first_lane, &padded, sizeof padded);
          remaining -= 1;
        }
      }
    }
  }
};

inline void list_block(const Search& search, const Lists& lists, long block, Neighbours& found) {
  Lister::of_this_thread().list(search, lists, block, found);
}

}  // namespace
