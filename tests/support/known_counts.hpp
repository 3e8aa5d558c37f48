// Tables of known miss counts: a row is a trace, its length and a pool size, and then the misses of
// each policy that the heading names, or - where they are not known.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "tools/lab/smoothness/analysis.hpp"

namespace faultline::test {

struct KnownRow {
  std::string trace;
  tools::Pages pages;
  std::size_t frames = 0;
  std::map<std::string, std::uint64_t> misses;  ///< By policy.
};

/// Visits each row, with the pages of its trace in `traces`. Returns the number of rows.
std::size_t for_each_row(const std::filesystem::path& table, const std::filesystem::path& traces,
                         const std::function<void(const KnownRow&)>& visit);

}  // namespace faultline::test
