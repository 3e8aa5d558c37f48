// Threads do everything at once to a file and an anonymous region, and check every byte they read
// against a shadow copy. FAULTLINE_STRESS_FAULTS and FAULTLINE_STRESS_SEED make a longer or another
// run.
#include <faultline/queue.hpp>

#include <cstring>
#include <iostream>
#include <mutex>
#include <optional>
#include <thread>

#include "policies/base/random.hpp"
#include "policies/replacement/registry.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

constexpr std::size_t stress_threads = 4;
constexpr std::size_t stress_pages = 96;
// Each thread owns one lane of every page of the file, and a quarter of the anonymous pages.
const std::size_t lane_bytes = default_page_size() / stress_threads;
const std::size_t share_bytes = stress_pages / stress_threads * default_page_size();

std::uint64_t setting(const char* name, std::uint64_t fallback) {
  const char* value = std::getenv(name);
  return value == nullptr ? fallback : std::stoull(value);
}

std::uint64_t faults_in(const Stats& stats) {
  return stats.miss_faults + stats.hit_faults + stats.write_faults;
}

struct Shadowed {
  Region region;
  std::string shadow;

  [[nodiscard]] bool matches(std::size_t offset, std::size_t length) const {
    return std::memcmp(region.data() + offset, shadow.data() + offset, length) == 0;
  }
  /// Checks a range, and then changes it.
  bool rewrite(std::size_t offset, std::size_t length, std::uint64_t salt) {
    const bool matched = matches(offset, length);
    std::memset(shadow.data() + offset, static_cast<int>(salt), length);
    std::memcpy(region.data() + offset, shadow.data() + offset, length);
    return matched;
  }
};

class StressRun {
 public:
  StressRun(const PagerOptions& options, const std::optional<QueueOptions>& queue_options,
            const std::filesystem::path& path)
      : pager(options),
        file{pager.map_file(path), read_file(path)},
        anonymous{pager.map_anonymous(stress_pages * page_bytes),
                  std::string(stress_pages * page_bytes, '\0')} {
    if (queue_options) queue.emplace(pager, *queue_options);
  }

  void work(std::size_t thread, std::uint64_t seed, std::uint64_t faults) {
    Random random(seed);
    while (faults_in(pager.stats()) < faults) {
      for (int i = 0; i < 20; ++i) act(thread, random);
    }
  }

  void take_steps(std::size_t thread, int steps) {
    Random random(thread);
    for (int i = 0; i < steps; ++i) act(thread, random);
  }

  /// Once the threads have ended.
  void check_everything(const std::filesystem::path& path) {
    REQUIRE(wrong == 0);
    REQUIRE(anonymous.matches(0, anonymous.shadow.size()));
    file.region.close();
    REQUIRE((read_file(path) == file.shadow));
  }

  Pager pager;
  Shadowed file;
  Shadowed anonymous;
  std::optional<Queue> queue;
  std::atomic<int> wrong = 0;

 private:
  void check(bool right) { wrong += right ? 0 : 1; }

  void act(std::size_t thread, Random& random) {
    const auto any_lane = [&] {
      return random.below(stress_pages) * page_bytes + thread * lane_bytes;
    };
    const std::size_t length = 1 + random.below(2 * page_bytes);
    const std::size_t offset = thread * share_bytes + random.below(share_bytes - length);
    const std::uint64_t salt = random.below(256);
    const std::uint64_t choice = random.below(100);
    if (choice < 25) {
      check(file.matches(any_lane(), lane_bytes));
    } else if (choice < 50) {
      check(file.rewrite(any_lane(), lane_bytes, salt));
    } else if (choice < 65) {
      check(anonymous.matches(offset, length));
    } else if (choice < 80) {
      check(anonymous.rewrite(offset, length, salt));
    } else if (choice < 85) {
      const Pin pin = anonymous.region.pin(offset, length);
      check(anonymous.rewrite(offset, length, salt));
    } else if (choice < 89) {
      const std::size_t first = offset / page_bytes * page_bytes;
      anonymous.region.discard(first, page_bytes);
      std::memset(anonymous.shadow.data() + first, 0, page_bytes);
    } else if (choice < 92) {
      file.region.will_need(random.below(stress_pages - 4) * page_bytes, 4 * page_bytes);
    } else if (choice < 93) {
      pager.flush();
    } else if (choice < 95) {
      pager.resize(32 + random.below(48));
    } else if (queue) {
      std::vector<Queue::Ticket> tickets(6);
      for (Queue::Ticket& ticket : tickets) {
        const std::size_t lane = any_lane();
        ticket = queue->submit(file.region, lane, lane_bytes, Access::write,
                               [this, lane, salt](const Completion& completion) {
                                 if (completion.status == Completion::Status::cancelled) return;
                                 check(completion.status == Completion::Status::done &&
                                       file.rewrite(lane, lane_bytes, salt));
                               });
      }
      queue->cancel(tickets[random.below(6)]);
      queue->poll();
      for (const Queue::Ticket ticket : tickets) queue->wait(ticket);
    }
  }
};

}  // namespace

