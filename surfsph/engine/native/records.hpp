// A record is what a pair loop needs of one particle, in planes of PLANE numbers. Each lane has its
// own neighbour, so LANES records are loaded whole and transposed, which beats gather instructions.
#pragma once
#include "simd.hpp"

constexpr int PLANE = 8;

#ifdef __SSE2__
// Transposes each 4 by 4 block of four vectors.
ALWAYS_INLINE inline void transpose(const Floats* in, Floats* out) {
  const Floats a = INTRINSIC(unpacklo_ps)(in[0], in[1]), b = INTRINSIC(unpacklo_ps)(in[2], in[3]);
  const Floats c = INTRINSIC(unpackhi_ps)(in[0], in[1]), d = INTRINSIC(unpackhi_ps)(in[2], in[3]);
  out[0] = INTRINSIC(shuffle_ps)(a, b, 0x44), out[1] = INTRINSIC(shuffle_ps)(a, b, 0xEE);
  out[2] = INTRINSIC(shuffle_ps)(c, d, 0x44), out[3] = INTRINSIC(shuffle_ps)(c, d, 0xEE);
}

// Loads 32 bytes from each of record(first), record(first + step) and so on, and puts their first halves
// side by side in `low`, and their second halves in `high`.
template <class Record>
ALWAYS_INLINE inline void load_halves(Record record, int first, int step, Floats& low, Floats& high) {
  const auto at = [&](int k) ALWAYS_INLINE { return (const float*)record(first + k * step); };
#if VECTOR_BYTES == 64
  const auto two = [&](int k) ALWAYS_INLINE {
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm256_loadu_ps(at(k))), _mm256_loadu_ps(at(k + 1)), 1);
  };
  const __m512 front = two(0), back = two(2);
  low = _mm512_shuffle_f32x4(front, back, 0x88), high = _mm512_shuffle_f32x4(front, back, 0xDD);
#elif VECTOR_BYTES == 32
  low = _mm256_loadu2_m128(at(1), at(0)), high = _mm256_loadu2_m128(at(1) + 4, at(0) + 4);
#else
  low = _mm_loadu_ps(at(0)), high = _mm_loadu_ps(at(0) + 4);
#endif
}

// fields[f][lane] = record(lane)[f], for PLANE fields. The compiler drops those that are not used.
template <class Record>
ALWAYS_INLINE inline void fetch(Record record, Floats* fields) {
  Floats low[4], high[4];
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) load_halves(record, k, 4, low[k], high[k]);
  transpose(low, fields);
  transpose(high, fields + 4);
}

template <class Record>
ALWAYS_INLINE inline void fetch(Record record, Doubles* fields) {
#pragma GCC unroll 2
  for (int field = 0; field < PLANE; field += 4) {
    const auto part = [&](int lane) ALWAYS_INLINE { return record(lane) + field; };
    Floats even[2], odd[2];
    load_halves(part, 0, 2, even[0], even[1]);
    load_halves(part, 1, 2, odd[0], odd[1]);
#pragma GCC unroll 2
    for (int k = 0; k < 2; ++k) {
      fields[field + 2 * k] = INTRINSIC(unpacklo_pd)(Doubles(even[k]), Doubles(odd[k]));
      fields[field + 2 * k + 1] = INTRINSIC(unpackhi_pd)(Doubles(even[k]), Doubles(odd[k]));
    }
  }
}
#else
template <class Record, class Vector>
ALWAYS_INLINE inline void fetch(Record record, Vector* fields) {
#pragma GCC unroll 8
  for (int field = 0; field < PLANE; ++field) {
    Vector lanes{};
#pragma GCC unroll 16
    for (unsigned lane = 0; lane < sizeof lanes / sizeof lanes[0]; ++lane)
      std::memcpy((char*)&lanes + lane * sizeof lanes[0], record(lane) + field, sizeof lanes[0]);
    fields[field] = lanes;
  }
}
#endif

// The records of a plane that start at `scale` times the entries.
ALWAYS_INLINE inline void fetch(const real* plane, const int* entries, long scale, Vec* fields) {
  fetch([=](int lane) ALWAYS_INLINE { return plane + scale * entries[lane]; }, fields);
}

// The reverse, for LANES consecutive records.
ALWAYS_INLINE inline void deposit(const Lanes* fields, real* records) {
#if defined(__SSE2__) && !defined(USE_DOUBLE)
  Vec in[PLANE], out[PLANE];
#pragma GCC unroll 8
  for (int field = 0; field < PLANE; ++field) in[field] = fields[field].load();
  transpose(in, out);
  transpose(in + 4, out + 4);
#pragma GCC unroll 8
  for (int k = 0; k < PLANE; ++k)
#pragma GCC unroll 4
    for (int lane = 0; lane < LANES; lane += 4) {
      const Vec from = out[k];
      const __m128 four = {from[lane], from[lane + 1], from[lane + 2], from[lane + 3]};
      _mm_storeu_ps(records + (lane + k % 4) * PLANE + k / 4 * 4, four);
    }
#else
  for (int lane = 0; lane < LANES; ++lane)
    for (int field = 0; field < PLANE; ++field) records[lane * PLANE + field] = fields[field].at[lane];
#endif
}
