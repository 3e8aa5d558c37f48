#include "policies/prefetch/prefetcher.hpp"

#include <array>

#include "policies/base/spec.hpp"

namespace faultline {

extern const PrefetcherInfo sequential_prefetcher;
extern const PrefetcherInfo context_prefetcher;

std::span<const PrefetcherInfo* const> builtin_prefetchers() {
  static constexpr PrefetcherInfo none{.name = "none", .summary = "loads pages only on demand"};
  static constexpr std::array all{&none, &sequential_prefetcher, &context_prefetcher};
  return all;
}

std::unique_ptr<Prefetcher> create_prefetcher(std::string_view text, const Pool& pool) {
  Spec spec("prefetcher", text);
  std::vector<std::string_view> names;
  for (const PrefetcherInfo* info : builtin_prefetchers()) {
    names.push_back(info->name);
    if (info->name != spec.name()) continue;
    auto prefetcher = info->make != nullptr ? info->make(pool, spec) : nullptr;
    spec.reject_unknown_keys();
    return prefetcher;
  }
  spec.reject_name(names);
}

}  // namespace faultline
