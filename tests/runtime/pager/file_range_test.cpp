#include <faultline/queue.hpp>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>

#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {

TEST_CASE("a range of a file is read and changed, and no byte outside it") {
  const auto [offset, direct] =
      GENERATE(table<std::size_t, bool>({{0, false}, {24, false}, {8_KiB, false}, {8_KiB, true}}));
  const std::uint64_t length = GENERATE(std::uint64_t{0}, 1, 20 * page_bytes + 7, to_end_of_file);
  const int flags = GENERATE(-1, O_RDWR, O_RDWR | O_APPEND);
  CAPTURE(offset, direct, length, flags);
  const ScratchDir scratch;
  std::string content = patterned(32 * page_bytes + 5);
  const auto path = scratch.write("data", content);
  Pager pager({.frames = 4});
  Region region = flags < 0 ? pager.map_file_range(path, {offset, length}, {.direct = direct})
                            : pager.map_file_range(Descriptor(::open(path.c_str(), flags)).get(),
                                                   {offset, length}, {.direct = direct});
  REQUIRE(std::ranges::equal(region.as<char>(), content.substr(offset, length)));

  Queue queue(pager, {.lookahead = 3});
  for (std::size_t at = 0; at < region.size(); at += 1000) {
    queue.submit(region, at, 1, Access::write,
                 [](const Completion& done) { done.bytes[0] ^= std::byte{1}; });
    content[offset + at] ^= 1;
  }
  queue.drain();
  region.close();
  CHECK(read_file(path) == content);
}

TEST_CASE("a descriptor is enough, and keeps its position") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(16 * page_bytes));
  const Descriptor file(::open(path.c_str(), O_RDWR));
  REQUIRE(::fchmod(file.get(), GENERATE(0666U, 0U)) == 0);
  const Outcome outcome = in_child([&] {
    become_ordinary_user();
    Region region = Pager({.frames = 2}).map_file_range(file.get(), {page_bytes, 8 * page_bytes});
    for (std::size_t page = 0; page < 8; ++page) word_of(region, page) = page;
    region.close();
  });
  CAPTURE(outcome.err);
  REQUIRE(outcome.status == 0);
  CHECK(::lseek(file.get(), 0, SEEK_CUR) == 0);
  std::uint64_t word = 0;
  CHECK(::pread(file.get(), &word, sizeof word, static_cast<off_t>(8 * page_bytes)) == sizeof word);
  CHECK(word == 7);
}

TEST_CASE("O_APPEND on the caller's descriptor never moves a write to the end of the file") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", "0123456789");
  const Descriptor file(::open(path.c_str(), O_RDWR));
  REQUIRE(::fchmod(file.get(), 0444) == 0);
  const Outcome outcome = in_child([&] {
    become_ordinary_user();
    Region region = Pager({.frames = 2}).map_file_range(file.get(), {2, 1});
    region.as<char>()[0] = 'x';
    ::fcntl(file.get(), F_SETFL, O_APPEND);
    std::string refusal;
    try {
      region.flush();
    } catch (const Error& error) {
      refusal = error.what();
    }
    expect(refusal.find("O_APPEND") != std::string::npos, "flush names the cause");
    ::fcntl(file.get(), F_SETFL, 0);
    region.close();
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
  CHECK(read_file(path) == "01x3456789");
}

TEST_CASE("a range or descriptor that cannot be mapped is refused with the cause") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(10'000));
  Pager pager({.frames = 4});
  CHECK_THROWS_WITH(pager.map_file_range(path, {9'000, 1'001}),
                    containing("which has 10000 bytes"));
  CHECK_THROWS_WITH(pager.map_file_range(path, {10'001, to_end_of_file}),
                    containing("offset 10001"));
  CHECK_THROWS_WITH(pager.map_file_range(path, {2, to_end_of_file - 1}), containing("which has"));
  CHECK_THROWS_WITH(pager.map_file_range(path, {24, 8}, {.direct = true}),
                    containing("multiple of 4096"));
  CHECK_THROWS_WITH(pager.map_file_range(-1, {}), containing("descriptor -1 is not open"));
  const auto map_opened = [&](const std::filesystem::path& file, int flags) {
    return pager.map_file_range(Descriptor(::open(file.c_str(), flags)).get(), {0, 1});
  };
  CHECK_THROWS_WITH(map_opened(path, O_RDONLY), containing("data is not open for writing"));
  CHECK_THROWS_WITH(map_opened(path, O_WRONLY), containing("not open for reading"));
  CHECK_THROWS_WITH(map_opened(scratch.path(), O_RDONLY), containing("neither a regular file"));
  const Descriptor sealed(::memfd_create("sealed", MFD_ALLOW_SEALING));
  REQUIRE(::fcntl(sealed.get(), F_ADD_SEALS, F_SEAL_WRITE) == 0);
  CHECK_THROWS_WITH(pager.map_file_range(sealed.get(), {}), containing("sealed against writing"));
}

TEST_CASE("a list of hints loads each page once, in order, up to half of the pool") {
  const auto store = std::make_shared<FaultyStore>(256 * page_bytes);
  Pager pager({.frames = 32});
  Region region = pager.map_store(store);
  std::vector<ByteRange> ranges;
  for (std::size_t page = 0; page < 200; page += 10)
    ranges.insert(ranges.end(), 3, {page * page_bytes + 8, 8});

  ranges.push_back({region.size(), 1});
  CHECK_THROWS_AS(region.will_need_ranges(ranges), Error);
  CHECK(pager.stats().prefetches == 0);
  ranges.pop_back();
  region.will_need_ranges(ranges);
  for (std::size_t page = 0; page < 160; page += 10) CHECK(load(region, page) == store->word(page));
  CHECK(pager.stats().prefetches == 16);
  CHECK(pager.stats().misses == 0);
}

}  // namespace faultline::test
