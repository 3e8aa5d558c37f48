#pragma once

#include "tools/trial/record.hpp"

namespace faultline::test {

/// Every record of a file. Throws Error for a bad one.
inline std::vector<tools::Result> read_results(const std::string& path) {
  std::vector<tools::Result> results;
  tools::read_records(
      path, [&](const tools::Record& record) { results.push_back(tools::from_record(record)); });
  return results;
}

}  // namespace faultline::test
