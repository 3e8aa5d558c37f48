#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

/// Keeps apart the pages of different disks, files or processes. Each gets a zone of 2^44 page ids
/// when it first appears, and another for pages beyond that, such as a kernel's. So a trace of one
/// disk keeps its page numbers, and neighbours stay neighbours.
class Devices {
 public:
  /// Rejects the current line of `where` past the limits.
  PageRange place(std::string_view device, PageRange pages, const Lines& where);
  /// A prefix such as "sdb:", empty while there is only one device, and the page's own number.
  [[nodiscard]] std::pair<std::string, PageId> origin_of(PageId page) const;

 private:
  using Zone = std::pair<std::string, std::uint64_t>;  // A device, and its pages' upper bits.

  std::vector<Zone> zones_;
  boost::unordered_flat_map<Zone, std::size_t> indices_;
  std::size_t latest_ = 0;
  bool has_several_ = false;
};

}  // namespace faultline::tools
