// Vectors of the size that every processor has. Each lane is rounded as a lone number would be, so
// results are the same on every platform.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace faultline::forecast {

using Shorts = std::int16_t __attribute__((vector_size(16)));
using Integers = std::int32_t __attribute__((vector_size(16)));
using Floats = float __attribute__((vector_size(16)));
/// As many lanes as Shorts has.
template <typename Vector>
using Halves = std::array<Vector, 2>;

template <typename Vector>
Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}

template <typename Vector>
Vector greater(Vector a, Vector b) {
  return a > b ? a : b;
}

/// Moves each value up by so many lanes.
template <int places>
Floats shifted(Floats values, float filler) {
  return __builtin_shufflevector(Floats{} + filler, values, 4 - places, 5 - places, 6 - places,
                                 7 - places);
}

inline Floats running_sums(Floats values) {
  values += shifted<1>(values, 0);
  return values + shifted<2>(values, 0);
}

inline Floats running_products(Floats values) {
  values *= shifted<1>(values, 1);
  return values * shifted<2>(values, 1);
}

inline Shorts load_shorts(const std::int16_t* first) {
  Shorts values;
  std::memcpy(&values, first, sizeof values);
  return values;
}

inline void store_shorts(std::int16_t* first, Shorts values) {
  std::memcpy(first, &values, sizeof values);
}

// GCC converts between widths one lane at a time, so these two shuffle instead.

inline Halves<Integers> widened(Shorts values) {
  const Shorts low = __builtin_shufflevector(values, values, 0, 0, 1, 1, 2, 2, 3, 3);
  const Shorts high = __builtin_shufflevector(values, values, 4, 4, 5, 5, 6, 6, 7, 7);
  return {std::bit_cast<Integers>(low) >> 16, std::bit_cast<Integers>(high) >> 16};
}

inline Shorts narrowed(Halves<Integers> values) {
  constexpr int low = std::endian::native == std::endian::little ? 0 : 1;
  return __builtin_shufflevector(std::bit_cast<Shorts>(values[0]), std::bit_cast<Shorts>(values[1]),
                                 low, low + 2, low + 4, low + 6, low + 8, low + 10, low + 12,
                                 low + 14);
}

}  // namespace faultline::forecast
