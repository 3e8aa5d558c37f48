#include "tools/lab/bench/cases.hpp"

#include <fmt/core.h>

#include "runtime/kernel/userfault.hpp"
#include "tools/lab/bench/baselines.hpp"
#include "tools/lab/bench/rehearsal_case.hpp"
#include "tools/lab/bench/samples.hpp"
#include "tools/lab/bench/simulator_cases.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::tools {
namespace {

std::vector<Way> default_ways(const Workbench& bench) {
  std::vector<Way> ways;
  for (const auto& [name, pattern] : patterns) {
    const std::string baseline = fmt::format("{}, textbook handler thread", name);
    ways.push_back(
        {baseline, [&bench, which = pattern] { return time_textbook_handler(bench, which); }});
    ways.push_back(
        {name, [&bench, which = pattern] { return time_defaults(bench, which); }, baseline, 1});
  }
  return ways;
}

std::vector<Way> miss_ways(const Workbench& bench) {
  return {{"bare in-thread loop", [&] { return time_bare_in_thread(bench, false); }},
          {"signal", [&] { return time_misses(bench, {}); }, "bare in-thread loop", 1.1},
          {"textbook handler thread", [&] { return time_textbook_handler(bench); }},
          {"thread", [&] { return time_misses(bench, {.delivery = Delivery::thread}); },
           "textbook handler thread", 1 / 1.5},
          {"kernel mmap, no pool", [&] { return time_kernel_mmap(bench); }, "signal"}};
}

std::vector<Way> modify_ways(const Workbench& bench) {
  return {{"bare in-thread loop", [&] { return time_bare_in_thread(bench, true); }},
          {"signal", [&] { return time_misses(bench, {.modify = true}); }, "bare in-thread loop"}};
}

std::vector<Way> scan_ways(const Workbench& bench) {
  return {{"demand faults", [&] { return time_scan(bench, "none"); }},
          {"prefetch sequential", [&] { return time_scan(bench, "sequential"); }, "demand faults"}};
}

std::vector<Way> direct_ways(const Workbench& bench) {
  constexpr std::size_t ahead = 64;
  const std::string told = "kernel mmap, told 64 ahead";
  const auto queue = [&] { return time_queue(bench, {.lookahead = ahead}, false); };
  return {{"demand faults", [&] { return time_misses(bench, {.direct = true}); }},
          {"kernel mmap, cold", [&] { return time_kernel_mmap(bench); }},
          {told, [&] { return time_kernel_mmap(bench, ahead); }},
          {"lookahead 64", queue, "demand faults", 1 / 3.0},
          {"lookahead 64", queue, "kernel mmap, cold"},
          {"lookahead 64, default options",
           [&] { return time_queue(bench, {.lookahead = ahead}, true); }, told, 1 / 1.2},
          {"will_need 64 ahead, default options", [&] { return time_hints(bench, ahead); }, told}};
}

std::vector<Way> thread_ways(const Workbench& bench) {
  return {{"one thread", [&] { return time_threads(bench, 1); }},
          {"two threads", [&] { return time_threads(bench, 2); }, "one thread", 1 / 1.5},
          {"bare loop, one thread", [&] { return time_bare_in_threads(bench, 1); }},
          {"bare loop, two threads", [&] { return time_bare_in_threads(bench, 2); },
           "bare loop, one thread"}};
}

std::vector<Way> write_ways(const Workbench& bench) {
  return {{"bare in-thread loop", [&] { return time_bare_in_thread(bench, true, true); }},
          {"signal", [&] { return time_misses(bench, {.direct = true, .modify = true}); },
           "bare in-thread loop", 1},
          {"thread",
           [&] {
             return time_misses(bench,
                                {.delivery = Delivery::thread, .direct = true, .modify = true});
           },
           "bare in-thread loop"}};
}

std::vector<Way> resident_ways(const Workbench& bench) {
  return {{"plain memory", [&] { return time_resident(bench, false); }},
          {"mapped region", [&] { return time_resident(bench, true); }, "plain memory"}};
}

std::vector<Way> growth_ways(const Workbench& bench) {
  return {{"base", [&] { return time_misses(bench, {}); }},
          {"10 x frames", [&] { return time_misses(bench, {.frames_factor = 10}); }, "base", 1.3},
          {"1000 x region, same pages", [&] { return time_stretched(bench, 1000, false); }, "base",
           1.3},
          {"1000 x region, pages spread", [&] { return time_stretched(bench, 1000, true); }, "base",
           1.3}};
}

std::vector<Way> memory_ways(const Workbench& bench) {
  return {{"lru", [&] { return bookkeeping_bytes(bench); }, "", 128}};
}

std::vector<Way> forecast_ways(const Workbench& bench) {
  const std::size_t frames = bench.touches() * 5;
  std::vector<Way> ways;
  for (const std::string kind : {"loop", "zipf", "uniform"}) {
    const std::size_t pages = kind == "loop" ? frames * 3 / 2 : frames * 10;
    const std::string workload = fmt::format("{}:pages={}:refs={}", kind, pages, frames * 20);
    const auto sample = [=] {
      const Result result =
          simulate(*open_trace(workload), {.policy = "forecast", .frames = frames});
      return result.seconds * 1e9 / static_cast<double>(result.stats.references);
    };
    ways.push_back({kind, sample, "", 2000});
  }
  return ways;
}

// The program is this command's own simulator, which computes for seconds in a heap of some 30 MiB.
std::vector<Way> run_ways(const Workbench& bench) {
  if (!Userfault(false, Features::allowed()).serves_system_calls()) {
    throw Error(ErrorKind::unsupported, std::string("to allow it, ") + kernel_faults_remedy);
  }
  const std::string self = std::filesystem::read_symlink("/proc/self/exe");
  const std::vector<std::string> native{
      self,       "sim",    fmt::format("zipf:pages=1000000:refs={}", bench.touches() * 1000),
      "--frames", "200000", "--policy",
      "arc"};
  std::vector<std::string> paged{self, "run", "--memory", "1G", "--policy", "fifo", "--"};
  paged.insert(paged.end(), native.begin(), native.end());
  return {{"native", [=] { return time_program(native); }},
          {"faultline run", [=] { return time_program(paged); }, "native", 1.3}};
}

}  // namespace

