// What is paged besides the heap, and what is said of the rest.
#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

/// Of each array, mapping and file of the scenarios.
const std::uint64_t pages_filled = 8_MiB / page_bytes;

Words with_data(const char* name) { return {test_program("scenarios_with_data"), name}; }

void check_all_is_paged(const PagedOutcome& paged) {
  INFO(paged.err);
  CHECK(paged["misses"] > 2 * pages_filled);
  CHECK(paged["unpaged_peak_bytes"] < 4_MiB);
}

TEST_CASE("static data, the break and memory with advice for fork are paged, in a child too") {
  const char* name = GENERATE("zeroed_array", "initialised_array", "linked_library",
                              "loaded_library", "taken_by_a_constructor", "program_break",
                              "withheld_from_children", "wiped_in_children");
  INFO(name);
  check_all_is_paged(check_as_native(with_data(name), {"--frames", "64", "--policy", "fifo"}));
}

TEST_CASE("those kinds of memory keep their content when pages are large") {
  check_as_native(with_data(GENERATE("initialised_array", "loaded_library", "program_break")),
                  {"--frames", "16", "--page-size", bytes_of_pages(16)});
}

TEST_CASE("a library's data lasts through its destructors, and is fresh when it is loaded again") {
  CHECK(check_as_native(with_data("reloaded_library"))["misses"] > 5 * pages_filled);
}

TEST_CASE("the C library's streams stay out of the pool, wherever an allocator puts them") {
  check_as_native(with_data("streams_after_the_break"));
  for (const char* program : {"static_allocator", "wrapping_allocator"}) {
    check_as_native({test_program(program), "forking_with_an_early_stream"});
  }
}

TEST_CASE("a library may hook mmap and pass it to syscall") {
  check_as_native({"env", "LD_PRELOAD=" + test_program("libhooking_library.so"),
                   test_program("scenarios"), "unmapping"});
}

TEST_CASE("static data is not paged beside a leak checker, which would stop the pager to read it") {
  const PagedOutcome paged =
      run_paged({"--frames", "64"}, {"env", "LD_PRELOAD=" + test_program("libleak_checker.so"),
                                     test_program("scenarios_with_data"), "zeroed_array"});
  CHECK(paged.out == "passed\n");
  CHECK(paged["misses"] < pages_filled);
  CHECK_THAT(paged.err, containing("outside the pool"));
}

TEST_CASE("a file that --files names is paged, and private changes never reach it") {
  const auto [name, option] = GENERATE(
      table<const char*, const char*>({{"scanning_a_file", "--files=*.paged"},
                                       {"scanning_a_file", "--files=other,/tmp/../tmp/faultline-*"},
                                       {"changing_a_private_copy", "--files=*.paged"}}));
  const PagedOutcome without = check_as_native(scenario(name));
  const PagedOutcome with = check_as_native(scenario(name), {"--frames", "64", option});
  check_all_is_paged(with);
  CHECK(with["misses"] > without["misses"] + pages_filled);
  CHECK_THAT(with.err, containing("--files paged 1 of the 1") && !containing("not paged"));
  CHECK(without.record.at("unpaged_peak_kinds").at("file_mappings") >= 8_MiB);
  CHECK_THAT(without.err, containing("--files GLOB pages them; the largest is /tmp/faultline-"));
}

TEST_CASE("a mapped file never shows stale bytes, and the summary says why it was not paged") {
  const auto [name, reason] = GENERATE(table<const char*, const char*>(
      {{"mapping_what_is_open_for_writing", "was not paged: it is open for writing"},
       {"writing_through_the_mapping", "was not paged: it is mapped shared and writable"},
       {"writing_it_later", "not paged throughout: it has been opened for writing"},
       {"writing_it_by_a_stream", "not paged throughout: it has been opened for writing"},
       {"writing_it_in_a_child", "not paged throughout: it has been opened for writing"},
       {"reading_past_the_end", "not paged throughout: it has been opened for writing"},
       {"forking_after_it_is_removed", "in a forked child, the pager cannot open it"},
       {"moving_its_mapping", "locks, moves"}}));
  // Only in a roomy pool would the old pages still be there to see.
  const Words roomy{"--memory=128M", "--files=*.paged"};
  const Words tight{"--frames=16", "--files=*.paged"};
  const PagedOutcome paged = run_paged(roomy, scenario(name));
  CHECK(paged.out == "passed\n");
  CHECK_THAT(paged.err, containing(reason));
  CHECK_THAT(check_as_native(scenario(name), tight).err, containing(reason));
}

TEST_CASE("a pattern may be relative or name a link, and one that matches nothing is reported") {
  const auto [pattern, said] =
      GENERATE(table<std::string, const char*>({{"*.db", "paged 1 of"},
                                                {"./bl?b", "paged 1 of"},
                                                {"*/blob", "paged 1 of"},
                                                {"*.mdb", "matched no file"}}));
  const ScratchDir scratch;
  const Outcome outcome = run_shell(R"sh(
    mkdir 'a [b]' && cd 'a [b]' && ln -s blob link.db
    sqlite3 blob 'create table t as select 7 as n'
    faultline run --memory 4M --files ')sh" +
                                        pattern + R"sh(' -- \
      sqlite3 -readonly link.db 'pragma mmap_size = 100000; select n from t')sh",
                                    scratch.path());
  CHECK(outcome.out == "100000\n7\n");
  CHECK_THAT(outcome.err, containing(said));
}

TEST_CASE("data outside the pool is measured and named, however soon it goes") {
  const auto [name, kind, words] = GENERATE(table<const char*, const char*, const char*>(
      {{"sharing_briefly", "shared_memory", "shared memory"},
       {"sharing_until_exec", "shared_memory", "shared memory"},
       {"sharing_with_children", "shared_memory", "shared memory"},
       {"filling_the_stack", "stacks", "stacks"},
       {"locking", "locked_pages", "locked pages"},
       {"going_unpaged", "unpaged_processes", "unpaged processes"}}));
  const PagedOutcome paged = run_paged({"--frames", "64"}, scenario(name));
  INFO(name << ": " << paged.err);
  REQUIRE(paged.out == "passed\n");
  CHECK(paged.record.at("unpaged_peak_kinds").at(kind) >= 6_MiB - 64_KiB);
  CHECK(paged["unpaged_peak_bytes"] >= 6_MiB - 64_KiB);
  CHECK(paged["unpaged_peak_bytes"] < 12_MiB);
  CHECK_THAT(paged.err, containing("outside the pool") && containing(words));
}

TEST_CASE("neither the pool nor the pager's own memory counts as outside it") {
  const PagedOutcome paged = check_as_native(with_data("zeroed_array"), {"--memory", "7M"});
  CHECK(paged["unpaged_peak_bytes"] > 0);
  CHECK_THAT(paged.err, !containing("outside the pool"));
}

TEST_CASE("what every process has outside the pool adds up to no warning") {
  const PagedOutcome paged = run_paged(
      {"--memory", "4M"}, {"sh", "-c", "for _ in 1 2 3 4 5 6 7 8; do sleep 0.5 & done; wait"});
  CHECK_THAT(paged.err, containing("9 processes") && !containing("outside the pool"));
}

}  // namespace
}  // namespace faultline::test
