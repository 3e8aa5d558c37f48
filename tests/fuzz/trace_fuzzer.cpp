// Any bytes as a trace: with the format detected, and under one format and one set of options that
// their length picks.
#include "tests/fuzz/fuzz.hpp"
#include "tools/traces/formats/format.hpp"

namespace faultline::fuzz {

void test_input(std::string_view bytes) {
  static const std::vector<tools::TraceOptions> choices{
      {.page_size = 100, .units = {.offset = 1}, .explain = true},
      {.columns = {.offset = "2", .length = "3", .device = "1,4"}, .units = {512, 512}},
      {.page_size = 1, .details = true, .explain = true},
      {.format = "csv", .details = true},
      {.format = "oracleGeneral", .sizes = true},
      {.columns = {.id = "2"}, .header = true},
      {.columns = {.id = "1", .repeats = "2"}},
      {.columns = {.device = "none"}},
      {.columns = {.offset = "1", .length = "size"}},
      {.columns = {.id = "1", .operation = "3"}, .header = false},
      {.sizes = true, .names = true, .case_sensitive = true}};
  const std::string path = file_with(bytes);
  const auto formats = tools::all_formats();
  const tools::TraceOptions named{.format =
                                      std::string(formats[bytes.size() % formats.size()]->name)};
  for (const auto& options :
       {tools::TraceOptions{}, named, choices[bytes.size() % choices.size()]}) {
    allowing_refusal([&] {
      const auto trace = open_trace(path, options);
      const auto first_pass = start_of(*trace, 4096);
      require(!first_pass.empty() && first_pass == start_of(*trace, 4096));
    });
  }
}

}  // namespace faultline::fuzz
