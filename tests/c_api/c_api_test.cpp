#include <faultline/faultline.h>

#include <fcntl.h>

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <thread>
#include <vector>

#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/folded.hpp"
#include "tests/support/paths.hpp"

namespace faultline::test {
namespace {

const std::size_t page = static_cast<std::size_t>(::getpagesize());

/// A pager of four frames, with an anonymous region of sixteen pages.
struct SmallPager {
  explicit SmallPager(faultline_pager_options options = {}) {
    options.struct_size = sizeof options;
    options.frames = 4;
    REQUIRE(faultline_pager_create(&options, &pager) == FAULTLINE_OK);
    REQUIRE(faultline_map_anonymous(pager, 16 * page, &region) == FAULTLINE_OK);
  }
  SmallPager(const SmallPager&) = delete;
  SmallPager& operator=(const SmallPager&) = delete;
  ~SmallPager() {
    faultline_pager_destroy(pager);
    faultline_region_destroy(region);
  }

  [[nodiscard]] volatile char& byte_in(std::size_t index) const {
    return static_cast<volatile char*>(faultline_region_data(region))[index * page];
  }
  void write_every_page() const {
    for (std::size_t index = 0; index < 16; ++index) byte_in(index) = static_cast<char>(index + 1);
  }
  [[nodiscard]] faultline_stats stats() const {
    faultline_stats counts{.struct_size = sizeof counts};
    REQUIRE(faultline_pager_stats(pager, &counts) == FAULTLINE_OK);
    return counts;
  }

  faultline_pager* pager = nullptr;
  faultline_region* region = nullptr;
};

struct SmallQueue : SmallPager {
  SmallQueue() { REQUIRE(faultline_queue_create(pager, nullptr, &queue) == FAULTLINE_OK); }
  ~SmallQueue() { faultline_queue_destroy(queue); }

  /// Asks to add one to the first byte of a page.
  faultline_ticket increment(std::size_t index) {
    const auto callback = [](const faultline_completion* completion, void* self) {
      static_cast<SmallQueue*>(self)->ended.push_back(completion->status);
      if (completion->length == 1) ++*static_cast<char*>(completion->data);
    };
    faultline_ticket ticket = 0;
    REQUIRE(faultline_queue_submit(queue, region, index * page, 1, FAULTLINE_WRITE, callback, this,
                                   &ticket) == FAULTLINE_OK);
    return ticket;
  }

  faultline_queue* queue = nullptr;
  std::vector<faultline_status> ended;
};

void check_refused(faultline_status status, const std::string& cause,
                   faultline_status expected = FAULTLINE_INVALID_ARGUMENT) {
  CHECK(status == expected);
  CHECK_THAT(faultline_last_error(), containing(cause));
}

faultline_status try_options(const faultline_pager_options& options) {
  faultline_pager* pager = nullptr;
  const faultline_status status = faultline_pager_create(&options, &pager);
  CHECK((pager != nullptr) == (status == FAULTLINE_OK));
  faultline_pager_destroy(pager);
  return status;
}

}  // namespace

TEST_CASE("C: evicted pages come back, and are counted") {
  const auto flags = GENERATE(as<std::uint64_t>{}, 0, FAULTLINE_PAGER_SIGNAL_DELIVERY,
                              FAULTLINE_PAGER_SWAP_IN_MEMORY);
  const SmallPager small({.policy = "fifo", .flags = flags});
  small.write_every_page();
  const faultline_stats before = small.stats();
  CHECK(before.misses == 16);
  CHECK(before.writebacks == 12);
  CHECK(char{small.byte_in(2)} == 3);

  faultline_stats since{.struct_size = sizeof since};
  REQUIRE(faultline_region_stats(small.region, &since) == FAULTLINE_OK);
  REQUIRE(faultline_stats_subtract(&since, &before) == FAULTLINE_OK);
  CHECK(since.misses == 1);
  CHECK(since.resident_frames == 4);
}

TEST_CASE("C: resizing, discarding, hinting and declaring reach the pager") {
  const SmallPager small({.track = "declared"});
  small.write_every_page();
  REQUIRE(faultline_region_declare(small.region, 15 * page, FAULTLINE_READ) == FAULTLINE_OK);
  CHECK(small.stats().references == 17);
  REQUIRE(faultline_region_will_need(small.region, 0, page) == FAULTLINE_OK);
  CHECK(small.stats().prefetches == 1);
  REQUIRE(faultline_pager_resize(small.pager, 2) == FAULTLINE_OK);
  CHECK(faultline_pager_frames(small.pager) == 2);
  CHECK(faultline_pager_page_size(small.pager) == page);
  REQUIRE(faultline_region_discard(small.region, page, page) == FAULTLINE_OK);
  CHECK(char{small.byte_in(1)} == 0);
}

TEST_CASE("C: flushing and closing put stores in the file") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", "abcd");
  const SmallPager small;
  faultline_region* file = nullptr;
  REQUIRE(faultline_map_file(small.pager, path.c_str(), 0, &file) == FAULTLINE_OK);
  CHECK(faultline_region_size(file) == 4);
  auto* bytes = static_cast<char*>(faultline_region_data(file));
  bytes[0] = 'A';
  REQUIRE(faultline_region_flush(file) == FAULTLINE_OK);
  CHECK(read_file(path) == "Abcd");
  bytes[1] = 'B';
  REQUIRE(faultline_pager_flush(small.pager) == FAULTLINE_OK);
  CHECK(read_file(path) == "ABcd");
  bytes[2] = 'C';
  REQUIRE(faultline_region_close(file) == FAULTLINE_OK);
  CHECK(read_file(path) == "ABCd");

