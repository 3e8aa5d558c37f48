#include <fcntl.h>
#include <linux/loop.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cstring>

#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {

TEST_CASE("a file of any length is read, changed and keeps its length") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const std::size_t page_size = GENERATE(1U, 16U) * page_bytes;
  const std::size_t size = GENERATE(0_KiB, 0_KiB + 1, 4_KiB, 300_KiB + 123);
  const bool direct = GENERATE(false, true);
  const ScratchDir scratch;
  std::string content = patterned(size);
  const auto path = scratch.write("data", content);
  {
    Pager pager({.frames = 4, .page_size = page_size, .delivery = delivery});
    const Region region = pager.map_file(path, {.direct = direct});
    REQUIRE(std::ranges::equal(region.as<char>(), content));
    for (std::size_t at = size; at > 0; at -= std::min<std::size_t>(at, 5000)) {
      region.as<char>()[at - 1] = content[at - 1] = 'x';
    }
  }
  CHECK(read_file(path) == content);
}

TEST_CASE("a block device is mapped at its size") {
  const Descriptor control(::open("/dev/loop-control", O_RDWR));
  if (!control) {
    WARN("not tested: making a loop device needs root");
    return;
  }
  const ScratchDir scratch;
  const auto backing = scratch.write("disk", patterned(64_KiB + 512));
  const std::string path = "/dev/loop" + std::to_string(::ioctl(control.get(), LOOP_CTL_GET_FREE));
  const Descriptor file(::open(backing.c_str(), O_RDWR));
  const Descriptor device(::open(path.c_str(), O_RDWR));
  const loop_config config{.fd = static_cast<unsigned>(file.get()),
                           .info = {.lo_flags = LO_FLAGS_AUTOCLEAR}};
  REQUIRE(::ioctl(device.get(), LOOP_CONFIGURE, &config) == 0);

  Region region = Pager({.frames = 4}).map_file(path, {.direct = true});
  REQUIRE(std::ranges::equal(region.as<char>(), patterned(64_KiB + 512)));
  region.as<char>().back() = '!';
  region.close();
  CHECK(read_file(backing).back() == '!');
}

TEST_CASE("only dirty pages are written, each once") {
  const auto store = std::make_shared<FaultyStore>(32 * page_bytes);
  Pager pager({.frames = 4, .track = GENERATE("exact", "window", "declared")});
  Region region = pager.map_store(store);
  for (std::size_t page = 0; page < 32; ++page) load(region, page);
  region.flush();
  CHECK(store->bytes_written == 0);

  word_of(region, 31) = 1;
  word_of(region, 0) = 2;
  region.flush();
  region.flush();
  CHECK(store->bytes_written == 2 * page_bytes);
  CHECK(pager.stats().flushed_pages == 2);

  word_of(region, 0) = 3;
  for (std::size_t page = 1; page < 9; ++page) load(region, page);
  CHECK(store->word(0) == 3);
  CHECK(store->bytes_written == 3 * page_bytes);
  CHECK(pager.stats().writebacks == 1);
  CHECK(store->bytes_read == pager.stats().misses * page_bytes);
}

TEST_CASE("thousands of regions share a pool, each with its own counts") {
  Pager pager({.frames = 16, .delivery = Delivery::signal});
  std::vector<Region> regions;
  for (std::size_t i = 0; i < 3000; ++i) {
    word_of(regions.emplace_back(pager.map_anonymous(2 * page_bytes)), i % 2) = i;
  }
  const Stats before = pager.stats();
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < 3000; ++i) wrong += load(regions[i], i % 2) == i ? 0U : 1U;
  CHECK(wrong == 0);
  CHECK((pager.stats() - before).misses == 3000);
  CHECK(regions[7].stats().misses == 2);
  CHECK(regions[7].stats().writebacks == 1);
  CHECK(regions.back().stats().resident_frames == 1);
  regions.clear();
  CHECK(pager.stats().resident_frames == 0);
}

TEST_CASE("discarding frees whole pages, and leaves the rest") {
  Pager pager({.frames = 4});
  Region region = pager.map_anonymous(16 * page_bytes);
  for (std::size_t page = 0; page < 16; ++page) word_of(region, page) = page + 1;
  const Pin pin = region.pin(14 * page_bytes, 1);
  region.discard(2 * page_bytes + 1, 13 * page_bytes);
  CHECK(pager.stats().resident_frames == 2);
  for (std::size_t page = 0; page < 16; ++page) {
    CHECK(load(region, page) == (page >= 3 && page < 15 ? 0 : page + 1));
  }
}

