// Default options suit the system's page, whatever its size.
#include <unistd.h>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

/// Unless the system has such pages, the C library is made to pretend that it has.
Outcome run_with_pages_of(std::size_t page, const std::string& command) {
  std::string setting;
  if (page != page_bytes) {
    setting = "ASAN_OPTIONS=$ASAN_OPTIONS:verify_asan_link_order=0 PRETENDED_PAGE_SIZE=" +
              std::to_string(page) + " LD_PRELOAD=lib/liblarger_pages.so ";
  }
  return run_shell(setting + command, build_dir());
}

TEST_CASE("a pager's page is the system's unless another is given") {
  CHECK(PagerOptions{}.page_size == static_cast<std::size_t>(::getpagesize()));
  CHECK(Pager({.memory = 1_MiB}).frames() == 1_MiB / page_bytes);
}

TEST_CASE("real faults take the system's page, and simulation takes 4 KiB everywhere") {
  const std::size_t page = GENERATE(std::size_t{page_bytes}, 64_KiB);
  const auto [command, real] = GENERATE(table<std::string, bool>(
      {{"replay", true}, {"compare --real --repeat 1", true}, {"sim", false}, {"compare", false}}));
  CAPTURE(page, command);
  const Outcome outcome = run_with_pages_of(
      page, "faultline " + command + " loop:pages=300:refs=300 --memory 1M --policy lru --json -");
  const std::size_t expected = real ? page : 4_KiB;
  CHECK(outcome.counts("page_size").at(0) == expected);
  CHECK(outcome.counts("frames").at(0) == 1_MiB / expected);
  CHECK(outcome.counts("misses").at(0) == 300);
}

TEST_CASE("convert divides addresses by 4 KiB everywhere") {
  const Outcome outcome =
      run_with_pages_of(GENERATE(std::size_t{page_bytes}, 64_KiB),
                        "faultline convert - - --format addresses --to ids <<< 0x11000");
  INFO(outcome.err);
  CHECK(outcome.out == "17\n");
}

TEST_CASE("real faults refuse a page that is smaller than the system's") {
  const Outcome outcome =
      run_with_pages_of(64_KiB, "faultline replay - --frames 1 --page-size 4K <<< 1");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, containing("from 65536"));
}

TEST_CASE("doctor, bench and programs in C and C++ work with default options") {
  const std::size_t page = GENERATE(std::size_t{page_bytes}, 64_KiB);
  const std::string command =
      GENERATE("faultline doctor", "faultline bench miss --file-size 4M --repeat 1",
               "examples/c_counters", "examples/custom_scheduler");
  const Outcome outcome = run_with_pages_of(page, command);
  CAPTURE(page, command, outcome.out, outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace
}  // namespace faultline::test
