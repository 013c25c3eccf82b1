// What all the sources that compiled.py loads have in common. compiled.py puts this text before each,
// and has the Python mirrors of Call, Pose, Wrench, RiderMove and StepInput.
#include <algorithm>
#include <cmath>
#include <utility>

// Every exported function takes only pointers and returns an int. It is called through one list of
// those pointers, so Python and other C++ can call any of them in the same way.

template <class... Types, std::size_t... index>
int call_with(int (*function)(Types*...), void* const* arguments, std::index_sequence<index...>) {
  return function(static_cast<Types*>(arguments[index])...);
}

template <class... Types>
int call_with(int (*function)(Types*...), void* const* arguments) {
  return call_with(function, arguments, std::index_sequence_for<Types...>{});
}

#define EXPORT(name) \
  extern "C" int call_##name(void* const* arguments) { return call_with(name, arguments); }

// An exported function together with its arguments.
struct Call {
  int (*function)(void* const*);
  void* const* arguments;

  int operator()() const { return function(arguments); }
};

// A vector in space. T is a number, or one of the compiler's vectors of numbers.
template <class T>
struct Triple {
  T x, y, z;

  Triple operator+(Triple other) const { return {x + other.x, y + other.y, z + other.z}; }
  Triple operator-(Triple other) const { return {x - other.x, y - other.y, z - other.z}; }
  Triple operator*(T factor) const { return {x * factor, y * factor, z * factor}; }
  T dot(Triple other) const { return x * other.x + y * other.y + z * other.z; }
  Triple cross(Triple other) const {
    return {y * other.z - z * other.y, z * other.x - x * other.z, x * other.y - y * other.x};
  }
};
using Vector = Triple<double>;

struct Matrix {
  Vector rows[3];

  Vector operator*(Vector v) const { return {rows[0].dot(v), rows[1].dot(v), rows[2].dot(v)}; }
  Vector transposed_times(Vector v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }

  // The v for which this matrix times v is b, by Cramer's rule.
  Vector solve(Vector b) const {
    const Vector first_cofactors = rows[1].cross(rows[2]);
    const Vector adjugate_times_b =
        first_cofactors * b.x + rows[2].cross(rows[0]) * b.y + rows[0].cross(rows[1]) * b.z;
    const double determinant = rows[0].dot(first_cofactors);
    return adjugate_times_b * (1 / determinant);
  }
};

// The 18 numbers of a Pose of rigid/pose.py, in the world's frame.
struct Pose {
  Vector centre;
  Matrix rotation;  // From the board's frame to the world's.
  Vector velocity;
  Vector spin;

  Vector to_world(Vector v) const { return rotation * v; }
  Vector to_board(Vector v) const { return rotation.transposed_times(v); }
};

// A force and its torque about the board's centre, as in rigid/wrench.py.
struct Wrench {
  Vector force;
  Vector torque;

  Wrench operator+(const Wrench& other) const { return {force + other.force, torque + other.torque}; }
};

// The place and the velocity of the rider's mass over the deck, in the board's frame.
struct RiderMove {
  double x, z;
  double vx, vz;
};

// What one step of a ridden board is given.
struct StepInput {
  double dt;
  Wrench load;
  RiderMove move;  // At the end of the step.
};

