#pragma once

#include <optional>
#include <variant>

#include "policies/base/page_map.hpp"

namespace faultline {

/// Distinct pages in order of insertion, resident or not, with constant-time changes.
template <typename Value = std::monostate>
class PageList {
 public:
  explicit PageList(const Pool& pool) : nodes_(1, pool.memory()), places_(pool.memory()) {}

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  [[nodiscard]] bool empty() const { return places_.empty(); }
  [[nodiscard]] bool contains(PageId page) const { return places_.contains(page); }
  /// These require a list that is not empty.
  [[nodiscard]] PageId front() const { return nodes_[nodes_[ends].next].page; }
  [[nodiscard]] Value front_value() const { return nodes_[nodes_[ends].next].value; }

  /// Requires a page that is not in the list.
  void push_back(PageId page, Value value = {}) {
    Place place = free_;
    if (place == ends) {
      place = static_cast<Place>(nodes_.size());
      nodes_.emplace_back();
    } else {
      free_ = nodes_[place].next;
    }
    nodes_[place] = {page, nodes_[ends].previous, ends, value};
    nodes_[nodes_[ends].previous].next = place;
    nodes_[ends].previous = place;
    places_.emplace(page, place);
  }

  /// Removes a page and returns its value; nothing if it is not in the list.
  std::optional<Value> take(PageId page) {
    const auto found = places_.find(page);
    if (found == places_.end()) return std::nullopt;
    const Place place = found->second;
    places_.erase(found);
    Node& node = nodes_[place];
    nodes_[node.previous].next = node.next;
    nodes_[node.next].previous = node.previous;
    node.next = free_;
    free_ = place;
    return node.value;
  }

  void pop_front() { take(front()); }
  void keep_newest(std::size_t count) {
    while (size() > count) pop_front();
  }

 private:
  using Place = std::uint32_t;
  static constexpr Place ends = 0;  // The node that closes the ring.

  struct Node {
    PageId page = 0;
    Place previous = ends;
    Place next = ends;
    [[no_unique_address]] Value value{};
  };

  std::pmr::vector<Node> nodes_;
  PageMap<Place> places_;
  Place free_ = ends;
};

}  // namespace faultline
