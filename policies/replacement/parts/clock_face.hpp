#pragma once

#include <faultline/policy.hpp>

namespace faultline {

/// What a textbook draws of a policy that has one hand, and one bit for each page.
class ClockFace {
 public:
  /// Requires an occupied frame.
  [[nodiscard]] virtual bool bit_of(Frame frame) const = 0;
  /// Where the next search for a victim starts; no_frame in an empty pool.
  [[nodiscard]] virtual Frame hand() const = 0;

 protected:
  ~ClockFace() = default;
};

}  // namespace faultline
