#include "tools/traces/footprint.hpp"

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/text/reject.hpp"

namespace faultline::tools {

Footprint footprint_of(const Trace& trace) {
  Footprint footprint;
  boost::unordered_flat_set<PageId> seen;
  trace.for_each([&](const TraceEntry& access) {
    footprint.references += access.pages;
    for (PageId i = 0; i < access.pages; ++i) seen.insert(access.page + i);
    if (seen.size() > max_distinct_pages) {
      reject("{}: more than {} distinct pages cannot be counted; give pool sizes as numbers",
             trace.name(), max_distinct_pages);
    }
  });
  footprint.distinct_pages = seen.size();
  return footprint;
}

}  // namespace faultline::tools
