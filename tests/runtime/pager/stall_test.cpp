// Instructions that need several pages at once.
#include <fcntl.h>

#include <csignal>
#include <cstring>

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
