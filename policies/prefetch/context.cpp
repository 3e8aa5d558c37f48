#include <algorithm>
#include <bit>

#include "policies/prefetch/registry.hpp"
#include "policies/replacement/forecast/context_index.hpp"

namespace faultline {
namespace {

using forecast::ContextIndex;
using forecast::Time;

ContextIndex index_of_length(std::uint64_t references, const Pool& pool) {
  return {std::bit_ceil(references), std::bit_ceil(references), pool.memory()};
}

// Finds the earlier moment that best matches the latest references, and asks for the pages that
// followed it.
class ContextPrefetcher final : public Prefetcher {
 public:
  ContextPrefetcher(const Pool& pool, Parameters& parameters)
      : pool_(&pool),
        least_matched_(static_cast<unsigned>(parameters.integer("context", 3, 2, 64)) - 1),
        window_(parameters.integer("window", 16, 1, 256)),
        history_(index_of_length(parameters.integer("history", 1U << 17, 1024, 1U << 26), pool)) {}

  void observe(PageId page, Sighting sighting, std::pmr::vector<PageId>& wanted) override {
    if (history_.now() > 0 && page == history_.page_at(history_.now())) return;
    if (sighting == Sighting::miss) recall_unseen_hits(page);
    history_.append(page);
    predicted_from_ = predicted_to_ = forecast::never;
    if (sighting == Sighting::hit) return;
    const auto precedents = history_.find_precedents(ContextIndex::most_precedents, least_matched_);
    if (precedents.empty()) return;

    const std::size_t most = std::max<std::size_t>(1, pool_->capacity() / 4);
    predicted_from_ = predicted_to_ = precedents.front().time + 1;
    const Time end = std::min(predicted_from_ + window_, history_.now() + 1);
    while (predicted_to_ < end && wanted.size() < most) {
      const PageId next = history_.page_at(predicted_to_++);
      if (next != page && std::ranges::find(wanted, next) == wanted.end()) wanted.push_back(next);
    }
  }

 private:
  // Where hits are not tracked, a prediction that comes true is silent until the miss just past
  // it. Its pages then join the history, or each success would erase the pattern it came from.
  void recall_unseen_hits(PageId missed) {
    if (!history_.reaches(predicted_to_) || history_.page_at(predicted_to_) != missed) return;
    for (Time time = predicted_from_; time < predicted_to_; ++time) {
      history_.append(history_.page_at(time));
    }
  }

  const Pool* pool_;
  unsigned least_matched_;  // The context, less the latest reference.
  std::uint64_t window_;
  ContextIndex history_;
  // The references behind the last prediction, if nothing has been seen since.
  Time predicted_from_ = forecast::never;
  Time predicted_to_ = forecast::never;
};

}  // namespace

extern const PrefetcherInfo context_prefetcher{
    .name = "context",
    .summary = "loads the pages that followed the best earlier match of the latest references",
    .parameters = "context=3:window=16:history=131072",
    .make = make_prefetcher<ContextPrefetcher>};

}  // namespace faultline
