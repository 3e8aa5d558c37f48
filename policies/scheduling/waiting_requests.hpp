#pragma once

#include <faultline/scheduler.hpp>

#include "policies/base/page_map.hpp"
#include "policies/scheduling/slab.hpp"

namespace faultline {

/// The requests that have not been admitted, in arrival order. The older ones are visible to the
/// scheduler; the rest are hidden until they are revealed.
class WaitingRequests final : public Backlog {
 public:
  /// What serving a request out of turn, or late, has cost.
  struct Overtaking {
    std::uint64_t passed = 0;  ///< Earlier requests that it goes before.
    std::uint64_t delay = 0;   ///< Later requests that went before it; known only at the front.
  };

  explicit WaitingRequests(const Pool& pool);
  /// Keeps each page's demand from now on, and tells `scheduler` of changes. Requires no requests.
  void index_for(Scheduler& scheduler) { scheduler_ = &scheduler; }

  /// Adds a hidden request.
  RequestId push(PageId page, std::uint32_t pages, bool write);
  void barrier() { ++barriers_; }
  /// Makes the oldest hidden request visible. False if there is none, or a barrier holds it back.
  bool reveal();
  /// Whether a barrier stands right behind the visible requests.
  [[nodiscard]] bool ends_at_barrier() const;
  /// Both keep the id reserved until it is released. `serve` requires a visible request.
  Overtaking serve(RequestId id);
  void withdraw(RequestId id);
  void release(RequestId id) { nodes_.release(id); }

  /// The pool must report these, for the sake of shortfall().
  void on_load(PageId page);
  void on_remove(PageId page);

  /// Visible or hidden.
  [[nodiscard]] bool contains(RequestId id) const { return state_of(id) != State::gone; }
  [[nodiscard]] std::size_t hidden() const { return hidden_; }

  /// The number and the arrival sum of the page's requests that arrived no later than `arrival`,
  /// which must never be less than in an earlier call. Takes constant time, amortised.
  [[nodiscard]] Demand demand_until(PageId page, std::uint64_t arrival) const;

  [[nodiscard]] std::size_t size() const override { return visible_; }
  [[nodiscard]] RequestId front() const override { return visible_ > 0 ? oldest_ : no_request; }
  [[nodiscard]] RequestId next(RequestId id) const override;
  [[nodiscard]] WaitingRequest request(RequestId id) const override;
  [[nodiscard]] Demand demand(PageId page) const override;
  [[nodiscard]] bool can_serve(RequestId id) const override;
  [[nodiscard]] std::size_t shortfall() const override;
  [[nodiscard]] std::uint64_t overtaken() const override { return overtaken_; }

 private:
  enum class State : std::uint8_t { gone, hidden, visible };
  using LinkId = std::uint32_t;
  static constexpr LinkId no_link = std::numeric_limits<LinkId>::max();

  struct Node {
    WaitingRequest request;
    std::uint64_t served_behind = 0;  // Served requests that stood between it and the next one.
    std::uint32_t barriers = 0;       // Barriers before it.
    std::uint32_t position = 0;       // In `gaps_`.
    RequestId previous = no_request;
    RequestId next = no_request;
    LinkId links = no_link;
    State state = State::hidden;
  };
  /// One request's place among those for one page.
  struct Link {
    RequestId request = no_request;
    LinkId earlier = no_link;
    LinkId later = no_link;
    LinkId next_page = no_link;
  };
  struct Chain {
    Demand demand;
    LinkId last = no_link;
    // What demand_until has counted so far, and where it goes on.
    mutable LinkId uncounted = no_link;
    mutable Demand counted{};
  };

  [[nodiscard]] State state_of(RequestId id) const {
    return id < nodes_.limit() ? nodes_[id].state : State::gone;
  }
  void leave_view(RequestId id, bool served);
  void unlink(RequestId id);
  void add_demand(RequestId id);
  void remove_demand(RequestId id);
  [[nodiscard]] std::uint64_t arrival_of(LinkId link) const {
    return nodes_[links_[link].request].request.arrival;
  }
  void announce(PageId page) const;
  void renumber();
  [[nodiscard]] std::uint32_t gaps_before(std::uint32_t position) const;

  const Pool* pool_;
  Scheduler* scheduler_ = nullptr;
  Slab<Node> nodes_;
  Slab<Link> links_;
  PageMap<Chain> chains_;
  RequestId oldest_ = no_request;
  RequestId newest_ = no_request;
  RequestId first_hidden_ = no_request;
  std::size_t visible_ = 0;
  std::size_t hidden_ = 0;
  std::uint64_t arrivals_ = 0;
  std::uint64_t overtaken_ = 0;
  std::uint32_t barriers_ = 0;

  // A Fenwick tree of the positions that were left out of turn, which gives a request's rank.
  std::pmr::vector<std::uint32_t> gaps_;
  std::uint32_t next_position_ = 0;

  // The absent pages of `counted_`, so that making room for a long request is not quadratic.
  mutable RequestId counted_ = no_request;
  mutable std::size_t absent_ = 0;
};

}  // namespace faultline
