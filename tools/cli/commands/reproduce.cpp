#include <faultline/pager.hpp>

#include <algorithm>

#include "tools/cli/report_outputs.hpp"
#include "tools/lab/reproduce/findings.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

std::vector<const Experiment*> experiments_named(const std::vector<std::string>& names) {
  const Registry<Experiment> all = all_experiments();
  std::vector<const Experiment*> chosen;
  for (const std::string& name : names) {
    const Experiment* experiment = &all.named(printable(name));
    if (std::ranges::count(chosen, experiment) == 0) chosen.push_back(experiment);
  }
  if (chosen.empty()) chosen.assign(all.begin(), all.end());
  return chosen;
}

Study run_with_progress(const Experiment& experiment, StudySetting setting) {
  Progress progress;
  setting.on_progress = [&](std::string_view what) {
    progress.show(fmt::format("{}: {}", experiment.name, what));
  };
  Study study(std::move(setting));
  experiment.run(study);
  return study;
}

int run_reproduce(const Arguments& arguments) {
  const auto experiments = experiments_named(arguments.operands());
  StudySetting setting{.seed = arguments.integer("--seed")};
  if (arguments.has("--real")) {
    setting.run_real = [](const Trace& trace, Trial trial) {
      trial.page_size = default_page_size();
      return replay(trace, trial);
    };
  }
  const auto json = open_output(arguments, json_option.name);
  ReportOutputs outputs(arguments);

  std::vector<Findings> all;
  for (const Experiment* experiment : experiments) {
    Study study = run_with_progress(*experiment, setting);
    if (json) json->write(findings_lines(*experiment, study));
    all.push_back({experiment, std::move(study)});
  }
  const Report report = report_of(all);
  outputs.print(report);
  outputs.save(report);
  return 0;
}

std::string details() {
  std::string text =
      "Shows each paper's claims beside our figures, with a verdict computed from the run, and "
      "then the tables and charts behind them. A claim that does not hold is a finding, not an "
      "error, and one that no run tests is listed as untested. Without a NAME, all of these run.";
  for (const Experiment* experiment : all_experiments()) {
    text += fmt::format("\n{}: {}, {}.", experiment->name, experiment->authors, experiment->title);
  }
  return text;
}

}  // namespace

extern const Command reproduce_command{
    .name = "reproduce",
    .summary = "rerun the papers' experiments and say which claims hold",
    .details = details(),
    .operands = {.usage = "[NAME]...",
                 .most = Operands::any_number,
                 .choices = names_in<all_experiments>},
    .groups = {{"Runs",
                {{"--real", "", "take real faults wherever the experiment allows"},
                 {"--seed", "N", "the first seed of every random choice", "1"}}},
               {"Output", {json_option, html_option, svg_option}}},
    .examples = {{"All the papers, with charts", "faultline reproduce --html papers.html"},
                 {"One of them, on real faults", "faultline reproduce worst --real"}},
    .run = run_reproduce};

}  // namespace faultline::tools
