#pragma once

#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

/// Null if the options leave it to detection. Throws Error for an unknown name.
const TraceFormat* format_named_in(const TraceOptions& options);

/// The format that the options name or imply, or else the likeliest. Throws Error if there is none,
/// or if it does not suit the other options.
const TraceFormat& choose_format(const Sample& sample, const TraceOptions& options);

}  // namespace faultline::tools