std::vector<BenchCase> bench_cases() {
  using File = BenchCase::File;
  return {{"defaults", "six patterns on a cached file, default options", "us", File::cached,
           default_ways},
          {"miss", "scattered reads of a cached file", "us", File::cached, miss_ways},
          {"modify", "scattered read-modify-write", "us", File::cached, modify_ways},
          {"scan", "sequential scan", "us", File::cached, scan_ways},
          {"direct", "scattered O_DIRECT reads", "us", File::uncached, direct_ways},
          {"writes", "scattered O_DIRECT read-modify-write", "us", File::uncached, write_ways},
          {"threads", "threads faulting on an O_DIRECT file", "us", File::uncached, thread_ways},
          {"resident", "random reads of mapped pages", "ns", File::unused, resident_ways},
          {"growth", "a miss in a larger pool or region", "us", File::cached, growth_ways},
          {"memory", "bookkeeping a frame", "bytes", File::cached, memory_ways},
          {"sim", "simulating a Zipf reference from a file", "ns", File::unused, simulator_ways},
          {"curve", "lru at many pool sizes, simulated", "ms", File::unused, curve_ways},
          {"sample", "a curve of eight sizes, exact and from 1% of the pages", "ms", File::unused,
           sample_ways},
          {"scaling", "a reference with ten times the frames and pages, simulated", "ns",
           File::unused, scaling_ways},
          {"forecast", "a reference under forecast, simulated", "ns", File::unused, forecast_ways},
          {"run", "a program whose heap fits the pool", "ms", File::unused, run_ways},
          {"rehearsal", "programs in half of their footprint, O_DIRECT", "ms", File::unused,
           rehearsal_ways}};
}

}  // namespace faultline::tools
