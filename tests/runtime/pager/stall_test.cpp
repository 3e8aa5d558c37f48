// Instructions that need several pages at once.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/uio.h>

#include <csignal>
#include <cstring>
#include <thread>

#include "policies/base/random.hpp"
#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

#if defined(__x86_64__)
constexpr std::size_t pages_of_widest_move = 4;
#else
constexpr std::size_t pages_of_widest_move = 2;  // The load and the store are two instructions.
#endif

/// One instruction whose source and target both cross a page boundary.
void move_word_across_boundaries(const Region& region) {
  const std::byte* from = region.data() + page_bytes - 3;
  std::byte* to = region.data() + 5 * page_bytes - 5;
#if defined(__x86_64__)
  asm volatile("movsq" : "+S"(from), "+D"(to) : : "memory");
#else
  std::memcpy(to, from, 8);
#endif
}

}  // namespace

TEST_CASE("an instruction that needs four pages finishes, and is counted") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const std::string policy = GENERATE("lru", "mru", "fwf", "eoa", "direct-mapped");
  CAPTURE(policy, delivery);
  const auto store = std::make_shared<FaultyStore>(16 * page_bytes);
  Pager pager({.frames = 4, .policy = policy, .track = "exact", .delivery = delivery});
  const Region region = pager.map_store(store);
  for (std::size_t page = 8; page < 12; ++page) load(region, page);
  move_word_across_boundaries(region);
  CHECK(pager.stats().widenings > 0);
  const std::string moved(region.as<char>().data() + 5 * page_bytes - 5, 8);
  CHECK(moved == store->bytes.substr(page_bytes - 3, 8));

  for (std::size_t page = 8; page < 12; ++page) load(region, page);
  CHECK(pages_in_core(region) == 1);
}

