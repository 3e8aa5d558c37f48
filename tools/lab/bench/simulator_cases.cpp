#include "tools/lab/bench/simulator_cases.hpp"

#include <fmt/core.h>

#include "tools/text/output.hpp"
#include "tools/traces/open_trace.hpp"
#include "tools/traces/write_trace.hpp"
#include "tools/trial/sim/page_sample.hpp"
#include "tools/trial/sim/shared_pass.hpp"

namespace faultline::tools {
namespace {

/// Zipf references, to a tenth as many pages.
std::shared_ptr<Descriptor> saved_zipf(const Workbench& bench, std::size_t references,
                                       const char* format) {
  auto file = std::make_shared<Descriptor>(nameless_file(bench.directory()));
  OutputFile output(path_of(*file));
  write_trace(
      *open_trace(fmt::format("zipf:pages={}:refs={}", references / 10, references)), format,
      Workbench::page_size, [&](std::string_view bytes) { output.write(bytes); }, note);
  return file;
}

std::vector<Trial> evenly_up_to(std::size_t frames, std::size_t sizes, Trial trial) {
  std::vector<Trial> trials;
  for (std::size_t step = 1; step <= sizes; ++step) {
    trial.frames = frames * step / sizes;
    trials.push_back(trial);
  }
  return trials;
}

std::vector<Result> simulate_curve(const Trace& trace, std::span<const Trial> trials) {
  if (can_share_pass(trials.front())) return simulate_together(trace, trials);
  std::vector<Result> results;
  for (const Trial& trial : trials) results.push_back(simulate(trace, trial));
  return results;
}

/// Milliseconds, from opening the file.
std::function<double()> timed_curve(const std::shared_ptr<Descriptor>& file,
                                    const std::vector<Trial>& trials) {
  return [=] {
    return 1e3 * seconds_of([&] {
             const auto trace = open_trace(path_of(*file));
             if (!trials.front().is_estimate()) return simulate_curve(*trace, trials);
             const PageSample sample(*trace, trials.front().sample);
             return sample.estimate(trials, [&](std::span<const Trial> scaled) {
               return simulate_curve(sample.trace(), scaled);
             });
           });
  };
}

}  // namespace

std::vector<Way> simulator_ways(const Workbench& bench) {
  const std::size_t references = bench.touches() * 500;
  const auto simulation = [=](const std::shared_ptr<Descriptor>& file, const std::string& policy) {
    return [=] {
      const Trial trial{.policy = policy, .frames = references / 100};
      const double seconds = seconds_of([&] { simulate(*open_trace(path_of(*file)), trial); });
      return seconds * 1e9 / static_cast<double>(references);
    };
  };
  const auto binary = saved_zipf(bench, references, "oracleGeneral");
  const auto text = saved_zipf(bench, references, "ids");
  std::vector<Way> ways;
  for (const std::string policy : {"lru", "s3fifo"}) {
    ways.push_back({policy + ", oracleGeneral", simulation(binary, policy)});
    ways.push_back({policy + ", text", simulation(text, policy), policy + ", oracleGeneral", 1.5});
  }
  return ways;
}

std::vector<Way> curve_ways(const Workbench& bench) {
  const std::size_t references = bench.touches() * 500;
  const auto file = saved_zipf(bench, references, "oracleGeneral");
  return {{"one size", timed_curve(file, {{.frames = references / 100}})},
          {"100 sizes", timed_curve(file, evenly_up_to(references / 10, 100, {})), "one size", 8}};
}

std::vector<Way> sample_ways(const Workbench& bench) {
  const std::size_t references = bench.touches() * 500;
  const auto file = saved_zipf(bench, references, "oracleGeneral");
  std::vector<Way> ways;
  for (const std::string policy : {"lru", "s3fifo"}) {
    const auto curve = [&](double sample) {
      return timed_curve(file,
                         evenly_up_to(references / 20, 8, {.policy = policy, .sample = sample}));
    };
    ways.push_back({policy, curve(1)});
    ways.push_back({policy + ", sampled", curve(0.01), policy, 0.1});
  }
  return ways;
}

// `lru` takes constant time, so its ratio is what the processor's caches add.
std::vector<Way> scaling_ways(const Workbench& bench) {
  std::vector<Way> ways;
  for (const std::string policy : {"lru", "lirs", "partition"}) {
    const auto with = [&](std::size_t frames) {
      return [=] {
        const auto trace =
            open_trace(fmt::format("zipf:pages={}:refs={}", 10 * frames, 50 * frames));
        const Result result = simulate(*trace, {.policy = policy, .frames = frames});
        return result.seconds * 1e9 / static_cast<double>(result.stats.references);
      };
    };
    ways.push_back({policy, with(bench.touches() / 4)});
    ways.push_back({policy + ", 10 x", with(bench.touches() / 4 * 10), policy});
  }
  return ways;
}

}  // namespace faultline::tools
