// `srri:choose=arrival` keeps no plan. Here it is held against a model that keeps one.
#include <algorithm>
#include <list>
#include <map>
#include <set>

#include "tests/policies/scheduling/queue_support.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

/// Section 3.1 of Kiniwa and Kameda, step by step: each arrival extends the plan as far as it can.
class PlanningSrri {
 public:
  PlanningSrri(std::size_t frames, std::size_t k, bool by_distance)
      : frames_(frames), k_(k), by_distance_(by_distance) {}

  std::vector<std::uint64_t> order_of(const tools::MemoryTrace& trace, std::size_t lookahead) {
    std::vector<std::uint64_t> order;
    for (const tools::TraceEntry& access : trace.accesses()) {
      queue_.push_back({.page = access.page, .arrival = order.size() + queue_.size()});
      extend_plan();
      if (queue_.size() == lookahead) order.push_back(serve());
    }
    while (!queue_.empty()) order.push_back(serve());
    return order;
  }

 private:
  using Place = std::list<WaitingRequest>::iterator;

  void extend_plan() {
    std::set<PageId> cache(by_recency_.begin(), by_recency_.end());
    std::set<PageId> shifted;
    for (auto miss = queue_.begin(); miss != queue_.end(); ++miss) {
      if (cache.contains(miss->page) || shifted.contains(miss->page)) continue;
      if (cache.size() == frames_) {
        if (!victims_.contains(miss->arrival) && !pick(miss, cache)) return;
        cache.erase(victims_[miss->arrival]);
        shifted.insert(victims_[miss->arrival]);
      }
      cache.insert(miss->page);
    }
  }

  bool pick(Place miss, const std::set<PageId>& cache) {
    std::vector<PageId> candidates;
    std::map<PageId, std::uint64_t> costs;
    for (auto later = miss; later != queue_.end(); ++later) {
      if (!cache.contains(later->page)) continue;
      if (!costs.contains(later->page) && candidates.size() < k_) candidates.push_back(later->page);
      costs[later->page] += by_distance_ ? later->arrival - miss->arrival : 1;
    }
    if (candidates.size() < k_) return false;
    victims_[miss->arrival] =
        std::ranges::min(candidates, {}, [&](PageId page) { return costs[page]; });
    return true;
  }

  Place first_for(PageId page) { return std::ranges::find(queue_, page, &WaitingRequest::page); }

  std::uint64_t serve() {
    auto next = queue_.begin();
    if (by_recency_.size() == frames_ && std::ranges::count(by_recency_, next->page) == 0) {
      const auto unrequested = [&](PageId page) { return first_for(page) == queue_.end(); };
      const PageId victim = victims_.contains(next->arrival)
                                ? victims_[next->arrival]
                                : *std::ranges::find_if(by_recency_, unrequested);
      if (unrequested(victim)) {
        by_recency_.remove(victim);
      } else {
        next = first_for(victim);
      }
    }
    const WaitingRequest served = *next;
    queue_.erase(next);
    by_recency_.remove(served.page);
    by_recency_.push_back(served.page);
    extend_plan();
    return served.arrival;
  }

  std::size_t frames_;
  std::size_t k_;
  bool by_distance_;
  std::list<WaitingRequest> queue_;
  std::list<PageId> by_recency_;
  std::map<std::uint64_t, PageId> victims_;  // By the arrival of their miss.
};

std::vector<std::uint64_t> arrivals_served(const tools::Trace& trace, std::size_t frames,
                                           const LookaheadOptions& options) {
  std::vector<std::uint64_t> order;
  for (const WaitingRequest& request : serve_all(trace, frames, options).order) {
    order.push_back(request.arrival);
  }
  return order;
}

}  // namespace

TEST_CASE("a victim chosen on arrival stays chosen, whatever arrives later") {
  // At the first b, a is 1 away from the miss on c and b is 2. The last a makes that 4 against 2.
  const auto trace = letter_requests("abcaba");
  using Order = std::vector<std::uint64_t>;
  CHECK(arrivals_served(trace, 2, {.scheduler = "srri:choose=arrival"}) == Order{0, 1, 3, 5, 2, 4});
  CHECK(arrivals_served(trace, 2, {.scheduler = "srri"}) == Order{0, 1, 4, 2, 3, 5});
}

TEST_CASE(
    "the demand up to an arrival stays exact as requests come, are served and are withdrawn") {
  Residency table({.frames = 4});
  WaitingRequests waiting(table);
  const auto scheduler = create_scheduler("in-order", table, waiting);
  waiting.index_for(*scheduler);
  Random random(1);
  std::vector<RequestId> ids;
  std::uint64_t until = 0;
  for (int step = 0; step < 2000; ++step) {
    ids.push_back(
        waiting.push(random.below(6), 1 + static_cast<std::uint32_t>(random.below(3)), false));
    waiting.reveal();
    until = std::max(until, waiting.request(ids[random.below(ids.size() / 4 + 1)]).arrival);
    if (ids.size() > 40) {
      const auto leaving = ids.begin() + static_cast<std::ptrdiff_t>(random.below(ids.size()));
      if (waiting.can_serve(*leaving)) {
        waiting.serve(*leaving);
      } else {
        waiting.withdraw(*leaving);
      }
      waiting.release(*leaving);
      ids.erase(leaving);
    }
    const PageId page = random.below(8);
    Demand expected;
    for (const RequestId id : ids) {
      const WaitingRequest request = waiting.request(id);
      if (!request.covers(page) || request.arrival > until) continue;
      ++expected.requests;
      expected.arrival_sum += request.arrival;
    }
    const Demand found = waiting.demand_until(page, until);
    REQUIRE(std::pair(found.requests, found.arrival_sum) ==
            std::pair(expected.requests, expected.arrival_sum));
  }
}

TEST_CASE("srri:choose=arrival serves in the order of the paper's plan, and plain srri does not") {
  std::uint64_t seed = 0;
  for (const std::string rule : {"lsd", "lfu"}) {
    for (const std::size_t lookahead : {12U, 24U, 60U}) {
      CAPTURE(rule, lookahead);
      const auto trace = random_requests(++seed, 400, 16);
      const auto planned = PlanningSrri(5, 3, rule == "lsd").order_of(trace, lookahead);
      const auto order_under = [&](const char* choice) {
        return arrivals_served(
            trace, 5, {.lookahead = lookahead, .scheduler = "srri:k=3:rule=" + rule + choice});
      };
      CHECK(order_under(":choose=arrival") == planned);
      CHECK(order_under("") != planned);
    }
  }
}

}  // namespace faultline::test