  REQUIRE(faultline_map_file(small.pager, path.c_str(), FAULTLINE_MAP_READ_ONLY, &file) ==
          FAULTLINE_OK);
  faultline_queue* queue = nullptr;
  REQUIRE(faultline_queue_create(small.pager, nullptr, &queue) == FAULTLINE_OK);
  const auto ignore = [](const faultline_completion*, void*) {};
  check_refused(
      faultline_queue_submit(queue, file, 0, 1, FAULTLINE_WRITE, ignore, nullptr, nullptr),
      "read-only");
  faultline_queue_destroy(queue);
  faultline_region_destroy(file);
}

TEST_CASE("C: a range of a file is mapped by path or descriptor, and hinted at by a list") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", "abcdef");
  const Descriptor opened(::open(path.c_str(), O_RDONLY));
  const SmallPager small;
  faultline_region* middle = nullptr;
  faultline_region* end = nullptr;
  REQUIRE(faultline_map_file_range(small.pager, path.c_str(), 1, 2, 0, &middle) == FAULTLINE_OK);
  REQUIRE(faultline_map_descriptor_range(small.pager, opened.get(), 4, FAULTLINE_TO_END_OF_FILE,
                                         FAULTLINE_MAP_READ_ONLY, &end) == FAULTLINE_OK);
  const faultline_range both[]{{0, 1}, {1, 1}};
  CHECK(faultline_region_will_need_ranges(middle, both, 2) == FAULTLINE_OK);
  CHECK(small.stats().prefetches == 1);
  check_refused(faultline_region_will_need_ranges(middle, nullptr, 1), "ranges is NULL");
  for (const auto& [region, text] : {std::pair{middle, "bc"}, {end, "ef"}}) {
    CHECK(std::string(static_cast<char*>(faultline_region_data(region)),
                      faultline_region_size(region)) == text);
    faultline_region_destroy(region);
  }
}

TEST_CASE("C: a pager records its references and profiles its misses") {
  const ScratchDir scratch;
  const auto record = scratch.path() / "record";
  const auto profile = scratch.path() / "profile";
  SmallPager({.record = record.c_str(), .profile = profile.c_str()}).write_every_page();
  CHECK(run_faultline({"sim", record, "--frames", "4", "--json", "-"}).counts("misses") ==
        std::vector<std::uint64_t>{16});
  CHECK(misses_through(read_file(profile), "") == 16);
}

