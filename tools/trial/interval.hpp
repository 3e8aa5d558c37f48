// A stretch of a paged program's run; docs/run.md lists the keys of its record.
#pragma once

#include "tools/trial/record.hpp"

namespace faultline::tools {

struct RunInterval {
  Result result;           ///< With the counts and the seconds of this stretch alone.
  double start = 0;        ///< In seconds from the start of the run.
  double run_started = 0;  ///< In seconds since 1970. It tells one run's intervals from another's.
};

/// What has been counted since `earlier`, with the present levels.
Stats counted_since(const Stats& earlier, const Stats& now);

std::string interval_line(const RunInterval& interval);
/// Nothing for the record of a whole run. Throws Error for a bad record.
std::optional<RunInterval> interval_from(const Record& record);

}  // namespace faultline::tools