TEST_CASE("an unaligned copy across page boundaries finishes under exact") {
  const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
  Pager pager(
      {.frames = 8, .track = "exact", .delivery = GENERATE(Delivery::signal, Delivery::thread)});
  Region region = pager.map_store(store);
  const std::size_t length = GENERATE(200U, 9000U, 70'000U);
  const std::string expected = store->bytes.substr(4001, length);
  std::memcpy(region.data() + 33 * page_bytes - 77, region.data() + 4001, length);
  region.flush();
  CHECK(store->bytes.substr(33 * page_bytes - 77, length) == expected);
}

TEST_CASE("a loop over two addresses is not mistaken for a stall") {
  Pager pager({.frames = GENERATE(1U, 2U),
               .track = "exact",
               .delivery = GENERATE(Delivery::signal, Delivery::thread)});
  const Region region = pager.map_anonymous(2 * page_bytes);
  for (std::size_t step = 0; step < 1500; ++step) load(region, step % 2);
  CHECK(pager.stats().references == 1500);
  CHECK(pager.stats().widenings == 0);
}

TEST_CASE("a loop over more pages than the pool holds is never widened") {
  Pager pager({.frames = 4, .delivery = GENERATE(Delivery::signal, Delivery::thread)});
  const Region region = pager.map_anonymous(5 * page_bytes);
  const volatile char* bytes = region.as<char>().data();
  // Two of its addresses lie as those of an operand that crosses a boundary.
  for (std::size_t step = 0; step < 5000; ++step)
    (void)bytes[step % 5 * page_bytes + (step % 5 == 0 ? page_bytes - 16 : 0)];
  CHECK(pager.stats().misses >= 5000);
  CHECK(pager.stats().widenings == 0);
}

// ThreadSanitizer does not expect the signal by which the pager reads a thread's registers.
TEST_CASE("a loop of loads across boundaries takes a few faults each", "[throws-in-handler]") {
  Pager pager({.frames = 4});
  const Region region = pager.map_anonymous(5 * page_bytes);
  for (std::size_t step = 0; step < 400; ++step) {
    std::uint64_t word = 1;
    std::memcpy(&word, region.data() + (step % 4 + 1) * page_bytes - 4, sizeof word);
    REQUIRE(word == 0);
  }
  CHECK(pager.stats().references < 400 * 20);
}

TEST_CASE("a loop that looks like a stall goes on in a pool too small for it",
          "[throws-in-handler]") {
  const bool can_be_probed = GENERATE(true, false);
  const Outcome outcome = in_child([&] {
    if (!can_be_probed) {
      become_ordinary_user();
      ::prctl(PR_SET_DUMPABLE, 0);
    }
    const Region region =
        Pager({.frames = 1, .swap = memory_store()}).map_anonymous(2 * page_bytes);
    const volatile char* bytes = region.as<char>().data();
    for (std::size_t step = 0; step < 3000; ++step) (void)bytes[page_bytes - step % 2];
    expect(region.stats().misses >= 3000, "every load misses");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a write of scattered records ends, in any pool") {
  const auto [frames, records, threads] = GENERATE(table<std::size_t, std::size_t, std::size_t>(
      {{256, 128, 1}, {64, 1024, 1}, {4, 5, 1}, {2, 24, 1}, {8, 48, 6}}));
  const Outcome outcome = in_child([frames = frames, records = records, threads = threads] {
    const auto store = std::make_shared<FaultyStore>(threads * records * page_bytes);
    const Region region = Pager({.frames = frames}).map_store(store);
    std::atomic<std::size_t> whole = 0;
    std::vector<std::jthread> writers;
    for (std::size_t writer = 0; writer < threads; ++writer) {
      writers.emplace_back([&, writer] {
        std::vector<iovec> scattered;
        std::string expected;
        for (std::size_t page = writer * records; page < (writer + 1) * records; ++page) {
          scattered.push_back({region.data() + page * page_bytes + 40, 4});
          expected += store->bytes.substr(page * page_bytes + 40, 4);
        }
        const Descriptor file(::memfd_create("records", 0));
        const ssize_t written = ::writev(file.get(), scattered.data(), static_cast<int>(records));
        if (written > 0 && read_file("/proc/self/fd/" + std::to_string(file.get())) == expected)
          ++whole;
      });
    }
    writers.clear();
    expect(whole == threads && pages_in_core(region) <= frames, "every record, within the pool");
  });
  CAPTURE(frames, records, threads, outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a write ends although its records repeat") {
  Random random(GENERATE(1U, 2U, 3U, 4U));
  const Outcome outcome = in_child([&] {
    const auto store = std::make_shared<FaultyStore>(24 * page_bytes);
    const Region region = Pager({.frames = 8}).map_store(store);
    std::vector<iovec> records;
    std::string expected;
    while (records.size() < 60) {
      const std::size_t offset = random.below(24) * page_bytes;
      records.push_back({region.data() + offset, 4});
      expected += store->bytes.substr(offset, 4);
    }
    const Descriptor file(::memfd_create("records", 0));
    expect(::writev(file.get(), records.data(), 60) == 240, "the call");
    expect(read_file("/proc/self/fd/" + std::to_string(file.get())) == expected, "the bytes");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a loop of equal writes is not taken for one that is stuck") {
  Pager pager({.frames = 4});
  const Region region = pager.map_anonymous(20 * page_bytes);
  std::array<int, 2> ends{};
  REQUIRE(::pipe(ends.data()) == 0);
  const Descriptor out(ends[0]);
  const Descriptor in(ends[1]);
  std::array<iovec, 20> records{};
  for (std::size_t page = 0; page < 20; ++page)
    records[page] = {region.data() + page * page_bytes, 1};
  for (int round = 0; round < 100; ++round) REQUIRE(::writev(in.get(), records.data(), 20) == 20);
  CHECK(pager.stats().misses == 2000);
  CHECK(pager.stats().widenings == 0);
}

TEST_CASE("a pool too small for one instruction is an error", "[throws-in-handler]") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const std::size_t frames = GENERATE(std::size_t{1}, pages_of_widest_move - 1);
  const Outcome outcome = in_child([&] {
    move_word_across_boundaries(
        Pager({.frames = frames, .delivery = delivery}).map_anonymous(1_MiB));
  });
  CHECK(outcome.status == 128 + SIGBUS);
  CHECK_THAT(outcome.err, containing("one instruction needs more pages"));
}

TEST_CASE("a system call copies unaligned paged memory, or fails if the user may not serve it") {
  const ScratchDir scratch;
  const auto path = scratch.write("copy", "");
  const auto store = std::make_shared<FaultyStore>(16 * page_bytes);
  Pager pager({.frames = 4, .track = "exact"});
  const Region region = pager.map_store(store);
  const Descriptor file(::open(path.c_str(), O_WRONLY));
  if (::write(file.get(), region.data() + 100, 50'000) < 0) {
    CHECK(errno == EFAULT);
    CHECK(::geteuid() != 0);
  } else {
    CHECK(read_file(path) == store->bytes.substr(100, 50'000));
  }
}

}  // namespace faultline::test
