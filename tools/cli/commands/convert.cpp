#include "tools/cli/shared_options.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/write_trace.hpp"

namespace faultline::tools {
namespace {

std::string format_to_write(const Arguments& arguments, const std::string& path) {
  if (arguments.has("--to")) return arguments.choice("--to");
  const std::string name = lower_case(path.substr(path.rfind('/') + 1));
  const auto mentions = [&](const char* part) { return name.find(part) != std::string::npos; };
  if (mentions(".csv")) return "csv";
  if (mentions(".txt") || mentions(".pages") || mentions(".ids")) return "ids";
  if (mentions("oracle") || mentions(".bin")) return "oracleGeneral";
  if (path == "-") return "ids";
  reject("the name {} implies no format; add --to ids, csv or oracleGeneral", in_quotes(path));
}

int convert_trace(const Arguments& arguments) {
  const std::string& path = arguments.operands()[1];
  const std::string format = format_to_write(arguments, path);
  TraceOptions options = trace_options_from(arguments);
  options.details = format != "ids";
  options.sizes = arguments.has("--sizes");
  if (options.sizes) options.details = false;  // Each page of an object becomes a reference.
  const auto trace = open_trace(arguments.operands()[0], options);
  OutputFile file(path, std::span(arguments.operands()).first(1));
  with_compression_for(
      path, [&](std::string_view bytes) { file.write(bytes); },
      [&](const ByteSink& sink) { write_trace(*trace, format, options.page_size, sink, note); });
  return 0;
}

}  // namespace

extern const Command convert_command{
    .name = "convert",
    .summary = "write a trace or a generated workload as ids, CSV or oracleGeneral",
    .details =
        "OUTPUT is a file, or - for standard output. Its name gives the format (.txt, .csv, "
        ".oracleGeneral or .bin) and the compression (.gz, .xz or .zst). Addresses and byte "
        "ranges become pages, and names become numbers.",
    .operands = {"TRACE OUTPUT", 2, 2},
    .groups = {{"Output",
                {{"--to", "ids|csv|oracleGeneral", "the format to write, whatever the name"},
                 {"--page-size", "SIZE", "the page that addresses are divided by", "4K"}}},
               trace_options()},
    .examples = {{"A table for libCacheSim", "faultline convert io.csv io.oracleGeneral.zst"},
                 {"Save a generated workload",
                  "faultline convert zipf:pages=1000000:refs=10000000 zipf.txt"}},
    .run = convert_trace};

}  // namespace faultline::tools