TEST_CASE("discarding gives swap slots back") {
  Pager pager({.frames = 2, .swap = memory_store(8 * page_bytes)});
  Region region = pager.map_anonymous(1_GiB);
  for (std::size_t lap = 0; lap < 10; ++lap) {
    for (std::size_t page = 0; page < 10; ++page) word_of(region, lap * 100 + page) = page;
    REQUIRE(load(region, lap * 100 + 9) == 9);
    region.discard(0, region.size());
  }
  CHECK(pager.stats().writebacks == 80);
}

TEST_CASE("a pinned range serves a system call, and stays dirty across a flush") {
  const ScratchDir scratch;
  const auto store = std::make_shared<FaultyStore>(32 * page_bytes);
  Pager pager({.frames = 6, .track = "exact", .delivery = Delivery::signal});
  Region region = pager.map_store(store);
  const Descriptor file(::open(scratch.write("in", std::string(9000, 'z')).c_str(), O_RDONLY));
  REQUIRE(::pread(file.get(), region.data(), 9000, 0) == -1);
  {
    const Pin pin = region.pin(0, 9000);
    for (std::size_t page = 8; page < 32; ++page) load(region, page);
    region.flush();
    REQUIRE(::pread(file.get(), region.data(), 9000, 0) == 9000);
  }
  region.flush();
  CHECK(store->bytes.starts_with(std::string(9000, 'z')));
}

TEST_CASE("the pool is resized while in use") {
  Pager pager({.frames = 32, .policy = "fifo"});
  Region region = pager.map_anonymous(64 * page_bytes);
  for (std::size_t page = 0; page < 64; ++page) word_of(region, page) = page;
  {
    const Pin pin = region.pin(0, 5 * page_bytes);
    CHECK_THROWS_WITH(pager.resize(4), containing("5 are pinned"));
  }
  pager.resize(4);
  CHECK(pages_in_core(region) == 4);
  pager.resize(64);
  for (std::size_t page = 0; page < 64; ++page) REQUIRE(load(region, page) == page);
  CHECK(pages_in_core(region) == 64);
  CHECK(pager.frames() == 64);
}

TEST_CASE("a hint turns misses into prefetches") {
  const ScratchDir scratch;
  const std::string content = patterned(1024 * page_bytes);
  const auto path = scratch.write("data", content);
  Pager pager({.frames = 1024, .track = GENERATE("window", "declared")});
  Region region = pager.map_store(
      GENERATE(false, true) ? file_store(path, {.direct = true})
                            : slowed_store(file_store(path), std::chrono::microseconds(50)));
  region.will_need(0, 400 * page_bytes);
  CHECK(std::memcmp(region.data(), content.data(), 400 * page_bytes) == 0);
  CHECK(pager.stats().misses == 0);
  CHECK(pager.stats().prefetches == 400);
}

TEST_CASE("declared references are hits without traps") {
  Pager pager({.frames = 2, .track = "declared"});
  Region region = pager.map_anonymous(3 * page_bytes);
  for (const std::size_t page : {0U, 1U, 0U, 2U, 0U}) {
    region.declare(page * page_bytes);
    load(region, page);
  }
  CHECK(pager.stats().references == 5);
  CHECK(pager.stats().misses == 3);
  CHECK(pager.stats().hit_faults == 0);
}

TEST_CASE("bad arguments are refused with their cause") {
  CHECK_THROWS_WITH(Pager({}), containing("memory or frames"));
  CHECK_THROWS_WITH(Pager({.memory = 100}), containing("holds no page"));
  CHECK_THROWS_WITH(Pager({.frames = 1, .page_size = 5000}), containing("power of two"));
  CHECK_THROWS_WITH(Pager({.frames = 1, .page_size = 4_MiB}), containing("power of two"));
  CHECK_THROWS_WITH(Pager({.frames = 1, .track = "none"}), containing("needs to see hits"));
  Pager pager({.frames = 2});
  CHECK_THROWS_WITH(pager.map_file("/no/such/file"), containing("No such file"));
  CHECK_THROWS_WITH(pager.map_file("/dev/null"), containing("neither a regular file"));
  CHECK_THROWS_WITH(pager.map_anonymous(SIZE_MAX), containing("at most 64 TiB"));
  Region region = pager.map_anonymous(3 * page_bytes);
  CHECK_THROWS_WITH(region.pin(1, SIZE_MAX), containing("exceed a region"));
  CHECK_THROWS_WITH(region.pin(0, region.size()), containing("pool of 2 frames"));
  region.close();
  CHECK_THROWS_WITH(region.flush(), containing("not mapped"));
}

}  // namespace faultline::test
