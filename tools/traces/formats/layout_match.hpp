#pragma once

#include "tools/traces/formats/table_layouts.hpp"

namespace faultline::tools {

/// The shape of the layout that the options name or that the sample proves, or else that of a table
/// of no known layout. Throws Error if the sample does not fit a layout that is named.
TableShape shape_with_layout(const Sample& sample, const TraceOptions& options);

}  // namespace faultline::tools
