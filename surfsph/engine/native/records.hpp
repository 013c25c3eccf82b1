// Moves records between memory and vectors.
//
// A record is what a pair loop needs of one particle, in planes of PLANE numbers, which are its fields. Each
// lane has its own neighbour, so LANES records are loaded whole and transposed, which beats gather
// instructions.
#pragma once
#include "simd.hpp"

constexpr int PLANE = 8;

#ifdef __SSE2__
// Transposes each 4 by 4 block of four vectors.
ALWAYS_INLINE inline void transpose(const Floats* in, Floats* out) {
  constexpr int FIRST_PAIRS = 0x44;  // A shuffle that takes lanes 0 and 1 of each operand.
  constexpr int LAST_PAIRS = 0xEE;   // One that takes lanes 2 and 3.
  const Floats low01 = INTRINSIC(unpacklo_ps)(in[0], in[1]);
  const Floats low23 = INTRINSIC(unpacklo_ps)(in[2], in[3]);
  const Floats high01 = INTRINSIC(unpackhi_ps)(in[0], in[1]);
  const Floats high23 = INTRINSIC(unpackhi_ps)(in[2], in[3]);
  out[0] = INTRINSIC(shuffle_ps)(low01, low23, FIRST_PAIRS);
  out[1] = INTRINSIC(shuffle_ps)(low01, low23, LAST_PAIRS);
  out[2] = INTRINSIC(shuffle_ps)(high01, high23, FIRST_PAIRS);
  out[3] = INTRINSIC(shuffle_ps)(high01, high23, LAST_PAIRS);
}

// Loads 32 bytes from each of record(first), record(first + step) and so on, and puts their first halves
// side by side in `low`, and their second halves in `high`.
template <class Record>
ALWAYS_INLINE inline void load_halves(Record record, int first, int step, Floats& low, Floats& high) {
  const auto address = [&](int k) ALWAYS_INLINE { return (const float*)record(first + k * step); };
#if VECTOR_BYTES == 64
  constexpr int EVEN_QUARTERS = 0x88;  // A shuffle that takes quarters 0 and 2 of each operand.
  constexpr int ODD_QUARTERS = 0xDD;   // One that takes quarters 1 and 3.
  const auto load_two = [&](int k) ALWAYS_INLINE {
    const __m256 upper = _mm256_loadu_ps(address(k + 1));
    const __m256 lower = _mm256_loadu_ps(address(k));
    return _mm512_insertf32x8(_mm512_castps256_ps512(lower), upper, 1);
  };
  const __m512 front = load_two(0);
  const __m512 back = load_two(2);
  low = _mm512_shuffle_f32x4(front, back, EVEN_QUARTERS);
  high = _mm512_shuffle_f32x4(front, back, ODD_QUARTERS);
#elif VECTOR_BYTES == 32
  low = _mm256_loadu2_m128(address(1), address(0));
  high = _mm256_loadu2_m128(address(1) + 4, address(0) + 4);
#else
  low = _mm_loadu_ps(address(0));
  high = _mm_loadu_ps(address(0) + 4);
#endif
}

// Sets fields[f][lane] = record(lane)[f], for PLANE fields. The compiler drops those that are not used.
template <class Record>
ALWAYS_INLINE inline void fetch(Record record, Floats* fields) {
  Floats low[4];
  Floats high[4];
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    load_halves(record, k, 4, low[k], high[k]);
  }
  transpose(low, fields);
  transpose(high, fields + 4);
}

// The same in double, where 32 bytes hold four fields.
template <class Record>
ALWAYS_INLINE inline void fetch(Record record, Doubles* fields) {
#pragma GCC unroll 2
  for (int field = 0; field < PLANE; field += 4) {
    const auto four_fields = [&](int lane) ALWAYS_INLINE { return record(lane) + field; };
    Floats even_lanes[2];
    Floats odd_lanes[2];
    load_halves(four_fields, 0, 2, even_lanes[0], even_lanes[1]);
    load_halves(four_fields, 1, 2, odd_lanes[0], odd_lanes[1]);
#pragma GCC unroll 2
    for (int half = 0; half < 2; ++half) {
      const Doubles even = Doubles(even_lanes[half]);
      const Doubles odd = Doubles(odd_lanes[half]);
      fields[field + 2 * half] = INTRINSIC(unpacklo_pd)(even, odd);
      fields[field + 2 * half + 1] = INTRINSIC(unpackhi_pd)(even, odd);
    }
  }
}
#else
// Sets fields[f][lane] = record(lane)[f], for PLANE fields. It copies bits, so a record may hold integers.
template <class Record, class Vector>
ALWAYS_INLINE inline void fetch(Record record, Vector* fields) {
#pragma GCC unroll 8
  for (int field = 0; field < PLANE; ++field) {
    Vector lanes{};
    constexpr std::size_t LANE_BYTES = sizeof lanes[0];
#pragma GCC unroll 16
    for (unsigned lane = 0; lane < sizeof lanes / LANE_BYTES; ++lane) {
      std::memcpy((char*)&lanes + lane * LANE_BYTES, record(lane) + field, LANE_BYTES);
    }
    fields[field] = lanes;
  }
}
#endif

// Fetches, for each lane, the record that starts at plane[scale * entries[lane]].
ALWAYS_INLINE inline void fetch(const real* plane, const int* entries, long scale, Vec* fields) {
  const auto record = [=](int lane) ALWAYS_INLINE { return plane + scale * entries[lane]; };
  fetch(record, fields);
}

// The reverse of `fetch`: stores PLANE fields as LANES consecutive records.
ALWAYS_INLINE inline void deposit(const Lanes* fields, real* records) {
#if defined(__SSE2__) && !defined(USE_DOUBLE)
  Vec by_field[PLANE];
  Vec by_record[PLANE];  // Each block of four lanes is half a record.
#pragma GCC unroll 8
  for (int field = 0; field < PLANE; ++field) {
    by_field[field] = fields[field].load();
  }
  transpose(by_field, by_record);
  transpose(by_field + 4, by_record + 4);
#pragma GCC unroll 8
  for (int k = 0; k < PLANE; ++k) {
#pragma GCC unroll 4
    for (int lane = 0; lane < LANES; lane += 4) {
      const Vec from = by_record[k];
      const __m128 half_record = {from[lane], from[lane + 1], from[lane + 2], from[lane + 3]};
      const int record = lane + k % 4;
      const int first_field = k / 4 * 4;
      _mm_storeu_ps(records + record * PLANE + first_field, half_record);
    }
  }
#else
  for (int lane = 0; lane < LANES; ++lane) {
    for (int field = 0; field < PLANE; ++field) {
      records[lane * PLANE + field] = fields[field].at[lane];
    }
  }
#endif
}