TEST_CASE("C: a pager rehearses a recording, with or without reading ahead") {
  const ScratchDir scratch;
  const auto file = scratch.path() / "record";
  const auto counts_with = [](const faultline_pager_options& options) {
    const SmallPager small(options);
    REQUIRE(faultline_pager_resize(small.pager, 16) == FAULTLINE_OK);
    small.write_every_page();
    faultline_stats stats{.struct_size = sizeof stats};
    REQUIRE(faultline_pager_stats(small.pager, &stats) == FAULTLINE_OK);
    return std::vector{stats.misses, stats.prefetches};
  };
  counts_with({.record = file.c_str()});
  CHECK(counts_with({.policy = "min", .future = file.c_str()}) ==
        std::vector<std::uint64_t>{1, 15});
  CHECK(counts_with(
            {.policy = "min", .flags = FAULTLINE_PAGER_NO_READ_AHEAD, .future = file.c_str()}) ==
        std::vector<std::uint64_t>{16, 0});
}

TEST_CASE("C: a pin holds its frames until it is destroyed") {
  const SmallPager small;
  faultline_pin* pin = nullptr;
  REQUIRE(faultline_region_pin(small.region, 0, 3 * page, FAULTLINE_WRITE, &pin) == FAULTLINE_OK);
  check_refused(faultline_pager_resize(small.pager, 2), "pinned", FAULTLINE_POOL_EXHAUSTED);
  faultline_pin_destroy(pin);
  CHECK(faultline_pager_resize(small.pager, 2) == FAULTLINE_OK);
}

TEST_CASE("C: a bad call gives a status and a message, and no handle") {
  constexpr std::size_t size = sizeof(faultline_pager_options);
  check_refused(try_options({.struct_size = size, .frames = 4, .policy = "nonesuch"}), "nonesuch");
  check_refused(try_options({.frames = 4}), "struct_size");
  check_refused(try_options({.struct_size = size, .frames = 4, .flags = 1U << 20}), "flags",
                FAULTLINE_UNSUPPORTED);
  CHECK(try_options({.struct_size = size, .frames = 4, .swap_directory = "/nonesuch"}) !=
        FAULTLINE_OK);
  CHECK_THAT(faultline_last_error(), containing("/nonesuch"));

  const SmallPager small;
  faultline_region* region = small.region;
  check_refused(faultline_map_file(small.pager, nullptr, 0, &region), "path is NULL");
  CHECK(region == nullptr);
  check_refused(faultline_map_anonymous(small.pager, page, nullptr), "NULL");
  check_refused(faultline_region_flush(nullptr), "region is NULL");
  check_refused(faultline_region_declare(small.region, 0, 7), "access");
  CHECK(faultline_queue_descriptor(nullptr) == -1);
}

TEST_CASE("C: each thread has its own last error") {
  check_refused(faultline_pager_flush(nullptr), "pager");
  std::string theirs_at_first = "unread";
  std::thread([&] {
    theirs_at_first = faultline_last_error();
    faultline_queue_drain(nullptr);
  }).join();
  CHECK(theirs_at_first.empty());
  CHECK_THAT(faultline_last_error(), containing("pager"));
}

TEST_CASE("C: a caller built with an older header has only its own members touched") {
  CHECK(try_options({.struct_size = offsetof(faultline_pager_options, policy),
                     .frames = 4,
                     .policy = "beyond the end"}) == FAULTLINE_OK);
  const SmallPager small;
  small.write_every_page();
  faultline_stats stats{.struct_size = offsetof(faultline_stats, evictions), .evictions = 99};
  REQUIRE(faultline_pager_stats(small.pager, &stats) == FAULTLINE_OK);
  CHECK(stats.misses == 16);
  CHECK(stats.evictions == 99);
}

TEST_CASE("C: a caller built with a newer header is refused only for what it uses") {
  struct {
    faultline_pager_options known;
    std::uint64_t added;
  } options{{.struct_size = sizeof options, .frames = 4}, 0};
  CHECK(try_options(options.known) == FAULTLINE_OK);
  options.added = 1;
  check_refused(try_options(options.known), "member", FAULTLINE_UNSUPPORTED);

  struct {
    faultline_stats known;
    std::uint64_t added;
  } stats{{.struct_size = sizeof stats}, 99};
  REQUIRE(faultline_pager_stats(SmallPager().pager, &stats.known) == FAULTLINE_OK);
  CHECK(stats.added == 0);
}

