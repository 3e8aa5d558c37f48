// Random sequences of calls, loads and stores give the same natively and in a tiny pool.
#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

std::string setting(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : otherwise;
}

TEST_CASE("random calls find the same bytes and results as natively", "[differential]") {
  const std::string large_page = bytes_of_pages(4);
  const auto [number, options, without] = GENERATE_COPY(table<int, Words, std::string>(
      {{1, {"--frames", "8"}, ""},
       {2, {"--frames", "8"}, "newer-kernel"},
       {3, {"--frames", "12", "--policy", "fifo", "--prefetch", "sequential"}, ""},
       {4, {"--frames", "6", "--policy", "random", "--page-size", large_page}, ""},
       {5, {"--frames", "32", "--latency", "30us"}, ""},
       {6, {"--frames", "24", "--policy", "min"}, ""},
       {7, {"--frames", "24", "--policy", "min"}, "io_uring"}}));
  const Words program{test_program("random_calls"),
                      setting("FAULTLINE_DIFFERENTIAL_SEED", "1") + std::to_string(number),
                      setting("FAULTLINE_DIFFERENTIAL_STEPS", "2000")};
  const Outcome native = run_program(program);
  REQUIRE(native.status == 0);
  Words with_files = options;
  with_files.emplace_back("--files=*.paged");
  const ScratchDir scratch;
  if (options.back() == "min") {
    const std::string future = scratch.path() / "first.rec";
    run_paged({"--frames", "24", "--files=*.paged", "--record", future}, program);
    with_files.insert(with_files.end(), {"--future", future});
  }
  const PagedOutcome paged = run_paged(with_files, program, without);
  const Words expected = native.lines();
  const Words got = paged.lines();
  const auto step = std::ranges::mismatch(expected, got).in1;
  INFO("seed " << program[1] << ", step " << step - expected.begin() << ": "
               << (step != expected.end() ? *step : "") << '\n'
               << paged.err);
  CHECK((got == expected));
  REQUIRE(paged.status == 0);
  CHECK(paged["evictions"] > 100);
  if (paged["page_size"] == page_bytes) CHECK_THAT(paged.err, containing("--files paged 1 of"));
}

}  // namespace
}  // namespace faultline::test
