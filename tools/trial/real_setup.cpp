#include "tools/trial/real_setup.hpp"

#include <unistd.h>

#include "runtime/stores/file_store.hpp"
#include "tools/trial/time_split.hpp"

namespace faultline::tools {
namespace {

double in_microseconds(std::chrono::nanoseconds duration) {
  return std::chrono::duration<double, std::micro>(duration).count();
}

}  // namespace

std::filesystem::path scratch_directory(const RealSetting& setting) {
  if (setting.store.empty()) return temporary_directory();
  std::error_code ignored;
  if (std::filesystem::is_directory(setting.store, ignored)) return setting.store;
  throw Error(ErrorKind::invalid_argument,
              "--store " + setting.store +
                  " is not a directory; give `memory`, or a directory to make a temporary file in");
}

PagerOptions pager_options(const Trial& trial) {
  if (trial.real.delivery != "signal" && trial.real.delivery != "thread") {
    throw Error(ErrorKind::invalid_argument,
                "unknown delivery \"" + trial.real.delivery + "\"; choose signal or thread");
  }
  return {.frames = trial.frames,
          .page_size = trial.page_size,
          .policy = trial.policy,
          .seed = trial.seed,
          .track = trial.track,
          .delivery = trial.real.delivery == "signal" ? Delivery::signal : Delivery::thread,
          .prefetch = trial.prefetch};
}

std::shared_ptr<Store> scratch_store(const RealSetting& setting, std::uint64_t size) {
  if (!setting.stores_in_memory()) {
    return temporary_store(size, scratch_directory(setting), setting.direct);
  }
  if (!setting.direct) return memory_store(size);
  throw Error(ErrorKind::invalid_argument, "--direct needs a store on disk, not --store memory");
}

std::uint64_t scratch_space(const RealSetting& setting) {
  if (setting.stores_in_memory()) {
    return static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES)) * system_page_size() / 2;
  }
  std::error_code unknown;  // The size is then the largest, and making the store says why.
  return std::filesystem::space(scratch_directory(setting), unknown).available / 10 * 9;
}

RealMeasures measures_of(const Result& result, const FaultTimes& times,
                         std::uint64_t kernel_faults) {
  const LatencyHistogram& latencies = times.latencies;
  RealMeasures measures{.p50_us = in_microseconds(latencies.quantile(0.5)),
                        .p90_us = in_microseconds(latencies.quantile(0.9)),
                        .p99_us = in_microseconds(latencies.quantile(0.99)),
                        .max_us = in_microseconds(latencies.longest()),
                        .kernel_faults = kernel_faults};
  for (std::size_t bucket = 0; bucket < LatencyHistogram::bucket_count; ++bucket) {
    if (latencies.count(bucket) == 0) continue;
    measures.latency_histogram.push_back(
        {in_microseconds(LatencyHistogram::upper_edge(bucket)), latencies.count(bucket)});
  }
  if (!result.trial.queue) {
    measures.time =
        split_time(result, times, seconds_to_deliver(pager_options(result.trial).delivery));
  }
  return measures;
}

}  // namespace faultline::tools
