#include <algorithm>
#include <cctype>
#include <filesystem>

#include "policies/base/page_map.hpp"
#include "policies/replacement/registry.hpp"
#include "tools/cli/report_outputs.hpp"
#include "tools/lab/smoothness/sensitivity_report.hpp"
#include "tools/text/quantity.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t longest_edited_trace = 50'000'000;
constexpr std::size_t most_edits = 10'000;

Pages pages_to_edit(const Trace& trace, const Arguments& arguments) {
  const bool cut = arguments.has("--length");
  const std::size_t most =
      cut ? arguments.integer("--length", 1, longest_edited_trace) : longest_edited_trace;
  Pages pages;
  const auto cursor = trace.open();
  for (auto batch = cursor->next(); !batch.empty(); batch = cursor->next()) {
    for (const TraceEntry& access : batch) {
      for (PageId i = 0; i < access.pages; ++i) {
        if (pages.size() == most && cut) return pages;
        if (pages.size() == most) {
          reject("{} has more than {} references; take its start with --length N", trace.name(),
                 most);
        }
        pages.push_back(access.page + i);
      }
    }
  }
  if (pages.empty()) reject("{} has no references", trace.name());
  return pages;
}

std::vector<std::size_t> sizes_to_perturb(const Arguments& arguments, const Pages& pages) {
  std::vector<TraceEntry> distinct;
  PageMap<bool> seen;
  for (const PageId page : pages) {
    if (seen.emplace(page, true).second) distinct.push_back({page});
  }
  const MemoryTrace footprint("", std::move(distinct));
  const std::vector<std::size_t> sizes = pool_sizes(arguments, &footprint);
  return sizes.empty() ? std::vector{std::max<std::size_t>(2, seen.size() / 10)} : sizes;
}

std::vector<EditKind> edit_kinds(const Arguments& arguments) {
  std::vector<EditKind> kinds;
  for (const std::string& name : arguments.list("--edits")) {
    const auto* found = std::ranges::find(edit_names, name);
    if (found == edit_names.end()) {
      reject("--edits must be among {}, not {}", fmt::join(edit_names, ", "), in_quotes(name));
    }
    kinds.push_back(static_cast<EditKind>(found - edit_names.begin()));
  }
  return kinds;
}

std::vector<Perturbation> perturbations_from(const Arguments& arguments, const Pages& pages) {
  for (const char* option : {"--policy", "--delta", "--edits"}) {
    if (arguments.list(option).empty()) reject("{} is empty", option);
  }
  const auto effort = [&](const char* option, std::size_t least) -> std::optional<std::size_t> {
    if (!arguments.has(option)) return std::nullopt;
    return arguments.integer(option, least, 10'000'000);
  };
  Perturbation asked{.kinds = edit_kinds(arguments),
                     .seed = arguments.integer("--seed"),
                     .trials = effort("--trials", 1),
                     .search_steps = effort("--search", 0),
                     .runs = effort("--runs", 2)};
  std::vector<Perturbation> all;
  for (const std::size_t frames : sizes_to_perturb(arguments, pages)) {
    asked.frames = frames;
    for (const std::string& policy : arguments.list("--policy")) {
      asked.policy = policy;
      misses_on(std::span(pages).first(1), policy, frames);  // Refuses a bad one before any work.
      for (const std::string& delta : arguments.list("--delta")) {
        asked.delta = parse_integer("--delta", delta, 1, std::min(most_edits, pages.size()));
        all.push_back(asked);
      }
    }
  }
  return all;
}

