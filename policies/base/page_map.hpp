#pragma once

#include <faultline/policy.hpp>

#include <boost/unordered/unordered_flat_map.hpp>

namespace faultline {

/// A hash map from pages that allocates from a memory resource. Inserting invalidates references.
/// Its iteration order is unspecified, so no decision may depend on it.
template <typename Value>
using PageMap =
    boost::unordered_flat_map<PageId, Value, boost::hash<PageId>, std::equal_to<>,
                              std::pmr::polymorphic_allocator<std::pair<const PageId, Value>>>;

}  // namespace faultline
