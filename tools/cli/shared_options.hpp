// The options that mean the same in every command, and what they yield. A command lists the groups
// that it takes. trials_from() needs the pool's and the policy's, and does without the others.
#pragma once

#include "tools/cli/arguments.hpp"
#include "tools/text/output.hpp"
#include "tools/traces/footprint.hpp"
#include "tools/traces/open_trace.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// --frames, --memory, --page-size
OptionGroup pool_options();
/// --policy, --seed, --track, --prefetch
OptionGroup policy_options(std::string_view policies = "lru", std::string_view track = "declared");
/// --delivery, --store, --direct, --latency
OptionGroup real_options(std::string_view delivery = "signal");
/// --lookahead, --scheduler, --no-read-ahead, --arrival-rate, --hit-cost, --miss-cost
OptionGroup queue_options();
/// --format, --id-column and the other columns
OptionGroup trace_options();
inline constexpr Option json_option{
    "--json", "FILE", "write JSON Lines; - is standard output, which then holds nothing else"};
inline constexpr Option cold_option{
    "--cold", "", "show cold misses, the first touches, apart from the others in the tables"};

std::size_t page_size_from(const Arguments& arguments);

/// Whether a pool size is a percentage, so that pool_sizes reads the trace.
bool pool_depends_on_trace(const Arguments& arguments);
/// The frames of each size in --frames or --memory; empty if neither is given. Without a trace, a
/// percentage is refused.
std::vector<std::size_t> pool_sizes(const Arguments& arguments, const Trace* trace = nullptr);
std::vector<std::size_t> pool_sizes(const Arguments& arguments,
                                    const std::optional<Footprint>& footprint);

/// A trial for each size, scheduler, policy and seed, in that nesting. Names and parameters of
/// policies are checked, so that a mistake in the last is found before the first has run.
std::vector<Trial> trials_from(const Arguments& arguments, std::span<const std::size_t> sizes);
/// The same, for these policies instead of those in --policy.
std::vector<Trial> trials_from(const Arguments& arguments, std::span<const std::size_t> sizes,
                               std::span<const std::string> policies);

TraceOptions trace_options_from(const Arguments& arguments);
/// Opens a trace by trace_options(), and says on standard error which format it has.
std::unique_ptr<Trace> open_trace(const Arguments& arguments, const std::string& source,
                                  Passes passes = Passes::many);

/// The trace_options() that were given and bear on the counts, for Result::trace_options.
std::string given_trace_options(const Arguments& arguments);

/// The file that an option names, or null if it is not given. It may not be one of the operands,
/// nor the file of another option whose value is described as FILE.
std::unique_ptr<OutputFile> open_output(const Arguments& arguments, std::string_view option);

}  // namespace faultline::tools
