#include <tuple>

#include "policies/scheduling/registry.hpp"
#include "policies/scheduling/srri.hpp"

namespace faultline {
namespace {

// Sees the whole trace and picks among all resident pages, so no evicted page is needed again.
class OfflineSrri final : public Srri {
 public:
  OfflineSrri(Pool& pool, const Backlog& backlog, Spec& spec)
      : Srri(pool, backlog, spec), ranked_(pool.memory()), ranks_(pool) {}

  void on_load(Frame frame) override {
    Srri::on_load(frame);
    rank(frame);
  }
  void on_remove(Frame frame) override {
    ranked_.erase(ranks_[frame]);
    Srri::on_remove(frame);
  }
  void on_demand(Frame frame) override {
    Srri::on_demand(frame);
    ranked_.erase(ranks_[frame]);
    rank(frame);
  }

 private:
  using Rank = std::tuple<std::uint64_t, std::uint64_t, Frame>;  // Requests, their arrival sum.

  void rank(Frame frame) {
    const Demand demand = demand_of(frame);
    ranks_[frame] = ranked_.emplace(demand.requests, demand.arrival_sum, frame).first;
  }

  // Sums of distances change as the front advances, but their order among pages with equally many
  // requests does not. So only the first page of each count competes.
  Frame choose_victim() override {
    const std::uint64_t now = backlog().request(backlog().front()).arrival;
    Frame cheapest = no_frame;
    std::uint64_t least = std::numeric_limits<std::uint64_t>::max();
    for (auto at = ranked_.begin(); at != ranked_.end();) {
      const auto [requests, arrival_sum, frame] = *at;
      const Demand nearest_possible{requests, requests * now + requests * (requests + 1) / 2};
      if (cost_of(nearest_possible) >= least) break;
      if (!is_candidate(frame)) {
        ++at;
        continue;
      }
      if (const std::uint64_t cost = cost_of({requests, arrival_sum}); cost < least) {
        cheapest = frame;
        least = cost;
      }
      at = ranked_.lower_bound({requests + 1, 0, 0});
    }
    return cheapest;
  }

  std::pmr::set<Rank> ranked_;
  PerFrame<std::pmr::set<Rank>::const_iterator> ranks_;
};

}  // namespace

extern const SchedulerInfo srri_offline_scheduler{
    .name = "srri-offline",
    .summary = "reorders the whole trace so that each page misses once",
    .parameters = "rule=lsd; or lfu",
    .cost = "O(log requests)",
    .sight = Sight::everything,
    .make = make_builtin_scheduler<OfflineSrri>};

}  // namespace faultline
