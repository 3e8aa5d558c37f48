// Results as JSON Lines; docs/commands.md lists the keys.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "tools/trial/trial.hpp"

namespace faultline::tools {

inline constexpr int result_schema = 1;

/// Only a file that adds or reads keys of its own needs <nlohmann/json.hpp>.
using Record = nlohmann::ordered_json;

Record to_record(const Result& result);
/// Ignores unknown keys, and gives optional ones their defaults. Throws Error for a bad record.
Result from_record(const Record& record);

/// One line, with its newline. Bytes that are not UTF-8, as a file's name may have, are replaced.
std::string json_line(const Record& record);
std::string result_line(const Result& result);

/// Calls `visit` with each object of a file; "-" is standard input. Throws Error, with file and
/// line, for a line that is no object, for a newer schema, and for whatever `visit` finds wrong.
/// If `on_cut_short` is set, it gets the number of a last line whose writer stopped partway.
void read_records(const std::string& path, const std::function<void(const Record&)>& visit,
                  const std::function<void(std::uint64_t)>& on_cut_short = {});

}  // namespace faultline::tools
