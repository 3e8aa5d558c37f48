#include "policies/replacement/forecast/context_index.hpp"

#include <algorithm>
#include <functional>

#include "policies/base/random.hpp"

namespace faultline::forecast {
namespace {

constexpr Time longest_match = 127;

}  // namespace

ContextIndex::ContextIndex(std::size_t length, std::size_t buckets,
                           std::pmr::memory_resource* memory)
    : length_(length), pages_(memory), sightings_(buckets, memory), precedents_(memory) {
  pages_.reserve(length);
}

void ContextIndex::append(std::uint64_t page) {
  const std::size_t place = ++now_ & (length_ - 1);
  if (place >= pages_.size()) pages_.resize(place + 1);
  pages_[place] = page;
  recorded_ = std::min(recorded_ + 1, length_);
  const std::uint64_t symbol = mix64(page + 1);
  for (Context& context : reference_contexts_) extend(context, symbol);
}

void ContextIndex::mark_arrival() {
  const std::uint64_t symbol = ~mix64(page_at(now_) + 1);
  for (Context& context : arrival_contexts_) extend(context, symbol);
}

void ContextIndex::skip() {
  ++now_;
  recorded_ = 0;
}

void ContextIndex::extend(Context& context, std::uint64_t symbol) {
  // A symbol has been shifted out altogether after `order` steps.
  context.hash = (context.hash << (64 / context.order - 1) << 1) + symbol;
  Sightings& bucket = sightings_[mix64(context.hash + context.order) & (sightings_.size() - 1)];
  context.earlier = bucket;
  bucket = {static_cast<std::uint32_t>(now_), bucket[0]};
}

std::span<const Precedent> ContextIndex::find_precedents(std::size_t most, unsigned least_matched,
                                                         Time last_use) {
  precedents_.clear();
  if (recorded_ == 0) return {};
  const auto propose_sightings = [&](const Context& context) {
    for (const std::uint32_t sighting : context.earlier) {
      const Time lag = static_cast<std::uint32_t>(now_) - sighting;
      // Another page there means that two contexts share a bucket.
      if (lag < recorded_ && page_at(now_ - lag) == page_at(now_)) propose(lag, least_matched);
    }
  };
  propose(now_ - last_use, least_matched);
  std::ranges::for_each(reference_contexts_, propose_sightings);
  std::ranges::for_each(arrival_contexts_, propose_sightings);
  // A passage may go on repeating an earlier one although a page or two differ.
  for (const Time lag : followed_lags_) propose(lag, least_matched);

  std::ranges::sort(precedents_, std::greater{}, [](const Precedent& precedent) {
    return std::pair((precedent.matched + 1) * (precedent.same_page ? 4 : 1), precedent.time);
  });
  precedents_.resize(std::min({precedents_.size(), most, most_precedents}));
  followed_lags_ = {};
  for (std::size_t i = 0; i < precedents_.size(); ++i) {
    followed_lags_[i] = now_ - precedents_[i].time;
  }
  return precedents_;
}

void ContextIndex::propose(Time lag, unsigned least_matched) {
  if (lag == 0 || lag >= recorded_) return;
  const Time time = now_ - lag;
  if (std::ranges::find(precedents_, time, &Precedent::time) != precedents_.end()) return;
  const Time longest = std::min(longest_match, recorded_ - lag - 1);
  unsigned matched = 0;
  while (matched < longest && page_at(time - matched - 1) == page_at(now_ - matched - 1)) ++matched;
  if (matched < least_matched) return;
  precedents_.push_back({time, matched, page_at(time) == page_at(now_)});
}

}  // namespace faultline::forecast
