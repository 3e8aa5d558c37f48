#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

// Of two formats that are equally likely, the earlier one wins.
FAULTLINE_REGISTRY(TraceFormat, all_formats, "format", recording_format, lackey_format, fio_format,
                   blkparse_format, perf_format, pinatrace_format, memtrace_format, drview_format,
                   table_format, msr_format, spc_format, alibaba_format, tencent_format, arc_format,
                   twitter_format, meta_format, ibm_format, addresses_format, ids_format,
                   oracle_general_format, champsim_format, u64_format, u64be_format, u32_format,
                   u32be_format)

}  // namespace faultline::tools
