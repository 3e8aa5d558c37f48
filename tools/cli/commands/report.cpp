#include "tools/cli/comparison_outputs.hpp"
#include "tools/lab/compare/merge.hpp"

namespace faultline::tools {
namespace {

int report_results(const Arguments& arguments) {
  ComparisonOutputs outputs(arguments);
  MergedResults merged = merge_results(arguments.operands());
  for (RunInterval& interval : merged.intervals) outputs.add(std::move(interval));
  for (Measurement& measurement : merged.measurements) outputs.add(std::move(measurement));
  outputs.finish(merged.warnings);
  return 0;
}

}  // namespace

extern const Command report_command{
    .name = "report",
    .summary = "merge saved results into the table and page that compare makes",
    .details =
        "Reads what --json wrote in compare, sim, replay and run, in any order and mixture; "
        "- is standard input. A run that is there twice counts once, and a warning says if "
        "part of a sweep is missing. The records of `run --interval` are drawn as faults over "
        "time.",
    .operands = {"RESULTS.jsonl...", 1, Operands::any_number},
    .groups = {comparison_output_options()},
    .examples = {{"Merge the shards of a sweep", "faultline report shard-*.jsonl --html all.html"},
                 {"Turn results into CSV", "faultline report results.jsonl --csv results.csv"}},
    .run = report_results};

}  // namespace faultline::tools
