#pragma once

#include "policies/base/registry.hpp"
#include "policies/prefetch/prefetcher.hpp"

namespace faultline {

/// What `faultline policies` says of a prefetcher, and how to make one.
struct PrefetcherInfo {
  std::string_view name;
  std::string_view summary;
  std::string_view parameters{};  ///< As in a spec, with the defaults; remarks follow a "; ".
  std::unique_ptr<Prefetcher> (*make)(const Pool&, Parameters&) = nullptr;
};

template <typename P>
std::unique_ptr<Prefetcher> make_prefetcher(const Pool& pool, Parameters& parameters) {
  return std::make_unique<P>(pool, parameters);
}

Registry<PrefetcherInfo> builtin_prefetchers();

/// Null for "none". Throws Error, with the valid choices, for a bad spec.
std::unique_ptr<Prefetcher> create_prefetcher(std::string_view spec, const Pool& pool);

}  // namespace faultline
