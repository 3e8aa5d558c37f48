#include "tools/lab/smoothness/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/base/spec.hpp"
#include "policies/replacement/registry.hpp"

namespace faultline::tools {

std::optional<SmoothnessBound> smoothness_bound(const std::string& policy, std::size_t frames,
                                                std::size_t delta) {
  const PolicyInfo* info = find_policy(policy);
  const std::string_view name = info != nullptr ? info->name : "";
  const auto k = static_cast<double>(frames);
  const auto edits = static_cast<double>(delta);
  const auto smooth = [&](double per_edit, const char* formula) {
    return SmoothnessBound{1, edits * per_edit, formula};
  };
  // A(edited) <= c OPT(edited) <= c (OPT(original) + 2 delta) <= c A(original) + 2 c delta.
  const auto competitive = [&](double ratio, const char* formula) {
    return SmoothnessBound{ratio, 2 * ratio * edits, formula};
  };

  if (name == "min") return smooth(2, "(1, 2δ)");
  if (name == "lru" || name == "random") return smooth(k + 1, "(1, δ(k+1))");
  if (name == "fwf") return smooth(2 * k, "(1, 2δk)");
  if (name == "eoa") return smooth(1 + k / (2 * k - 1), "(1, δ(1+k/(2k-1)))");
  if (name == "lru-random" && frames == 2) return smooth(17.0 / 6, "(1, 17δ/6)");
  if (name == "smoothed-lru") {
    const auto i =
        static_cast<double>(Spec("policy", policy).integer("i", frames / 2, 0, frames - 1));
    return smooth(std::min((2 * k - 1) / (2 * i + 1) + 1, (k + i - 1) / (2 * i + 1) + 2),
                  "(1, δ min((2k-1)/(2i+1)+1, (k+i-1)/(2i+1)+2))");
  }
  if (name == "fifo" || name == "lru-random") return competitive(k, "(k, 2δk)");
  if (name == "mark") return competitive(2 * harmonic_number(frames) - 1, "(2H_k-1, 2δ(2H_k-1))");
  if (name == "equitable" || name == "partition") {
    return competitive(harmonic_number(frames), "(H_k, 2δH_k)");
  }
  return std::nullopt;
}

double harmonic_number(std::size_t n) {
  const auto last = static_cast<double>(n);
  if (n > 100'000) return std::log(last) + std::numbers::egamma + 1 / (2 * last);
  double sum = 0;
  for (std::size_t i = n; i > 0; --i) sum += 1 / static_cast<double>(i);
  return sum;
}

}  // namespace faultline::tools
