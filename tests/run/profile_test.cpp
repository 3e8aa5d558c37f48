#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/folded.hpp"

namespace faultline::test {
namespace {

TEST_CASE("the profile names the function with nine tenths of the misses, its line and caller") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "misses.folded";
  const PagedOutcome run = run_paged({"--frames", "64", "--profile", file},
                                     {test_program(GENERATE("hot_spot", "hot_spot_unoptimised"))});
  const std::string folded = read_file(file);
  INFO(run.err << folded);
  REQUIRE(run.status == 0);
  CHECK(misses_through(folded, "") == run["misses"]);
  CHECK(misses_through(folded, "main;do_the_work;sweep_often ") == Approx(18 * 128).epsilon(0.01));
  CHECK(misses_through(folded, "do_the_work;read_zeros;") == Approx(128).epsilon(0.05));
  CHECK_THAT(run.err, containing("hot_spot.c:11), called by do_the_work"));

  const nlohmann::json& top = run.record.at("stacks").at(0);
  CHECK(top.at("frames").front() == "_start");
  CHECK(top.at("frames").back() == "sweep_often");
}

TEST_CASE("a profile keeps Go's names whole, demangles Rust's, and merges a compiler's copies") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "misses.folded";
  run_paged({"--frames", "16", "--profile", file}, {test_program("foreign_names")});
  CHECK_THAT(read_file(file), containing(";pkg.part.Fill.func1 ") && containing(";fill ") &&
                                  containing(";demo::table::fill ") &&
                                  containing(";demo::table::clear "));
}

TEST_CASE("a sampled profile estimates the misses, in a forked and executed child too") {
  const ScratchDir scratch;
  const std::string file = scratch.path() / "misses.folded";
  run_paged({"--frames", "64", "--profile", file, "--profile-every", "8"},
            {"sh", "-c", "\"$0\"; true", test_program("hot_spot")});
  const std::uint64_t misses = misses_through(read_file(file), "do_the_work;sweep_often ");
  CHECK(misses % 8 == 0);
  CHECK(misses == Approx(18 * 128).epsilon(0.2));
}

}  // namespace
}  // namespace faultline::test
