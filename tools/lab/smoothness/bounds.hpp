#pragma once

#include <optional>
#include <string>

namespace faultline::tools {

/// Edited misses are at most factor × original misses + addend; in expectation, if randomised.
struct SmoothnessBound {
  double factor = 1;
  double addend = 0;
  std::string formula;

  [[nodiscard]] double extra_allowed(double misses) const { return (factor - 1) * misses + addend; }
};

/// Reineke and Salinger's bound for `delta` edits; nothing for a policy that they do not treat.
std::optional<SmoothnessBound> smoothness_bound(const std::string& policy, std::size_t frames,
                                                std::size_t delta);

/// H_n = 1 + 1/2 + ... + 1/n
double harmonic_number(std::size_t n);

}  // namespace faultline::tools
