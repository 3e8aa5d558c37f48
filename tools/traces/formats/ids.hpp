#pragma once

#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

/// Reads a list whose words are all hexadecimal addresses.
std::unique_ptr<Cursor> open_address_list(Input input, const TraceOptions& options);

}  // namespace faultline::tools
