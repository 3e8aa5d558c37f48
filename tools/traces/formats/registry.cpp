#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

// Of two formats that are equally likely, the earlier one wins.
FAULTLINE_REGISTRY(TraceFormat, all_formats, "format", recording_format, lackey_format,
                   table_format, addresses_format, ids_format, oracle_general_format)

}  // namespace faultline::tools