TEST_CASE_METHOD(SmallQueue, "C: each request completes once, or hears that it was cancelled") {
  for (std::size_t index = 0; index < 16; ++index) increment(index);
  REQUIRE(faultline_queue_barrier(queue) == FAULTLINE_OK);
  bool cancelled = false;
  REQUIRE(faultline_queue_cancel(queue, increment(3), &cancelled) == FAULTLINE_OK);
  CHECK(cancelled);
  REQUIRE(faultline_queue_wait(queue, increment(5)) == FAULTLINE_OK);
  REQUIRE(faultline_queue_drain(queue) == FAULTLINE_OK);

  CHECK(std::ranges::count(ended, FAULTLINE_OK) == 17);
  CHECK(std::ranges::count(ended, FAULTLINE_CANCELLED) == 1);
  CHECK(char{byte_in(3)} == 1);
  CHECK(char{byte_in(5)} == 2);
  faultline_queue_stats served{.struct_size = sizeof served};
  REQUIRE(faultline_queue_get_stats(queue, &served) == FAULTLINE_OK);
  CHECK(served.requests == 17);
  CHECK(served.pending == 0);
  CHECK(served.depth == 64);
}

TEST_CASE_METHOD(SmallQueue, "C: an event loop can drive the queue") {
  pollfd event{.fd = faultline_queue_descriptor(queue), .events = POLLIN};
  increment(0);
  std::size_t completed = 0;
  while (completed == 0) {
    REQUIRE(::poll(&event, 1, 10'000) == 1);
    REQUIRE(faultline_queue_poll(queue, &completed) == FAULTLINE_OK);
  }
  CHECK(char{byte_in(0)} == 1);
}

TEST_CASE_METHOD(SmallQueue, "C: a failed read reaches the callback with its message") {
  const ScratchDir scratch;
  const auto path = scratch.write("shrinking", std::string(2 * page, 'x'));
  faultline_region* file = nullptr;
  REQUIRE(faultline_map_file(pager, path.c_str(), 0, &file) == FAULTLINE_OK);
  std::filesystem::resize_file(path, 0);
  std::string heard;
  const auto callback = [](const faultline_completion* completion, void* text) {
    *static_cast<std::string*>(text) =
        std::string(faultline_status_name(completion->status)) + ": " + completion->message;
  };
  REQUIRE(faultline_queue_submit(queue, file, page, 1, FAULTLINE_READ, callback, &heard, nullptr) ==
          FAULTLINE_OK);
  faultline_queue_drain(queue);
  CHECK_THAT(heard, containing("I/O error: ") && containing("shrinking"));
  faultline_region_destroy(file);
}

TEST_CASE("C: a failure that no call can return reaches on_error, and close keeps the region") {
  const ScratchDir scratch;
  const auto path = scratch.write("shrinking", std::string(page, 'x'));
  std::string heard;
  const SmallPager small(
      {.on_error = [](faultline_status, const char* message,
                      void* text) { *static_cast<std::string*>(text) = message; },
       .on_error_context = &heard});
  faultline_region* file = nullptr;
  REQUIRE(faultline_map_file(small.pager, path.c_str(), 0, &file) == FAULTLINE_OK);
  auto* first = static_cast<char*>(faultline_region_data(file));
  *first = 'y';
  std::filesystem::resize_file(path, 0);
  check_refused(faultline_region_close(file), "shrinking", FAULTLINE_IO_ERROR);
  CHECK(*first == 'y');
  faultline_region_destroy(file);
  CHECK_THAT(heard, containing("unsaved changes"));
}

TEST_CASE_METHOD(SmallQueue, "C: an exception from a callback becomes a status") {
  const auto callback = [](const faultline_completion*, void*) { throw 42; };
  REQUIRE(faultline_queue_submit(queue, region, 0, 1, FAULTLINE_READ, callback, nullptr, nullptr) ==
          FAULTLINE_OK);
  check_refused(faultline_queue_drain(queue), "threw", FAULTLINE_OTHER_ERROR);
}

}  // namespace faultline::test
