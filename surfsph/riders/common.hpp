// Stands before each source that compiled.py loads. Pose and Wrench are laid out as those of rigid/.
#include <algorithm>
#include <cmath>
#include <utility>

// Every function is called with one list of the addresses of its arrays.
template <class... Types, std::size_t... k>
int spread(int (*function)(Types*...), void* const* arrays, std::index_sequence<k...>) {
  return function(static_cast<Types*>(arrays[k])...);
}
template <class... Types>
int spread(int (*function)(Types*...), void* const* arrays) {
  return spread(function, arrays, std::index_sequence_for<Types...>{});
}
#define EXPORT(name) \
  extern "C" int call_##name(void* const* arrays) { return spread(name, arrays); }

struct Call {
  int (*function)(void* const*);  // Its list follows it.
  int operator()() const { return function(reinterpret_cast<void* const*>(this + 1)); }
};

// Its parts are numbers, or the compiler's vectors of numbers.
template <class T>
struct Triple {
  T x, y, z;
  Triple operator+(Triple o) const { return {x + o.x, y + o.y, z + o.z}; }
  Triple operator-(Triple o) const { return {x - o.x, y - o.y, z - o.z}; }
  Triple operator*(T s) const { return {x * s, y * s, z * s}; }
  T dot(Triple o) const { return x * o.x + y * o.y + z * o.z; }
  Triple cross(Triple o) const { return {y * o.z - z * o.y, z * o.x - x * o.z, x * o.y - y * o.x}; }
};
using Vector = Triple<double>;

struct Matrix {
  Vector rows[3];
  Vector operator*(Vector v) const { return {rows[0].dot(v), rows[1].dot(v), rows[2].dot(v)}; }
  Vector transposed_times(Vector v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }
  // The v for which this matrix times v is b, by Cramer's rule.
  Vector solve(Vector b) const {
    const Vector first = rows[1].cross(rows[2]);
    return (first * b.x + rows[2].cross(rows[0]) * b.y + rows[0].cross(rows[1]) * b.z) * (1 / rows[0].dot(first));
  }
};

struct Pose {
  Vector centre;
  Matrix rotation;
  Vector velocity, spin;
  Vector to_world(Vector v) const { return rotation * v; }
  Vector to_board(Vector v) const { return rotation.transposed_times(v); }
};

struct Wrench {
  Vector force, torque;
  Wrench operator+(const Wrench& o) const { return {force + o.force, torque + o.torque}; }
};

