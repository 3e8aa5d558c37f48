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

  Report whole{.title = "The papers, reproduced"};
  for (const Experiment* experiment : experiments) {
    Progress progress;
    setting.on_progress = [&](std::string_view what) {
      progress.show(fmt::format("{}: {}", experiment->name, what));
    };
    Study study(setting);
    experiment->run(study);
    const Report findings = findings_of(*experiment, study);
    if (!whole.blocks.empty()) outputs.print({.blocks = {Paragraph{}}});  // A blank line.
    outputs.print(findings);
    if (json) json->write(findings_lines(*experiment, study));
    whole.blocks.insert(whole.blocks.end(), findings.blocks.begin(), findings.blocks.end());
  }
  outputs.save(whole);
  return 0;
}

std::string details() {
  std::string text =
      "Shows each paper's tables and charts, then its claims beside our figures, with a verdict "
      "computed from the run. A claim that does not hold is a finding, not an error. Without a "
      "NAME, all of these run.";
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