TEST_CASE("memory behaves like memory under every policy") {
  const auto policies = builtin_policies();
  const std::uint64_t wanted = setting("FAULTLINE_STRESS_FAULTS", 60'000);
  Random random(setting("FAULTLINE_STRESS_SEED", 1));
  const auto any_of = [&](std::initializer_list<const char*> names) {
    return names.begin()[random.below(names.size())];
  };
  const ScratchDir scratch;
  std::uint64_t faults = 0;
  for (std::size_t round = 0; faults < wanted || round < policies.size(); ++round) {
    const PolicyInfo& policy = *policies[round % policies.size()];
    if (policy.offline) continue;  // Threads have no trace to foresee.
    const PagerOptions options{
        .frames = 48,
        .policy = std::string(policy.name),
        .seed = round,
        .track = any_of({"auto", "exact", "window:4", "declared"}),
        .delivery = random.below(2) == 0 ? Delivery::signal : Delivery::thread,
        .prefetch = any_of({"none", "none", "sequential", "context"}),
        // Slow enough to be written behind.
        .swap = slowed_store(memory_store(), std::chrono::microseconds(round % 3 == 0 ? 30 : 0))};
    const QueueOptions queue_options{
        .lookahead = 1 + random.below(16),
        .scheduler = any_of({"in-order", "partial-lru", "srri:k=2", "srri:k=2:choose=arrival",
                             "shift", "marking"})};
    CAPTURE(round, options.policy, options.track, options.delivery, options.prefetch,
            queue_options.scheduler);

    const auto path = scratch.write("data", patterned(stress_pages * page_bytes));
    StressRun run(options, queue_options, path);
    const std::uint64_t share = std::min<std::uint64_t>(wanted / policies.size(), 50'000);
    std::vector<std::thread> threads(stress_threads);
    for (std::size_t i = 0; i < threads.size(); ++i) {
      threads[i] =
          std::thread([&, i, seed = random.below(UINT64_MAX)] { run.work(i, seed, share); });
    }
    for (std::thread& thread : threads) thread.join();

    REQUIRE(pages_in_core(run.file.region) + pages_in_core(run.anonymous.region) <=
            run.pager.frames());
    run.check_everything(path);
    faults += faults_in(run.pager.stats());
  }
  std::cout << faults << " faults, every byte as expected\n";
}

TEST_CASE("memory behaves like memory in a rehearsal, which other threads disturb") {
  const ScratchDir scratch;
  const auto stress = [&](const PagerOptions& options, int steps_of_others) {
    const auto path = scratch.write("data", patterned(stress_pages * page_bytes));
    StressRun run(options, std::nullopt, path);
    {
      const std::jthread other([&] { run.take_steps(1, steps_of_others); });
      run.take_steps(0, 1500);
    }
    run.check_everything(path);
    return run.pager.stats();
  };
  const std::filesystem::path future = scratch.path() / "first.rec";
  stress({.frames = 48, .track = "window:4", .record = future}, 0);
  for (const char* policy : {"min", "lru", "random"}) {
    for (const int others : {0, 20, 500}) {
      CAPTURE(policy, others);
      const Stats stats =
          stress({.frames = 48,
                  .policy = policy,
                  .delivery = others == 20 ? Delivery::signal : Delivery::thread,
                  .swap = slowed_store(memory_store(), std::chrono::microseconds(30)),
                  .future = future},
                 others);
      if (others == 0) CHECK(stats.prefetches > stats.misses);
    }
  }
}

}  // namespace faultline::test
