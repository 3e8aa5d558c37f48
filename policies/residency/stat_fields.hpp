#pragma once

#include <faultline/stats.hpp>

#include <array>
#include <string_view>

namespace faultline {

struct StatField {
  std::string_view name;
  std::uint64_t Stats::*member;
  bool is_level = false;
};

/// Every member of Stats, for code that prints, stores or sums them all.
inline constexpr std::array stat_fields{
    StatField{"references", &Stats::references},
    StatField{"misses", &Stats::misses},
    StatField{"miss_faults", &Stats::miss_faults},
    StatField{"hit_faults", &Stats::hit_faults},
    StatField{"write_faults", &Stats::write_faults},
    StatField{"evictions", &Stats::evictions},
    StatField{"writebacks", &Stats::writebacks},
    StatField{"flushed_pages", &Stats::flushed_pages},
    StatField{"prefetches", &Stats::prefetches},
    StatField{"prefetches_used", &Stats::prefetches_used},
    StatField{"prefetches_unused", &Stats::prefetches_unused},
    StatField{"prefetches_unobserved", &Stats::prefetches_unobserved},
    StatField{"widenings", &Stats::widenings},
    StatField{"resident_frames", &Stats::resident_frames, true},
    StatField{"peak_resident_frames", &Stats::peak_resident_frames, true},
};
static_assert(sizeof(Stats) == stat_fields.size() * sizeof(std::uint64_t));

}  // namespace faultline
