#include "tools/cli/comparison_outputs.hpp"

#include <algorithm>

#include "tools/lab/compare/comparison_report.hpp"

namespace faultline::tools {

OptionGroup comparison_output_options() {
  return {"Output",
          {json_option,
           {"--csv", "FILE", "write the same records as CSV; - is standard output"},
           cold_option,
           html_option,
           svg_option}};
}

ComparisonOutputs::ComparisonOutputs(const Arguments& arguments)
    : json_(open_output(arguments, "--json")),
      csv_(open_output(arguments, "--csv")),
      report_(arguments),
      shows_cold_misses_(arguments.has("--cold")) {}

void ComparisonOutputs::add(Measurement measurement) {
  if (json_) json_->write(measurement_line(measurement));
  measurements_.push_back(std::move(measurement));
}

void ComparisonOutputs::add(RunInterval interval) {
  if (json_) json_->write(interval_line(interval));
  intervals_.push_back(std::move(interval));
}

void ComparisonOutputs::finish(std::span<const std::string> warnings) {
  // An empty shard leaves empty files, so that a glob over all shards finds nothing stale.
  if (json_) json_->write("");
  if (csv_) csv_->write(measurements_.empty() ? "" : to_csv(measurement_table(measurements_)));
  if (report_.wanted())
    report_.save(comparison_page(measurements_, intervals_, warnings, shows_cold_misses_));
  report_.print(comparison_text(measurements_, intervals_, shows_cold_misses_));
  if (csv_ && !intervals_.empty()) note("the CSV has whole runs only; --json keeps the intervals");
  const auto lacks_cold_misses = [](const Measurement& run) { return !run.result.cold_misses; };
  if (shows_cold_misses_ && std::ranges::any_of(measurements_, lacks_cold_misses)) {
    note(
        "some results have no cold_misses: they are from an earlier release, or had too many "
        "pages");
  }
  for (const std::string& warning : warnings) note("warning: " + warning);
}

}  // namespace faultline::tools
