#include "tools/lab/reproduce/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tools/trial/record.hpp"

namespace faultline::tools {
namespace {

Record value_of(const Cell& cell) {
  if (!cell.value) return cell.text.empty() ? Record() : Record(cell.text);
  if (*cell.value == std::round(*cell.value)) return std::llround(*cell.value);
  return *cell.value;
}

}  // namespace

Report findings_of(const Experiment& experiment, const Study& study) {
  Report report;
  report.add(Heading{fmt::format("{}: {}", experiment.name, experiment.title)});
  const std::string how =
      study.real_runs() == 0 ? "Simulated"
                             : fmt::format("{} real runs took {} misses; the others were simulated",
                                           study.real_runs(), study.real_misses());
  report.add(Paragraph{fmt::format("By {}. {}.", experiment.authors, how)});
  report.blocks.insert(report.blocks.end(), study.blocks().begin(), study.blocks().end());

  const auto held = std::ranges::count_if(study.claims(), &Claim::holds);
  report.add(Heading{
      fmt::format("{}: {} of {} claims hold", experiment.name, held, study.claims().size())});
  for (const Claim& claim : study.claims()) {
    const auto sentence = [](const std::string& text) {
      return text.ends_with('.') ? text : text + '.';
    };
    report.add(Paragraph{fmt::format("[{}] Claim: {} Measured: {}",
                                     claim.holds ? "holds" : "does not hold",
                                     sentence(claim.stated), sentence(claim.measured))});
  }
  return report;
}

std::string findings_lines(const Experiment& experiment, const Study& study) {
  const auto record_of = [&](const char* type) {
    return Record{{"schema", result_schema},
                  {"experiment", experiment.name},
                  {"mode", study.real_runs() > 0 ? "real" : "sim"},
                  {"seed", study.seed()},
                  {"type", type}};
  };
  std::string lines;
  for (const Block& block : study.blocks()) {
    const auto* table = std::get_if<Table>(&block);
    if (table == nullptr) continue;
    Record record = record_of("table");
    record["title"] = table->title;
    record["columns"] = table->columns;
    for (const auto& row : table->rows) {
      Record values = Record::array();
      for (const Cell& cell : row) values.push_back(value_of(cell));
      record["rows"].push_back(std::move(values));
    }
    lines += json_line(record);
  }
  for (const Claim& claim : study.claims()) {
    Record record = record_of("claim");
    record["claim"] = claim.stated;
    record["measured"] = claim.measured;
    record["holds"] = claim.holds;
    lines += json_line(record);
  }
  return lines;
}

}  // namespace faultline::tools
