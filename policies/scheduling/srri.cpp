#include "policies/scheduling/srri.hpp"

#include <algorithm>
#include <optional>

#include "policies/scheduling/registry.hpp"

namespace faultline {

double CandidateTradeoff::cost(std::size_t k, std::size_t frames) const {
  double harmonic_tail = 0;
  for (std::size_t i = 0; i < k; ++i) harmonic_tail += 1 / static_cast<double>(frames - i);
  return alpha * static_cast<double>(frames + 1) / static_cast<double>(k * (k + 1)) +
         beta * pages * harmonic_tail;
}

std::size_t CandidateTradeoff::best_k(std::size_t frames) const {
  if (frames <= 2) return frames;
  // B is convex: bisect for the first k at which it stops falling.
  std::size_t low = 2;
  std::size_t high = frames - 1;
  while (low < high) {
    const std::size_t k = low + (high - low) / 2;
    if (cost(k + 1, frames) < cost(k, frames)) {
      low = k + 1;
    } else {
      high = k;
    }
  }
  return low;
}

Srri::Srri(Pool& pool, const Backlog& backlog, Spec& spec)
    : PartialLru(pool, backlog), by_distance_(spec.choice("rule", {"lsd", "lfu"}) == 0) {}

Move Srri::next() {
  if (backlog().shortfall() == 0) {
    victim_ = no_frame;
    return Move::serve(backlog().front());
  }
  if (!is_candidate(victim_)) victim_ = choose_victim();
  if (victim_ == no_frame) return evict_or_serve(fallback_victim());

  // Requests that arrive during the shift join it, so the victim leaves with none waiting.
  if (const std::uint64_t requests = demand_of(victim_).requests; requests > 0) {
    if (!may_shift(requests)) return Move::evict(fallback_victim());
    const RequestId shifted = shiftable_request(victim_);
    if (shifted != no_request) return Move::serve(shifted);
  }
  return Move::evict(victim_);
}

void Srri::on_remove(Frame frame) {
  if (frame == victim_) victim_ = no_frame;
  PartialLru::on_remove(frame);
}

std::uint64_t Srri::cost_of(const Demand& demand) const {
  if (!by_distance_) return demand.requests;
  return demand.arrival_sum - demand.requests * backlog().request(backlog().front()).arrival;
}

namespace {

class SemiOnlineSrri final : public Srri {
 public:
  SemiOnlineSrri(Pool& pool, const WaitingRequests& waiting, Spec& spec)
      : Srri(pool, waiting, spec), waiting_(&waiting) {
    constexpr auto most = std::numeric_limits<std::uint64_t>::max();
    if (spec.text("k") == "auto") {
      tradeoff_ = {.alpha = spec.real("alpha", 1, 0, 1e9),
                   .beta = spec.real("beta", 1, 0, 1e9),
                   .pages = static_cast<double>(spec.integer("q", 0, 1, most))};
    } else {
      given_k_ = spec.integer("k", 0, 1, no_frame);
    }
    limit_delay(spec.integer("max-delay", most, 0, most));
    chooses_on_arrival_ = spec.choice("choose", {"front", "arrival"}) == 1;
  }

 private:
  Frame choose_victim() override {
    if (chooses_on_arrival_) advance_plan();
    std::size_t missing = k();
    Frame cheapest = no_frame;
    std::uint64_t least = 0;
    visit_requested([&](Frame frame) {
      const Demand demand = demand_of(frame);
      const std::uint64_t cost =
          cost_of(chooses_on_arrival_ ? waiting_->demand_until(pool().page_in(frame), planned_at_)
                                      : demand);
      if (may_shift(demand.requests) && (cheapest == no_frame || cost < least)) {
        cheapest = frame;
        least = cost;
      }
      return --missing > 0;
    });
    return missing == 0 ? cheapest : no_frame;
  }

  // The paper fixes a miss's victim once the miss before it has one and k candidates have arrived.
  // By the time the miss is at the front, the pool is as that plan foresaw and the candidates are
  // the same. So no plan is kept, only the moment at which it would have been made.
  void advance_plan() {
    std::size_t missing = k();
    visit_requested([&](Frame frame) {
      planned_at_ = std::max(planned_at_, backlog().request(demand_of(frame).first).arrival);
      return --missing > 0;
    });
    if (missing == 0) return;
    // This miss has held up the plan for all later ones until now.
    const std::uint64_t later_arrivals = backlog().size() - 1 + backlog().overtaken();
    planned_at_ =
        std::max(planned_at_, backlog().request(backlog().front()).arrival + later_arrivals);
  }

  std::size_t k() {
    const std::size_t frames = pool().capacity();
    if (!tradeoff_) return given_k_ > 0 ? given_k_ : std::min(default_candidates, frames);
    if (frames != tuned_for_frames_) {
      CandidateTradeoff tradeoff = *tradeoff_;
      if (tradeoff.pages == 0) tradeoff.pages = 2 * static_cast<double>(frames);
      tuned_k_ = tradeoff.best_k(frames);
      tuned_for_frames_ = frames;
    }
    return tuned_k_;
  }

  const WaitingRequests* waiting_;
  bool chooses_on_arrival_ = false;
  std::uint64_t planned_at_ = 0;  // The newest request's arrival when the last victim was fixed.
  std::size_t given_k_ = 0;
  std::optional<CandidateTradeoff> tradeoff_;
  std::size_t tuned_k_ = 0;
  std::size_t tuned_for_frames_ = 0;
};

}  // namespace

extern const SchedulerInfo srri_scheduler{
    .name = "srri",
    .summary = "picks a victim among k requested pages and serves its requests before the miss",
    .parameters =
        "k=5:rule=lsd; also rule=lfu, choose=arrival, max-delay=16, k=auto:alpha=1:beta=1:q=200",
    .cost = "O(k + log lookahead)",
    .make = make_builtin_scheduler<SemiOnlineSrri>};

}  // namespace faultline
