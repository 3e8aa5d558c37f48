#include "tools/traces/formats/devices.hpp"

#include "tools/traces/formats/id_tables.hpp"

namespace faultline::tools {
namespace {

constexpr int zone_bits = 44;
constexpr std::uint64_t within_zone = (std::uint64_t{1} << zone_bits) - 1;
constexpr std::size_t max_zones = std::size_t{1} << (64 - zone_bits);

}  // namespace

PageRange Devices::place(std::string_view device, PageRange pages, const Lines& where) {
  if (pages.count == 0) return pages;
  const std::uint64_t upper = pages.first >> zone_bits;
  if ((pages.first + pages.count - 1) >> zone_bits != upper) {
    where.reject("a request on a device cannot cross a multiple of 2^{} pages", zone_bits);
  }
  if (zones_.empty() || zones_[latest_].second != upper || zones_[latest_].first != device) {
    if (device.size() > longest_name) {
      where.reject("a device's name of {} bytes is past the limit of {}", device.size(),
                   longest_name);
    }
    const auto [entry, is_new] = indices_.try_emplace(Zone{device, upper}, zones_.size());
    if (is_new) {
      if (zones_.size() == max_zones) {
        where.reject("the trace is past the limit of {} devices", max_zones);
      }
      zones_.push_back(entry->first);
      has_several_ |= device != zones_[0].first;
    }
    latest_ = entry->second;
  }
  return {std::uint64_t{latest_} << zone_bits | (pages.first & within_zone), pages.count};
}

std::pair<std::string, PageId> Devices::origin_of(PageId page) const {
  if (page >> zone_bits >= zones_.size()) return {"", page};
  const auto& [device, upper] = zones_[page >> zone_bits];
  return {has_several_ ? device + ":" : "", upper << zone_bits | (page & within_zone)};
}

}  // namespace faultline::tools
