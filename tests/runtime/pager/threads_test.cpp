#include <thread>

#include "policies/base/random.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {

TEST_CASE("eight threads that share pages lose no store", "[paged-atomics]") {
  constexpr std::size_t threads = 8;
  constexpr std::size_t steps = 500;
  const auto [frames, track] = GENERATE(table<std::size_t, std::string>(
      {{64, "window"}, {64, "exact"}, {64, "declared"}, {1, "exact"}}));
  Pager pager(
      {.frames = frames, .track = track, .delivery = GENERATE(Delivery::signal, Delivery::thread)});
  const Region region = pager.map_anonymous(160 * page_bytes);
  const auto counter = [&](std::size_t page, std::size_t slot) {
    return std::atomic_ref(region.as<std::uint64_t>()[page * page_bytes / 8 + slot]);
  };

  std::atomic<int> wrong = 0;
  std::vector<std::thread> workers;
  workers.reserve(threads);
  for (std::size_t own = 1; own <= threads; ++own) {
    workers.emplace_back([&, own] {
      Random random(own);
      std::vector<std::uint64_t> expected(160);
      for (std::size_t step = 0; step < steps; ++step) {
        const std::size_t page = random.below(160);
        if (counter(page, own) != expected[page]) ++wrong;
        counter(page, own) = ++expected[page];
        ++counter(page, 0);
      }
    });
  }
  for (std::thread& worker : workers) worker.join();

  std::uint64_t total = 0;
  for (std::size_t page = 0; page < 160; ++page) total += counter(page, 0);
  CHECK(wrong == 0);
  CHECK(total == threads * steps);
  CHECK(pager.stats().writebacks > 0);
  CHECK(pages_in_core(region) <= frames);
}

TEST_CASE("slow reads hold up no other fault, and one page is read once") {
  const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
  Pager pager(
      {.frames = 4, .policy = "mru", .delivery = GENERATE(Delivery::signal, Delivery::thread)});
  const Region region = pager.map_store(store);
  store->blocked_offset = 0;
  std::atomic<int> right = 0;
  std::vector<std::thread> waiters(12);
  for (std::thread& waiter : waiters) {
    waiter = std::thread([&] { right += load(region, 0) == store->word(0) ? 1 : 0; });
  }
  while (pager.stats().miss_faults < waiters.size()) std::this_thread::yield();

  for (std::size_t page = 1; page < 64; ++page) REQUIRE(load(region, page) == store->word(page));
  CHECK(right == 0);
  store->blocked_offset = UINT64_MAX;
  for (std::thread& waiter : waiters) waiter.join();
  CHECK(right == 12);
  CHECK(store->blocked_reads == 1);
}

TEST_CASE("a thread that has faulted alone for long holds up nobody when its read is slow") {
  const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
  const Region region = Pager({.frames = 4}).map_store(store);
  store->blocked_offset = 0;
  cpu_set_t cores_before;
  cpu_set_t cores_after;
  std::thread lone([&] {
    ::sched_getaffinity(0, sizeof cores_before, &cores_before);
    for (std::size_t step = 0; step < 500; ++step) load(region, 1 + step % 63);
    load(region, 0);
    ::sched_getaffinity(0, sizeof cores_after, &cores_after);
  });
  while (store->blocked_reads == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  for (std::size_t page = 1; page < 64; ++page) CHECK(load(region, page) == store->word(page));
  store->blocked_offset = UINT64_MAX;
  lone.join();
  CHECK(CPU_EQUAL(&cores_before, &cores_after));
}

TEST_CASE("two pagers serve one process, and go while the other faults") {
  const Delivery first = GENERATE(Delivery::signal, Delivery::thread);
  const Delivery second = GENERATE(Delivery::signal, Delivery::thread);
  Pager lasting({.frames = 4, .delivery = first});
  const Region region = lasting.map_anonymous(32 * page_bytes);
  std::atomic<bool> stop = false;
  std::atomic<std::uint64_t> laps = 0;
  std::thread worker([&] {
    for (; !stop; ++laps) {
      for (std::size_t page = 0; page < 32; ++page) word_of(region, page) = load(region, page) + 1;
    }
  });
  for (std::uint64_t round = 1; round <= 20 || laps < 2; ++round) {
    // The region outlives the Pager that made it.
    const Region brief = Pager({.frames = 2, .delivery = second}).map_anonymous(8 * page_bytes);
    const Region neighbour = lasting.map_anonymous(8 * page_bytes);
    for (std::size_t page = 0; page < 8; ++page) {
      word_of(neighbour, page) = round;
      word_of(brief, page) = round;
    }
    CHECK(load(brief, 0) + load(neighbour, 0) == 2 * round);
  }
  stop = true;
  worker.join();
  for (std::size_t page = 0; page < 32; ++page) CHECK(load(region, page) == laps);
}

}  // namespace faultline::test
