// Programs that involve the kernel, the loader or their own confinement more than most.
#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

TEST_CASE("memory that the kernel or a plug-in uses behaves as natively") {
  const PagedOutcome paged = check_as_native(scenario(
      GENERATE("remapping_beside_a_neighbour", "mapping_a_hole_again", "protecting_without_reading",
               "attaching_over", "scattered_records", "futexes", "ending_by_system_call",
               "binding_to_the_c_library", "dropping_privileges_in_steps",
               "dropping_privileges_in_one_thread", "ending_each_thread_by_system_call",
               "remapping_what_is_partly_unpaged", "freeing_unseen")));
  CHECK(paged["unpaged_processes"] == 0);
}

TEST_CASE("a mapping can be replaced while another thread reads it") {
  check_as_native(
      scenario("mapping_over_what_is_in_use"),
      {"--frames", "8", "--policy", "fifo", "--page-size", bytes_of_pages(GENERATE(1U, 4U))});
}

TEST_CASE("a plug-in policy that is named without a folder serves a child in another directory",
          "[plug-in-in-program]") {
  const Outcome outcome = run_shell(
      "faultline run --frames 64 --policy segmented_lru.so -- sh -c 'cd / && exec \"$0\" "
      "small_blocks' " +
          test_program("scenarios"),
      build_dir() / "plugins");
  CHECK(outcome.out == "passed\n");
  CHECK_THAT(outcome.err, !containing("unpaged"));
}

TEST_CASE("memory that may only be written reaches a store with O_DIRECT") {
  check_as_native(scenario("protecting_without_reading"), {"--frames", "64", "--direct"});
}

TEST_CASE("pages that wait for a slow store survive changes of the mappings, and a fork") {
  check_as_native(
      scenario(GENERATE("unmapping", "remapping", "protecting", "forking", "mapping_a_hole_again")),
      {"--frames", "128", "--latency", "30us"});
}

TEST_CASE("the summary says where the time went, and a heap that fits spends none on watching") {
  const PagedOutcome roomy = run_paged({"--memory", "1G"}, scenario("small_blocks"));
  CHECK(roomy.record.at("track") == "adaptive");
  CHECK(roomy.record.at("miss_seconds") > 0);
  CHECK(roomy.record.at("watch_seconds") == 0);
  CHECK_THAT(roomy.err, containing("time on misses") && containing("time watching for hits"));
}

TEST_CASE("time in which several processes wait for a store counts once") {
  const PagedOutcome paged = run_paged(
      {"--frames", "16", "--policy", "fifo", "--latency", "2ms"},
      {"sh", "-c", "for _ in 1 2 3 4; do seq 3000 | sort -r | wc -l & done; wait; sleep 1"});
  REQUIRE(paged.status == 0);
  CHECK(paged.record.at("other_seconds") > 0);
}

TEST_CASE("memory that the kernel pins loses nothing, whether or not the kernel tells") {
  const char* name = GENERATE("written_by_another_process", "written_whatever_its_protection",
                              "registered_buffers", "registered_executable_buffers",
                              "registered_buffer_of_many_mappings");
  const PagedOutcome paged =
      check_as_native(scenario(name), {"--frames", "64"}, GENERATE("", "newer-kernel"));
  CHECK_THAT(paged.err, !containing("can be lost"));
}

TEST_CASE("a large page that lies in several mappings loses nothing that the kernel has pinned") {
  check_as_native(scenario("registered_buffer_of_many_mappings"),
                  {"--frames", "16", "--page-size", bytes_of_pages(4)});
}

TEST_CASE("a process that cannot be paged goes on unpaged, and the summary says why") {
  const auto [name, reason] = GENERATE(table<const char*, const char*>(
      {{"forking_after_chroot", "a child of scenarios: cannot"},
       {"forking_without_descriptors", "Too many open files"},
       {"cloning_with_shared_descriptors", "shares its parent's descriptors"},
       {"limiting_files", "limits its files"},
       {"filtering_system_calls", "scenarios: it installs a seccomp filter"},
       {"entering_a_user_namespace", "admits only a single thread"}}));
  const PagedOutcome paged = check_as_native(scenario(name));
  CHECK(paged["unpaged_processes"] > 0);
  CHECK_THAT(paged.err, containing("went unpaged") && containing(reason));
}

TEST_CASE("a child that has lost the right to the kernel's faults goes on unpaged") {
  const PagedOutcome paged =
      check_as_native(scenario(GENERATE("forking_after_setuid", "forking_into_a_user_namespace")),
                      {"--frames", "64"}, "newer-kernel");  // /dev/userfaultfd may be open to all.
  const bool anybody_may = read_file("/proc/sys/vm/unprivileged_userfaultfd") == "1\n";
  CHECK(paged["unpaged_processes"] == (anybody_may ? 0 : 1));
  CHECK(paged["processes"] == (anybody_may ? 2 : 1));
}

TEST_CASE("a program keeps the allocator that it links or defines, and is paged through it") {
  const std::string program =
      test_program(GENERATE("scenarios_with_jemalloc", "scenarios_with_own_malloc"));
  CHECK(check_as_native({program, "mixing_allocators"})["misses"] > 3 * 3000);
  for (const char* name : {"forking_among_threads", "forking_with_streams"}) {
    CHECK(check_as_native({program, name})["unpaged_processes"] == 0);
  }
}

TEST_CASE("a program whose own malloc only wraps glibc's runs") {
  CHECK(run_paged({"--frames", "64"}, {test_program("own_malloc")}).out == "it ran\n");
}

TEST_CASE("man, whose helpers shut themselves in, prints its page") {
  const ScratchDir scratch;
  check_as_native({"man", "-l", scratch.write("a.1", ".TH A 1\n.SH NAME\na \\- hello\n")},
                  {"--memory", "600K", "--policy", "fifo"});
}

}  // namespace
}  // namespace faultline::test
