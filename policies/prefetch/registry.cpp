#include "policies/prefetch/registry.hpp"

#include "policies/base/spec.hpp"

namespace faultline {

extern const PrefetcherInfo no_prefetcher{.name = "none", .summary = "loads pages only on demand"};

FAULTLINE_REGISTRY(PrefetcherInfo, builtin_prefetchers, "prefetcher", no_prefetcher,
                   sequential_prefetcher, context_prefetcher)

std::unique_ptr<Prefetcher> create_prefetcher(std::string_view text, const Pool& pool) {
  Spec spec("prefetcher", text);
  const PrefetcherInfo& info = builtin_prefetchers().named(spec.name());
  auto prefetcher = info.make != nullptr ? info.make(pool, spec) : nullptr;
  spec.reject_unknown_keys();
  return prefetcher;
}

}  // namespace faultline
