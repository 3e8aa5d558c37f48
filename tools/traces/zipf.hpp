#pragma once

#include <algorithm>
#include <cmath>

#include "policies/base/random.hpp"

namespace faultline::tools {

/// Draws rank r of 1..n with weight r^-alpha in constant time and memory, by Hörmann and
/// Derflinger's rejection-inversion.
class Zipf {
 public:
  Zipf(std::uint64_t ranks, double alpha)
      : ranks_(static_cast<double>(ranks)),
        alpha_(alpha),
        low_(area_to(1.5) - 1),
        high_(area_to(ranks_ + 0.5)) {}

  std::uint64_t draw(Random& random) const {
    for (;;) {
      const double area = low_ + random.unit() * (high_ - low_);
      const double rank = std::clamp(std::round(point_at(area)), 1.0, ranks_);
      // The curve is convex, so the strip around a rank is at least as large as its weight.
      if (area >= area_to(rank + 0.5) - std::pow(rank, -alpha_)) {
        return static_cast<std::uint64_t>(rank);
      }
    }
  }

 private:
  /// The integral of x^-alpha from 1, and its inverse.
  [[nodiscard]] double area_to(double x) const {
    return alpha_ == 1 ? std::log(x) : std::expm1((1 - alpha_) * std::log(x)) / (1 - alpha_);
  }
  [[nodiscard]] double point_at(double area) const {
    if (alpha_ == 1) return std::exp(area);
    return std::exp(std::log1p(std::max(-1.0, (1 - alpha_) * area)) / (1 - alpha_));
  }

  double ranks_;
  double alpha_;
  double low_;
  double high_;
};

}  // namespace faultline::tools
