#include <vector>

#include "runtime/c_api/boundary.hpp"

using namespace faultline::c_api;

namespace {

faultline::FileOptions file_options_from(uint64_t flags) {
  check_flags(flags, FAULTLINE_MAP_READ_ONLY | FAULTLINE_MAP_DIRECT);
  return {.writable = (flags & FAULTLINE_MAP_READ_ONLY) == 0,
          .direct = (flags & FAULTLINE_MAP_DIRECT) != 0};
}

}  // namespace

faultline_status faultline_map_anonymous(faultline_pager* pager, size_t size,
                                         faultline_region** region) {
  return make_handle(region, [&] { return required(pager, "pager").map_anonymous(size); });
}

faultline_status faultline_map_file(faultline_pager* pager, const char* path, uint64_t flags,
                                    faultline_region** region) {
  return faultline_map_file_range(pager, path, 0, FAULTLINE_TO_END_OF_FILE, flags, region);
}

faultline_status faultline_map_file_range(faultline_pager* pager, const char* path, uint64_t offset,
                                          uint64_t length, uint64_t flags,
                                          faultline_region** region) {
  return make_handle(region, [&] {
    const faultline::FileOptions options = file_options_from(flags);
    required(path, "path");
    return required(pager, "pager").map_file_range(path, {offset, length}, options);
  });
}

faultline_status faultline_map_descriptor_range(faultline_pager* pager, int descriptor,
                                                uint64_t offset, uint64_t length, uint64_t flags,
                                                faultline_region** region) {
  return make_handle(region, [&] {
    return required(pager, "pager")
        .map_file_range(descriptor, {offset, length}, file_options_from(flags));
  });
}

faultline_status faultline_region_close(faultline_region* region) {
  return guarded([&] {
    required(region, "region").close();
    delete region;
  });
}

void faultline_region_destroy(faultline_region* region) { delete region; }

void* faultline_region_data(const faultline_region* region) {
  return region != nullptr ? region->data() : nullptr;
}

size_t faultline_region_size(const faultline_region* region) {
  return region != nullptr ? region->size() : 0;
}

faultline_status faultline_region_flush(faultline_region* region) {
  return guarded([&] { required(region, "region").flush(); });
}

faultline_status faultline_region_discard(faultline_region* region, size_t offset, size_t length) {
  return guarded([&] { required(region, "region").discard(offset, length); });
}

faultline_status faultline_region_will_need(faultline_region* region, size_t offset,
                                            size_t length) {
  return guarded([&] { required(region, "region").will_need(offset, length); });
}

faultline_status faultline_region_will_need_ranges(faultline_region* region,
                                                   const faultline_range* ranges, size_t count) {
  return guarded([&] {
    if (count > 0) required(ranges, "ranges");
    std::vector<faultline::ByteRange> copies;
    copies.reserve(count);
    for (const faultline_range& range : std::span(ranges, count))
      copies.push_back({range.offset, range.length});
    required(region, "region").will_need_ranges(copies);
  });
}

faultline_status faultline_region_declare(faultline_region* region, size_t offset,
                                          faultline_access access) {
  return guarded([&] { required(region, "region").declare(offset, access_from(access)); });
}

faultline_status faultline_region_pin(faultline_region* region, size_t offset, size_t length,
                                      faultline_access access, faultline_pin** pin) {
  return make_handle(
      pin, [&] { return required(region, "region").pin(offset, length, access_from(access)); });
}

void faultline_pin_destroy(faultline_pin* pin) { delete pin; }
