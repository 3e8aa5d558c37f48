// The commands that examine and measure this machine.
#include <unistd.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"

namespace faultline::test {

TEST_CASE("doctor tries each thing, and gives the remedy for a lack") {
  const Outcome healthy = run_faultline({"doctor"});
  CHECK(healthy.status == 0);
  CHECK_THAT(healthy.out, containing("yes  real faults, served by threads"));

  const Outcome lacking = run_shell("FAULTLINE_WITHOUT=io_uring,newer-kernel faultline doctor");
  CHECK(lacking.status == 0);
  CHECK_THAT(lacking.out, containing("NO   io_uring") && containing("io_uring_disabled=0") &&
                              containing("needs Linux 6.6"));
  CHECK(run_shell("TMPDIR=/no/such/place faultline doctor").status == 1);
}

TEST_CASE("bench runs its cases beside their baselines") {
  // `run` is left out, since a sanitized command cannot be paged.
  const std::vector<std::string> wanted{"defaults", "miss",    "modify",   "scan",    "direct",
                                        "writes",   "threads", "resident", "growth",  "memory",
                                        "sim",      "curve",   "sample",   "scaling", "forecast"};
  std::vector<std::string> call{"bench",   "--file-size", "4M",     "--repeat", "1",
                                "--store", "/var/tmp",    "--json", "-"};
  call.insert(call.end(), wanted.begin(), wanted.end());
  const Outcome outcome = run_faultline(call);
  std::vector<std::string> cases = outcome.texts("case");
  cases.erase(std::unique(cases.begin(), cases.end()), cases.end());
  CHECK(cases == wanted);
  CHECK_THAT(outcome.out, containing(R"("baseline":"textbook handler thread","ratio":)"));

  const Outcome mistyped = run_faultline({"bench", "mis"});
  CHECK(mistyped.status == 2);
  CHECK_THAT(mistyped.err, containing("choose from defaults miss modify"));
}

TEST_CASE("the kernel has counted the faults that replay reports") {
  const bool may_use_perf = ::geteuid() == 0;
  const std::string delivery = GENERATE("thread", "signal");
  const Outcome outcome =
      run_faultline({"replay", "uniform:pages=100:refs=3000", "--frames", "10", "--delivery",
                     may_use_perf ? delivery : "thread", "--json", "-"});
  const std::uint64_t traps = outcome.counts("miss_faults").at(0);
  CHECK(outcome.counts("kernel_faults").at(0) >= traps);
  CHECK(outcome.counts("kernel_faults").at(0) < 2 * traps);
}

TEST_CASE("a real run's time is split into misses, watching and the rest") {
  const auto split_under = [](const char* track, const char* latency) {
    const auto record = nlohmann::json::parse(
        run_faultline({"replay", "loop:pages=20:refs=4000", "--frames", "32", "--policy", "fifo",
                       "--track", track, "--latency", latency, "--json", "-"})
            .out);
    const std::array<double, 3> parts{record.at("miss_seconds"), record.at("watch_seconds"),
                                      record.at("other_seconds")};
    CHECK(std::abs(parts[0] + parts[1] + parts[2] - record.at("seconds").get<double>()) < 1e-6);
    return parts;
  };
  const auto unwatched = split_under("none", "2ms");
  CHECK(unwatched[0] >= 20 * 0.002);
  CHECK(unwatched[1] == 0);
  CHECK(split_under("exact", "0ms")[1] > 0);
}

TEST_CASE("replay never takes a user's file for its store, and leaves none behind") {
  const ScratchDir scratch;
  const auto file = scratch.write("precious", "content");
  const Outcome refused = run_faultline({"replay", "-", "--frames", "1", "--store", file}, "1 2");
  CHECK(refused.status == 2);
  CHECK_THAT(refused.err, containing("is not a directory"));
  CHECK(read_file(file) == "content");

  std::filesystem::remove(file);
  CHECK(run_faultline({"replay", "-", "--frames", "1", "--store", scratch.path()}, "1 2").status ==
        0);
  CHECK(std::filesystem::is_empty(scratch.path()));
}

}  // namespace faultline::test
