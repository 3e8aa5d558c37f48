#pragma once

#include "tools/lab/bench/workbench.hpp"

namespace faultline::tools {

/// One way of doing a case's work.
struct Way {
  std::string name;
  std::function<double()> sample;
  std::string baseline{};  ///< An earlier way of the case, to divide by.
  double at_most = 0;      ///< The target for that ratio, or without a baseline the figure itself.
  /// In place of a sample: the earlier ways of which it is the geometric mean.
  std::vector<std::string> mean_of{};
};

struct BenchCase {
  enum class File { cached, uncached, unused };

  std::string name;
  std::string title;
  std::string unit;
  File file = File::cached;
  /// It may prepare files, which last as long as the ways.
  std::function<std::vector<Way>(const Workbench&)> ways;
};

std::vector<BenchCase> bench_cases();

}  // namespace faultline::tools
