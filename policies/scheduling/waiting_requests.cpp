#include "policies/scheduling/waiting_requests.hpp"

#include <string>

namespace faultline {

WaitingRequests::WaitingRequests(const Pool& pool)
    : pool_(&pool),
      nodes_(pool.memory()),
      links_(pool.memory()),
      chains_(pool.memory()),
      gaps_(pool.memory()) {}

RequestId WaitingRequests::push(PageId page, std::uint32_t pages, bool write) {
  const RequestId id = nodes_.add(
      {.request = {page, pages, write, arrivals_++}, .barriers = barriers_, .previous = newest_});
  (newest_ == no_request ? oldest_ : nodes_[newest_].next) = id;
  newest_ = id;
  if (hidden_++ == 0) first_hidden_ = id;
  return id;
}

bool WaitingRequests::ends_at_barrier() const {
  if (visible_ == 0) return false;
  return nodes_[oldest_].barriers != (hidden_ > 0 ? nodes_[first_hidden_].barriers : barriers_);
}

bool WaitingRequests::reveal() {
  if (hidden_ == 0 || ends_at_barrier()) return false;
  if (next_position_ == gaps_.size()) renumber();
  const RequestId id = first_hidden_;
  nodes_[id].state = State::visible;
  nodes_[id].position = next_position_++;
  first_hidden_ = nodes_[id].next;
  --hidden_;
  ++visible_;
  if (scheduler_ != nullptr) add_demand(id);
  return true;
}

WaitingRequests::Overtaking WaitingRequests::serve(RequestId id) {
  Overtaking overtaking;
  if (id == oldest_) {
    overtaking.delay = overtaken_;
  } else {
    const std::uint32_t from = nodes_[oldest_].position;
    const std::uint32_t to = nodes_[id].position;
    overtaking.passed = (to - from) - (gaps_before(to) - gaps_before(from));
  }
  leave_view(id, true);
  return overtaking;
}

void WaitingRequests::withdraw(RequestId id) {
  if (nodes_[id].state == State::visible) return leave_view(id, false);
  if (id == first_hidden_) first_hidden_ = nodes_[id].next;
  --hidden_;
  unlink(id);
}

void WaitingRequests::leave_view(RequestId id, bool served) {
  const Node& node = nodes_[id];
  if (id == oldest_) {
    overtaken_ -= node.served_behind;
  } else {
    nodes_[node.previous].served_behind += node.served_behind + (served ? 1 : 0);
    overtaken_ += served ? 1 : 0;
    for (std::size_t i = node.position; i < gaps_.size(); i |= i + 1) ++gaps_[i];
  }
  if (id == counted_) counted_ = no_request;
  --visible_;
  unlink(id);
  if (scheduler_ != nullptr) remove_demand(id);
}

void WaitingRequests::unlink(RequestId id) {
  Node& node = nodes_[id];
  (node.previous == no_request ? oldest_ : nodes_[node.previous].next) = node.next;
  (node.next == no_request ? newest_ : nodes_[node.next].previous) = node.previous;
  node.state = State::gone;
}

// Positions run out only after as many reveals as there are requests to renumber.
void WaitingRequests::renumber() {
  next_position_ = 0;
  for (RequestId id = oldest_; id != first_hidden_; id = nodes_[id].next) {
    nodes_[id].position = next_position_++;
  }
  gaps_.assign(2 * visible_ + 64, 0);
}

std::uint32_t WaitingRequests::gaps_before(std::uint32_t position) const {
  std::uint32_t gaps = 0;
  for (std::uint32_t end = position; end > 0; end &= end - 1) gaps += gaps_[end - 1];
  return gaps;
}

void WaitingRequests::add_demand(RequestId id) {
  Node& node = nodes_[id];
  for (std::uint32_t i = node.request.pages; i-- > 0;) {
    Chain& chain = chains_[node.request.page + i];
    node.links = links_.add({.request = id, .earlier = chain.last, .next_page = node.links});
    if (chain.last == no_link) {
      chain.demand.first = id;
    } else {
      links_[chain.last].later = node.links;
    }
    chain.last = node.links;
    if (chain.uncounted == no_link) chain.uncounted = node.links;
    ++chain.demand.requests;
    chain.demand.arrival_sum += node.request.arrival;
    announce(node.request.page + i);
  }
}

void WaitingRequests::remove_demand(RequestId id) {
  const Node& node = nodes_[id];
  PageId page = node.request.page;
  for (LinkId at = node.links; at != no_link; ++page) {
    const Link link = links_[at];
    const auto found = chains_.find(page);
    Chain& chain = found->second;
    if (at == chain.uncounted) {
      chain.uncounted = link.later;
    } else if (chain.uncounted == no_link || node.request.arrival < arrival_of(chain.uncounted)) {
      --chain.counted.requests;
      chain.counted.arrival_sum -= node.request.arrival;
    }
    links_.release(at);
    at = link.next_page;
    if (--chain.demand.requests == 0) {
      chains_.erase(found);
    } else {
      chain.demand.arrival_sum -= node.request.arrival;
      (link.later == no_link ? chain.last : links_[link.later].earlier) = link.earlier;
      if (link.earlier == no_link) {
        chain.demand.first = links_[link.later].request;
      } else {
        links_[link.earlier].later = link.later;
      }
    }
    announce(page);
  }
}

void WaitingRequests::announce(PageId page) const {
  if (const Frame frame = pool_->find(page); frame != no_frame) scheduler_->on_demand(frame);
}

void WaitingRequests::on_load(PageId page) {
  if (counted_ != no_request && nodes_[counted_].request.covers(page)) --absent_;
}

void WaitingRequests::on_remove(PageId page) {
  if (counted_ != no_request && nodes_[counted_].request.covers(page)) ++absent_;
}

std::size_t WaitingRequests::shortfall() const {
  if (visible_ == 0) return 0;
  const WaitingRequest& wanted = nodes_[oldest_].request;
  if (wanted.pages > pool_->capacity()) return 0;  // The pool has shrunk: no eviction would help.
  if (counted_ != oldest_) {
    counted_ = oldest_;
    absent_ = 0;
    for (PageId i = 0; i < wanted.pages; ++i) {
      if (pool_->find(wanted.page + i) == no_frame) ++absent_;
    }
  }
  const std::size_t free_frames = pool_->capacity() - pool_->resident();
  return absent_ > free_frames ? absent_ - free_frames : 0;
}

RequestId WaitingRequests::next(RequestId id) const {
  if (state_of(id) != State::visible || nodes_[id].next == first_hidden_) return no_request;
  return nodes_[id].next;
}

WaitingRequest WaitingRequests::request(RequestId id) const {
  if (id < nodes_.limit()) return nodes_[id].request;
  throw Error(ErrorKind::policy,
              "the scheduler asked about request " + std::to_string(id) + ", which does not exist");
}

Demand WaitingRequests::demand(PageId page) const {
  const auto found = chains_.find(page);
  return found == chains_.end() ? Demand{} : found->second.demand;
}

Demand WaitingRequests::demand_until(PageId page, std::uint64_t arrival) const {
  const auto found = chains_.find(page);
  if (found == chains_.end()) return {};
  const Chain& chain = found->second;
  for (LinkId& at = chain.uncounted; at != no_link && arrival_of(at) <= arrival;
       at = links_[at].later) {
    ++chain.counted.requests;
    chain.counted.arrival_sum += arrival_of(at);
  }
  return chain.counted;
}

bool WaitingRequests::can_serve(RequestId id) const {
  if (state_of(id) != State::visible) return false;
  for (LinkId at = nodes_[id].links; at != no_link; at = links_[at].next_page) {
    if (links_[at].earlier != no_link) return false;
  }
  return true;
}

}  // namespace faultline
