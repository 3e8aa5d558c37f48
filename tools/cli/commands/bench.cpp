#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>

#include "tools/cli/shared_options.hpp"
#include "tools/lab/bench/rehearsal_case.hpp"
#include "tools/lab/statistics.hpp"
#include "tools/report/provenance.hpp"
#include "tools/report/table.hpp"
#include "tools/text/strings.hpp"
#include "tools/trial/real_setup.hpp"
#include "tools/trial/record.hpp"

namespace faultline::tools {
namespace {

/// Each way's samples, ascending.
using SamplesByWay = std::map<std::string, std::vector<double>>;

std::vector<std::string> case_names() {
  std::vector<std::string> names;
  for (const BenchCase& task : bench_cases()) names.push_back(task.name);
  return names;
}

std::vector<BenchCase> chosen_cases(const std::vector<std::string>& names) {
  std::vector<BenchCase> all = bench_cases();
  std::vector<BenchCase> chosen;
  for (const std::string& name : names) {
    const auto found = std::ranges::find(all, name, &BenchCase::name);
    if (found == all.end()) {
      reject("unknown case {}; choose from {}", in_quotes(name), fmt::join(case_names(), " "));
    }
    chosen.push_back(*found);
  }
  return names.empty() ? all : chosen;
}

// The ways take turns, so that a noisy moment costs them all alike.
SamplesByWay take_samples(const Workbench& bench, const BenchCase& task, std::span<const Way> ways,
                          std::size_t repeats) {
  SamplesByWay samples;
  Progress progress;
  for (std::size_t round = 0; round < repeats; ++round) {
    for (const Way& way : ways) {
      if (samples[way.name].size() > round) continue;  // It is listed once for each baseline.
      if (!way.mean_of.empty()) {
        std::vector<double> logarithms;
        for (const std::string& other : way.mean_of)
          logarithms.push_back(std::log(samples[other].back()));
        samples[way.name].push_back(std::exp(mean_of(logarithms)));
        continue;
      }
      progress.show(round + 1, repeats, task.name + ": " + way.name);
      if (task.file == BenchCase::File::cached) bench.cache_file();
      if (task.file == BenchCase::File::uncached) bench.uncache_file();
      samples[way.name].push_back(sample_in_child(way.sample));
    }
  }
  for (auto& entry : samples) std::ranges::sort(entry.second);
  return samples;
}

Table report_case(const BenchCase& task, std::span<const Way> ways, const SamplesByWay& samples,
                  OutputFile* json) {
  Table table{task.name + ": " + task.title,
              {"way", "median " + task.unit, "least", "most", "ratio", "to", "target"}};
  for (const Way& way : ways) {
    const std::vector<double>& own = samples.at(way.name);
    const double median = median_of(own);
    Record record{{"schema", result_schema}, {"case", task.name}, {"way", way.name},
                  {"unit", task.unit},       {"median", median},  {"samples", own}};
    std::vector<Cell> row{way.name,
                          Cell::number(median, 1),
                          Cell::number(own.front(), 1),
                          Cell::number(own.back(), 1),
                          {},
                          way.baseline,
                          {}};
    double figure = median;
    if (!way.baseline.empty()) {
      figure /= median_of(samples.at(way.baseline));
      record.update({{"baseline", way.baseline}, {"ratio", figure}});
      row[4] = Cell::number(figure);
    }
    if (way.at_most > 0) {
      record.update({{"at_most", way.at_most}, {"met", figure <= way.at_most}});
      row[6] =
          fmt::format("{:.4g} or less: {}", way.at_most, figure <= way.at_most ? "met" : "MISSED");
    }
    if (json != nullptr) json->write(json_line(record));
    table.rows.push_back(row);
  }
  table.drop_empty_columns();
  return table;
}

int run_benchmarks(const Arguments& arguments) {
  if (arguments.has("--stencil")) {
    print(fmt::format("{}\n", sweep_stencil(arguments.bytes("--stencil"))));
    return 0;
  }
  const std::vector<BenchCase> cases = chosen_cases(arguments.operands());
  const std::size_t repeats = arguments.integer("--repeat", 1, 1000);
  const std::size_t size = arguments.bytes("--file-size");
  const RealSetting place{.store = arguments.text("--store")};
  if (!std::has_single_bit(size) || size < 4_MiB || size > 64_GiB) {
    reject("--file-size must be a power of two from 4M to 64G");
  }
  if (size > scratch_space(place)) reject("there is no room for the file; choose another --store");
  const auto json = open_output(arguments, "--json");
  const bool only_json = json && json->is_standard_output();

  // A sample stays within one lap, so that the kernel's mmap never meets a page twice.
  const Workbench bench(scratch_directory(place), size,
                        size / Workbench::page_size * 20'000 / 65'536);
  const Pager refused_early_if_forbidden({.frames = 1, .delivery = Delivery::signal});
  if (!only_json) {
    print(fmt::format(
        "{}\n{} pages, {} frames; {} samples of {} touches; fifo, except under default options\n",
        Provenance::of_this_process().machine, bench.pages(), bench.frames(), repeats,
        bench.touches()));
  }
  int status = 0;
  for (const BenchCase& task : cases) {
    try {
      const std::vector<Way> ways = task.ways(bench);
      const Table table =
          report_case(task, ways, take_samples(bench, task, ways, repeats), json.get());
      if (only_json) continue;
      print("\n");
      print_table(table);
      flush_standard_output();
    } catch (const Error& error) {
      const bool forbidden = error.kind() == ErrorKind::unsupported;
      note(task.name + (forbidden ? " is not measured: " : ": ") + error.what());
      if (!forbidden) status = 1;
    }
  }
  return status;
}

}  // namespace

extern const Command bench_command{
    .name = "bench",
    .summary = "time the pager and the simulator beside their baselines",
    .details =
        "The cases are " + comma_separated(case_names()) +
        ". Without a CASE all are run, which takes a few minutes. The ways of a case take turns, "
        "each sample in a fresh process. Trust only the ratios, and run nothing else meanwhile. "
        "A missed target does not change the exit status.",
    .operands = {.usage = "[CASE...]", .most = Operands::any_number, .choices = case_names},
    .groups = {{"Benchmark",
                {{"--repeat", "N", "samples of each way", "3"},
                 {"--file-size", "SIZE", "the file; the pool and all work scale with it", "256M"},
                 {"--store", "DIR", "where to make the file (default: the temporary directory)"},
                 {"--stencil", "SIZE",
                  "only compute the stencil that `rehearsal` pages, in SIZE of plain memory"},
                 json_option}}},
    .examples = {{"One miss beside the two bare loops", "faultline bench miss"},
                 {"Reading ahead on a given disk", "faultline bench direct --store /mnt/ssd"}},
    .run = run_benchmarks};

}  // namespace faultline::tools
