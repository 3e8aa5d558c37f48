#pragma once

#include <array>
#include <tuple>

#include "policies/base/page_map.hpp"

namespace faultline {

/// Pages joined by undirected edges with lengths.
class PageGraph {
 public:
  explicit PageGraph(std::pmr::memory_resource* memory)
      : nodes_(memory),
        edges_(memory),
        node_of_(memory),
        edge_of_(memory),
        frontier_(memory),
        kept_(memory) {}

  /// Adds an edge of length 1, or multiplies the one that is there by `factor`, to at most 1.
  void use_edge(PageId from, PageId to, double factor);
  /// Multiplies every length by `factor`, and if there are more than `most` edges, keeps only
  /// the shortest `most` / 2.
  void age(double factor, std::size_t most);

  /// Calls `visit(page)` for the pages that can be reached from `source`, nearest first, for as
  /// long as it returns true.
  template <typename Visit>
  void visit_by_distance(PageId source, Visit&& visit) {
    start_search(source);
    for (const Node* node = settle_next(); node != nullptr && visit(node->page);) {
      node = settle_next();
    }
  }

 private:
  using Index = std::uint32_t;
  static constexpr Index none = ~Index{0};

  struct Node {
    PageId page = 0;
    Index first_edge = none;
    std::uint64_t search = 0;  // The one that `distance` belongs to.
    double distance = 0;
  };

  struct Edge {
    double length = 1;
    std::array<Index, 2> ends{};
    std::array<Index, 2> next{};  // In the list of each end.
  };

  Index node_for(PageId page);
  Edge& edge_between(PageId from, PageId to, double length_if_new);
  void start_search(PageId source);
  void reach(Index node, double distance);
  const Node* settle_next();

  std::pmr::vector<Node> nodes_;
  std::pmr::vector<Edge> edges_;
  PageMap<Index> node_of_;
  PageMap<Index> edge_of_;  // By the two ends.
  std::pmr::vector<std::pair<double, Index>> frontier_;
  std::pmr::vector<std::tuple<double, Index, PageId, PageId>> kept_;
  std::uint64_t search_ = 0;
};

}  // namespace faultline