/// The original, and for each row of the table the worst edited trace.
class WorstPairs {
 public:
  WorstPairs(const Arguments& arguments, std::span<const Perturbation> all)
      : inputs_(arguments.operands()) {
    if (!arguments.has("--save-worst")) return;
    const std::filesystem::path directory = arguments.text("--save-worst");
    std::error_code problem;
    std::filesystem::create_directories(directory, problem);
    if (problem)
      reject("--save-worst: cannot make {}: {}", in_quotes(directory.string()), problem.message());
    paths_.push_back(directory / "original.txt");
    for (const Perturbation& asked : all) {
      std::string stem = std::filesystem::path(asked.policy).filename();
      std::ranges::replace_if(
          stem, [](unsigned char c) { return std::isalnum(c) == 0; }, '-');
      stem += fmt::format("-k{}-d{}", asked.frames, asked.delta);
      while (std::ranges::count(paths_, directory / (stem + ".txt")) > 0) stem += "-again";
      paths_.push_back(directory / (stem + ".txt"));
    }
    for (const auto& path : paths_) {
      const OutputFile checked(path, inputs_);
      for (const std::string_view option : {json_option.name, html_option.name}) {
        if (!std::filesystem::equivalent(path, arguments.text(option), problem)) continue;
        reject("{} and --save-worst both write {}; name another file", option, path.string());
      }
    }
  }

  void save(const Pages& original, std::span<const Sensitivity> results) const {
    for (std::size_t i = 0; i < paths_.size(); ++i) {
      const Pages pages = i == 0 ? original : edited(original, results[i - 1].worst_edits);
      OutputFile(paths_[i], inputs_).write(fmt::format("{}\n", fmt::join(pages, "\n")));
    }
    if (paths_.empty()) return;
    note(fmt::format("saved {} and, beside it, the worst edited trace of each row",
                     printable(paths_[0].string())));
  }

 private:
  std::vector<std::string> inputs_;
  std::vector<std::filesystem::path> paths_;
};

int run_smoothness(const Arguments& arguments) {
  const auto trace = open_trace(arguments, arguments.operands().front(), Passes::one);
  const Pages pages = pages_to_edit(*trace, arguments);
  const std::vector<Perturbation> all = perturbations_from(arguments, pages);
  const auto json = open_output(arguments, json_option.name);
  ReportOutputs outputs(arguments);
  const WorstPairs pairs(arguments, all);

  Progress progress;
  const auto show = [&](std::size_t done) { progress.show(done, all.size(), "analyses"); };
  show(0);
  const std::vector<Sensitivity> results = analyse_all(pages, all, show);

  const Report report = sensitivity_report(*trace, pages.size(), results);
  outputs.print(report);
  outputs.save(report);
  for (const Sensitivity& result : results) {
    if (json) json->write(sensitivity_line(*trace, pages.size(), result));
  }
  pairs.save(pages, results);
  return 0;
}

}  // namespace

extern const Command smoothness_command{
    .name = "smoothness",
    .summary = "show how many misses a few edits to a trace can add",
    .details =
        "Makes δ insertions, deletions or substitutions, at random and by a search for the "
        "worst, "
        "and shows each policy's extra misses beside the bound of Reineke and Salinger. Without "
        "--frames, the pool is a tenth of the trace's distinct pages.\n"
        "The default effort falls as the trace grows, so that a policy takes a second or two.",
    .operands = {"TRACE", 1, 1},
    .groups =
        {pool_options(),
         {"Policy",
          {{"--policy", "NAME,...", "NAME[:key=value]... from `faultline policies`, or a plug-in",
            "min,lru,fifo,fwf,random,mark,eoa,lru-random,smoothed-lru", names_in<builtin_policies>},
           {"--seed", "N", "the seed of the edits and of the policies", "1"}}},
         {"Edits",
          {{"--delta", "N,...", "edits to the trace, δ", "1"},
           {"--edits", "KIND,...", "the kinds of edit", "insert,delete,substitute"},
           {"--trials", "N", "sets of random edits to try"},
           {"--search", "N", "steps of the search for the worst; 0 for none"},
           {"--runs", "N", "seeds over which a randomised policy is averaged"},
           {"--length", "N", "use only the trace's first N references"}}},
         trace_options(),
         {"Output",
          {{"--save-worst", "DIR", "write the original and each worst edited trace, one id a line"},
           json_option,
           html_option,
           svg_option}}},
    .examples = {{"What one edit can do to each of the paper's policies",
                  "faultline smoothness examples/traces/gzip.pages.zst --frames 10"},
                 {"Keep the worst pairs for 1 and 8 edits",
                  "faultline smoothness trace.txt --frames 16 --policy lru,fifo --delta 1,8 "
                  "--save-worst worst"}},
    .run = run_smoothness};

}  // namespace faultline::tools
