#pragma once

#include <nlohmann/json.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {

using Words = std::vector<std::string>;

/// One of the programs in programs/.
inline std::string test_program(const std::string& name) {
  return build_dir() / "tests/programs" / name;
}

/// The bytes of so many system pages, as the value of an option.
inline std::string bytes_of_pages(std::size_t pages) { return std::to_string(pages * page_bytes); }

inline Words scenario(const std::string& name) { return {test_program("scenarios"), name}; }

struct PagedOutcome : Outcome {
  nlohmann::json record;

  [[nodiscard]] std::uint64_t operator[](const char* key) const { return record.at(key); }
};

/// `faultline run OPTIONS -- PROGRAM`, with its record if it wrote one. `without` is the value of
/// FAULTLINE_WITHOUT.
inline PagedOutcome run_paged(Words options, const Words& program,
                              const std::string& without = "") {
  const ScratchDir scratch;
  const std::string json = scratch.path() / "result.json";
  options.insert(options.begin(), {faultline_path(), "run", "--json", json});
  if (!without.empty()) options.insert(options.begin(), {"env", "FAULTLINE_WITHOUT=" + without});
  options.emplace_back("--");
  options.insert(options.end(), program.begin(), program.end());
  PagedOutcome outcome{run_program(options)};
  if (std::filesystem::exists(json)) outcome.record = nlohmann::json::parse(read_file(json));
  return outcome;
}

/// Checks that the program prints what it does natively, and that it was paged.
inline PagedOutcome check_as_native(const Words& program, const Words& options = {"--frames", "64"},
                                    const std::string& without = "") {
  const Outcome native = run_program(program);
  PagedOutcome paged = run_paged(options, program, without);
  INFO(program.back() << ": " << native.out << native.err << paged.err);
  REQUIRE(native.status == 0);
  REQUIRE(!native.out.empty());
  CHECK(paged.out == native.out);
  REQUIRE(paged.status == 0);
  CHECK(paged["evictions"] > 0);
  return paged;
}

}  // namespace faultline::test
