#include "tools/trial/time_split.hpp"

#include <algorithm>
#include <array>

#include "tools/trial/setup.hpp"

namespace faultline::tools {
namespace {

double in_seconds(std::int64_t nanoseconds) { return static_cast<double>(nanoseconds) / 1e9; }

double measure_delivery(Delivery delivery) {
  constexpr std::size_t faults_a_round = 64;
  std::array<double, 9> rounds{};
  // With evictions, since a thread whose fault takes longer is slower to wake.
  Engine engine({.frames = faults_a_round / 4, .policy = "fifo", .delivery = delivery});
  const std::size_t page_size = engine.pool().page_size();
  const auto region = engine.map_store(memory_store(faults_a_round * page_size), Access::read);
  const volatile std::byte* const bytes = region->mapping.data();
  for (double& round : rounds) {
    const std::int64_t before = engine.fault_times().latency;
    const double whole = seconds_of([&] {
      for (std::size_t page = 0; page < faults_a_round; ++page) {
        [[maybe_unused]] const std::byte first = bytes[page * page_size];
      }
    });
    round = (whole - in_seconds(engine.fault_times().latency - before)) / faults_a_round;
  }
  std::ranges::sort(rounds);
  return std::max(0.0, rounds[rounds.size() / 2]);
}

}  // namespace

double seconds_to_deliver(Delivery delivery) {
  if (delivery == Delivery::signal) {
    static const double by_signal = measure_delivery(delivery);
    return by_signal;
  }
  static const double by_thread = measure_delivery(delivery);
  return by_thread;
}

TimeSplit split_time(const Result& result, const FaultTimes& times, double seconds_to_deliver) {
  if (times.latency == 0) return {.rest = result.seconds};
  // Deliveries are taken to overlap as much as the faults' service did.
  const double each = seconds_to_deliver * in_seconds(times.share) / in_seconds(times.latency);
  const Stats& stats = result.stats;
  const double misses = in_seconds(times.share - times.watching) +
                        each * static_cast<double>(stats.miss_faults + stats.write_faults);
  const double watching = in_seconds(times.watching) + each * static_cast<double>(stats.hit_faults);
  // The estimate of the deliveries can be too high, on a busy machine above all.
  const double scale = std::min(1.0, result.seconds / (misses + watching));
  return {misses * scale, watching * scale,
          std::max(0.0, result.seconds - (misses + watching) * scale)};
}

}  // namespace faultline::tools
