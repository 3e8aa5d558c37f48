#include "runtime/pager/pages/paged_region.hpp"

namespace faultline {

PageRange pages_touching(const PagedRegion& region, std::size_t offset, std::size_t length) {
  if (offset > region.size || length > region.size - offset) {
    throw Error(ErrorKind::invalid_argument, std::to_string(length) + " bytes at offset " +
                                                 std::to_string(offset) + " exceed a region of " +
                                                 std::to_string(region.size) + " bytes");
  }
  const std::size_t first = offset >> region.page_shift;
  if (length == 0) return {first, 0};
  return {first, ((offset + length - 1) >> region.page_shift) - first + 1};
}

PageRange pages_within(const PagedRegion& region, std::size_t offset, std::size_t length) {
  const PageRange touched = pages_touching(region, offset, length);
  const std::size_t first = touched.first + ((touched.first << region.page_shift) < offset ? 1 : 0);
  const std::size_t end =
      offset + length == region.size ? region.pages() : (offset + length) >> region.page_shift;
  return {first, end > first ? end - first : 0};
}

}  // namespace faultline
