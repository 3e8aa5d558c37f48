// Any bytes as saved results. Whatever is accepted must survive being written and read again.
#include "tests/fuzz/fuzz.hpp"
#include "tests/support/results.hpp"

namespace faultline::fuzz {

void test_input(std::string_view bytes) {
  for (const tools::Result& result : test::read_results(file_with(bytes))) {
    const std::string line = result_line(result);
    std::vector<tools::Result> again;
    allowing_refusal([&] { again = test::read_results(file_with(line)); });
    require(again.size() == 1 && result_line(again[0]) == line);
  }
}

}  // namespace faultline::fuzz
