#include "policies/replacement/forecast/history.hpp"

namespace faultline::forecast {

History::History(std::pmr::memory_resource* memory)
    : contexts_(length, length / 4, memory), links_(memory) {
  links_.reserve(length);
}

void History::append(PageIndex index, Page& page, std::size_t frames) {
  contexts_.append(index);
  previous_use_ = page.last_use;
  if (now() % length >= links_.size()) links_.resize(now() % length + 1);
  links_[now() % length] = link_to(page.last_use);

  // Arrivals are the misses of a FIFO queue a little smaller than the pool. Their contexts stay the
  // same however many turns an inner loop takes.
  if (page.last_use == never || arrivals_ - page.last_arrival >= frames - frames / 4) {
    page.last_arrival = ++arrivals_;
    contexts_.mark_arrival();
  }
}

History::Link History::link_to(Time last_use) const {
  if (!contexts_.reaches(last_use)) return {};
  const auto gap = static_cast<std::uint32_t>(now() - last_use);
  const Link& previous = link_at(last_use);
  const Time landing = last_use - previous.skip;
  if (previous.level == 0 || !contexts_.reaches(landing) ||
      link_at(landing).level != previous.level) {
    return {gap, gap, 1};
  }
  return {gap, gap + previous.skip + link_at(landing).skip, previous.level + 1};
}

}  // namespace faultline::forecast
