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

std::ptrdiff_t count_with(Verdict verdict, std::span<const Claim> claims) {
  return std::ranges::count(claims, verdict, &Claim::verdict);
}

std::string tally_of(std::span<const Claim> claims) {
  return fmt::format("{} of {} claims hold, {} failed, {} untested",
                     count_with(Verdict::holds, claims), claims.size(),
                     count_with(Verdict::fails, claims), count_with(Verdict::untested, claims));
}

void add_verdicts(Report& report, std::span<const Findings> all) {
  Table table{.columns = {"name", "paper", "hold", "do not hold", "untested"}};
  std::vector<Claim> every_claim;
  for (const Findings& one : all) {
    const std::vector<Claim>& claims = one.study.claims();
    every_claim.insert(every_claim.end(), claims.begin(), claims.end());
    table.rows.push_back({std::string(one.experiment->name), std::string(one.experiment->authors),
                          count_with(Verdict::holds, claims), count_with(Verdict::fails, claims),
                          count_with(Verdict::untested, claims)});
  }
  report.add(Heading{"Verdicts"});
  if (all.size() > 1) {
    report.add(Paragraph{.text = tally_of(every_claim) + '.', .is_answer = true});
    report.add(std::move(table));
  }
  report.add(Paragraph{
      "± is half the width of a 95% confidence interval over seeds. Many bounds are tight, so one "
      "counts as broken only if an estimate is beyond it by twice that."});
  for (const Findings& one : all) {
    ClaimList list{fmt::format("{}: {}", one.experiment->name, tally_of(one.study.claims())),
                   one.study.claims()};
    std::ranges::stable_sort(list.claims, {},
                             [](const Claim& claim) { return claim.verdict == Verdict::untested; });
    report.add(std::move(list));
  }
}

void add_evidence(Report& report, const Experiment& experiment, const Study& study) {
  report.add(Heading{fmt::format("{}: {}", experiment.name, experiment.title)});
  const std::string how =
      study.real_runs() == 0 ? "Simulated"
                             : fmt::format("{} real runs took {} misses; the others were simulated",
                                           study.real_runs(), study.real_misses());
  report.add(Paragraph{fmt::format("By {}. {}.", experiment.authors, how)});
  report.blocks.insert(report.blocks.end(), study.blocks().begin(), study.blocks().end());
}

}  // namespace

Report report_of(std::span<const Findings> all) {
  Report report{.title = "The papers, reproduced"};
  add_verdicts(report, all);
  for (const Findings& one : all) add_evidence(report, *one.experiment, one.study);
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
    const bool tested = claim.verdict != Verdict::untested;
    Record record = record_of(tested ? "claim" : "untested");
    record["claim"] = claim.stated;
    record[tested ? "measured" : "reason"] = claim.evidence;
    if (tested) record["holds"] = claim.verdict == Verdict::holds;
    lines += json_line(record);
  }
  return lines;
}

}  // namespace faultline::tools
