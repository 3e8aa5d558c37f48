#include "tools/trial/replay/page_packing.hpp"

#include <algorithm>

#include "tools/trial/setup.hpp"

namespace faultline::tools {

PagePacking::PagePacking(const Trace& trace, const Trial& trial, std::span<const PageId> future,
                         std::size_t most) {
  const auto add = [&](PageId page) {
    if (indexes_.try_emplace(page).second) pages_.push_back(page);
    if (pages_.size() <= most) return true;
    throw Error(ErrorKind::invalid_argument,
                trace.name() + " has more than " + std::to_string(most) +
                    " distinct pages, which is all that its store has room for; choose another "
                    "with --store, or use `faultline sim`");
  };
  // A rehearsal finds the pages that a prefetcher will ask for and the trace never names.
  std::optional<Residency> rehearsal;
  if (trial.prefetch != "none" && !trial.queue) {
    ResidencyOptions options = residency_options(trial, future);
    options.can_prefetch = add;
    rehearsal.emplace(std::move(options));
  }
  trace.for_each(
      [&](const TraceEntry& access) {
        for (PageId i = 0; i < access.pages; ++i) {
          add(access.page + i);
          if (rehearsal) rehearsal->touch(access.page + i, access.write);
        }
      },
      [&](PageId freed) {
        if (rehearsal) rehearsal->discard(freed);
      });
  std::ranges::sort(pages_);
  for (std::size_t index = 0; index < pages_.size(); ++index) indexes_[pages_[index]] = index;
}

}  // namespace faultline::tools
