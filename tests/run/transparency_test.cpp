#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

void check_scenario(const std::string& name, const Words& options) {
  const PagedOutcome paged = run_paged(options, scenario(name));
  INFO(name << ": " << paged.err);
  CHECK(run_program(scenario(name)).out == "passed\n");
  CHECK(paged.out == "passed\n");
  REQUIRE(paged.status == 0);
  CHECK(paged["evictions"] > 0);
  CHECK(paged["peak_resident_frames"] <= paged["frames"]);
}

TEST_CASE("a paged program cannot tell") {
  check_scenario(GENERATE("small_blocks", "malloc_family", "system_calls", "direct_io", "threads",
                          "unmapping", "mapping_over", "remapping", "advising", "protecting",
                          "forking", "forking_in_other_ways", "forking_among_threads",
                          "signal_handlers", "closing_descriptors", "main_thread_exits_first"),
                 {"--frames", "64"});
}

TEST_CASE("a paged program cannot tell when pages are large") {
  check_scenario(GENERATE("malloc_family", "unmapping", "mapping_over", "remapping", "advising",
                          "protecting", "forking"),
                 {"--frames", "6", "--page-size", bytes_of_pages(16), "--policy", "fifo"});
}

TEST_CASE("prefetching stays within what the program has mapped and may read") {
  check_scenario(
      GENERATE("unmapping", "protecting", "forking"),
      {"--frames", "64", "--policy", "fifo", "--prefetch", "sequential", "--store", "memory"});
}

TEST_CASE("system calls and copies get through when only one page is mapped at a time") {
  check_scenario("system_calls", {"--frames", "8", "--track", "exact"});
}

TEST_CASE("the environment is the one that was given") {
  const Outcome outcome = run_shell(R"sh(
    show() { "$@" env | grep -v '^_='; "$@" env -i A=1 env; LD_PRELOAD=libm.so.6 "$@" printenv LD_PRELOAD; }
    diff <(show) <(show faultline run --frames 64 --))sh");
  CHECK(outcome.out.empty());
  CHECK(outcome.status == 0);
}

TEST_CASE("every way to start a program pages it, and the summary covers them all") {
  const Words options{"--frames", "1000", "--policy", "fifo"};
  const PagedOutcome one = run_paged(options, scenario("small_blocks"));
  const PagedOutcome all = run_paged(options, scenario("starting_programs"));
  INFO(all.out << all.err);
  REQUIRE(all.status == 0);
  CHECK(one["processes"] == 1);
  CHECK(all["processes"] == 6);
  CHECK(all["misses"] >= 6 * one["misses"]);
  CHECK(all["peak_resident_frames"] < 2 * one["peak_resident_frames"]);
  CHECK_THAT(all.err, !containing("unpaged"));
}

TEST_CASE("counts and status survive _exit and a fatal signal, and no file is left") {
  const auto [name, status] =
      GENERATE(table<const char*, int>({{"exits_at_once", 7}, {"is_killed", 128 + 9}}));
  const ScratchDir store;
  const PagedOutcome paged = run_paged({"--frames", "64", "--store", store.path()}, scenario(name));
  CHECK(paged.status == status);
  CHECK(paged["misses"] >= 256);
  CHECK(paged["writebacks"] >= 256 - 64);
  CHECK_THAT(paged.err, containing("evictions"));
  CHECK(std::filesystem::is_empty(store.path()));
}

TEST_CASE("a signal to the command reaches the program") {
  const Outcome outcome = run_shell(R"sh(
    coproc faultline run --frames 500 -- perl -e '$|=1; $SIG{TERM} = sub { exit 9 }; print "\n"; sleep 20'
    pid=$COPROC_PID; read -r <&"${COPROC[0]}"; kill "$pid"; wait "$pid")sh");
  CHECK(outcome.status == 9);
}

TEST_CASE("freed memory gives back its frames") {
  const PagedOutcome paged =
      run_paged({"--memory", bytes_of_pages(450)}, scenario("frees_everything"));
  CHECK(paged["misses"] >= 4 * 256);
  CHECK(paged["evictions"] == 0);
}

TEST_CASE("freed memory gives back its store space") {
  const ScratchDir store;
  const Outcome outcome = run_shell("coproc faultline run --frames 64 --store . -- " +
                                        test_program("scenarios") + R"sh( fills_then_frees
      for step in full freed; do
        read -r pid <&"${COPROC[0]}"
        file=$(find /proc/$pid/task/*/fd -lname "$(pwd -P)/*" | head -1)
        echo $(( $(stat -L -c '%b * %B' "$file") ))
        echo >&"${COPROC[1]}"
      done; wait)sh",
                                    store.path());
  INFO(outcome.err);
  CHECK(std::stoul(outcome.lines().at(0)) > 875 * page_bytes);
  CHECK(std::stoul(outcome.lines().at(1)) < 125 * page_bytes);
}

TEST_CASE("a buffer that is freed and taken again stays resident while the pool has room") {
  const PagedOutcome paged = run_paged({"--memory", bytes_of_pages(1024), "--policy", "fifo"},
                                       scenario("reuses_a_buffer"));
  CHECK(paged["misses"] < 4 * 256);
}

}  // namespace
}  // namespace faultline::test
