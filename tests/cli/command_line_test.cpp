#include "policies/prefetch/registry.hpp"
#include "policies/replacement/registry.hpp"
#include "policies/scheduling/registry.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/paths.hpp"
#include "tools/cli/arguments.hpp"
#include "tools/lab/reproduce/study.hpp"
#include "tools/text/quantity.hpp"
#include "tools/traces/formats/format.hpp"

namespace faultline::test {

TEST_CASE("every command's help shows its options and examples") {
  const Outcome general = run_faultline({"--help"});
  for (const tools::Command* command : tools::all_commands()) {
    const std::string name(command->name);
    CHECK_THAT(general.out, containing("\n  " + name + " "));
    const Outcome help = run_faultline({name, "--help"});
    CHECK(help.status == 0);
    CHECK_THAT(help.out, containing("Examples:\n"));
    for (const auto& group : command->groups) {
      for (const auto& option : group.options) {
        CHECK_THAT(help.out, containing("  " + std::string(option.name)));
      }
    }
  }
  CHECK_THAT(run_faultline({"--version"}).out, containing("faultline 0."));
}

TEST_CASE("a bad call exits with 2, says why, and prints no result") {
  const std::pair<std::string, std::string> calls[]{
      {"", "Usage"},
      {"simm", "did you mean sim?"},
      {"sim --frames 3", "needs TRACE"},
      {"sim loop loop --frames 3", "unexpected argument"},
      {"sim loop", "--frames N or --memory"},
      {"sim loop --frame 3", "did you mean --frames?"},
      {"sim loop --frames", "--frames needs a value"},
      {"sim loop --json --frames 3", "--json needs a value"},
      {"sim loop --frames 0", "from 1 to"},
      {"sim loop --frames -1", "from 1 to"},
      {"sim loop --frames 3,,4", "empty item"},
      {"sim loop --frames 3 --memory 1M", "give one of them"},
      {"sim loop --memory 1K", "must hold"},
      {"sim loop --frames 3 --page-size 5000", "power of two"},
      {"sim loop --frames 3 --policy lru,lur --json -", "choose from"},
      {"sim loop --frames 3 --policy fifo,lru --track none --json -", "needs to see hits"},
      {"sim loop --frames 3 --scheduler srri", "needs a queue"},
      {"sim loop --frames 3 --hit-cost 1", "needs --arrival-rate"},
      {"sim loop --frames 3 --steps", "at most 1000"},
      {"sim - --frames 3 --format nope <<<1", "choose from"},
      {"sim . --frames 3", "directory"},
      {"sim loop --frames 3 --json /no/such/file", "cannot write"}};
  for (const auto& [call, message] : calls) {
    INFO(call);
    const Outcome outcome = run_shell("faultline " + call);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    CHECK_THAT(outcome.err, containing(message));
  }
}

TEST_CASE("results that cannot be written are a failure") {
  CHECK(run_shell("faultline sim loop --frames 3 >/dev/full").status == 1);
  CHECK(run_shell("faultline sim loop --frames 3 --json /dev/full").status == 1);
  CHECK(run_shell("faultline convert loop - >/dev/full").status == 1);
}

TEST_CASE("neither an input nor earlier results are lost to a bad call") {
  const ScratchDir scratch;
  const auto trace = scratch.write("t.txt", "1\n2\n");
  const auto results = scratch.write("old.csv", "earlier");
  scratch.write("bad", "1\n2\n3\n-4\n");
  for (const char* call :
       {"sim t.txt --frames 1 --json ./t.txt", "sim - --frames 1 --json t.txt <t.txt",
        "convert t.txt t.txt", "sim bad --frames 1 --json old.csv", "convert bad old.csv",
        "sim bad --frames 1 --json new"}) {
    CHECK(run_shell(std::string("faultline ") + call, scratch.path()).status == 2);
  }
  CHECK(read_file(trace) == "1\n2\n");
  CHECK(read_file(results) == "earlier");
  CHECK_FALSE(exists(scratch.path() / "new"));
}

TEST_CASE("a program's arguments reach it untouched") {
  const tools::Command command{.name = "run",
                               .operands = {"PROGRAM", 1, tools::Operands::any_number, true},
                               .groups = {{"Pool", {{"--frames", "N", "frames"}}}}};
  const std::vector<std::string> program{"python3", "--frames", "[1,2]", "", "--", "-h"};
  for (std::vector<std::string> words :
       {std::vector<std::string>{"--frames", "3", "--"}, std::vector<std::string>{"--frames=3"}}) {
    words.insert(words.end(), program.begin(), program.end());
    const tools::Arguments arguments(command, words);
    CHECK(arguments.operands() == program);
    CHECK(arguments.integer("--frames") == 3);
    CHECK_FALSE(arguments.has("--help"));
  }
}

TEST_CASE("code that reads an option which its command does not declare is in error") {
  const tools::Command command{.name = "toy", .groups = {{"Pool", {{"--frames", "N", "frames"}}}}};
  const tools::Arguments arguments(command, {});
  CHECK_FALSE(arguments.has("--frames"));
  CHECK(arguments.text("--frames").empty());
  CHECK_THROWS_AS(arguments.has("--frame"), std::logic_error);
  CHECK_THROWS_AS(arguments.list("--frame"), std::logic_error);
  CHECK_THROWS_AS(arguments.choice("--frame"), std::logic_error);
  CHECK_THROWS_WITH(arguments.text("--frame"), containing("toy reads --frame"));
}

TEST_CASE("help lists the choices that are registered") {
  const std::pair<std::string, std::vector<std::string>> lists[]{
      {"sim", tools::all_formats().names()},
      {"sim", builtin_prefetchers().names()},
      {"reproduce", tools::all_experiments().names()}};
  for (const auto& [command, names] : lists) {
    const std::string help = run_faultline({command, "--help"}).out;
    CHECK(help.find("{}") == std::string::npos);
    for (const std::string& name : names) CHECK_THAT(help, containing(name));
  }
}

TEST_CASE("the parameters that `faultline policies` lists can be pasted into a spec") {
  const auto paste_each = [](const std::string& option, const auto& registry) {
    for (const auto* info : registry) {
      if (info->parameters.empty()) continue;
      const std::string spec = std::string(info->name) + ':' +
                               std::string(info->parameters.substr(0, info->parameters.find(';')));
      const Outcome outcome =
          run_faultline({"sim", "loop:refs=10", "--frames", "8", "--lookahead", "4", option, spec});
      INFO(spec << ": " << outcome.err);
      CHECK(outcome.status == 0);
    }
  };
  paste_each("--policy", builtin_policies());
  paste_each("--scheduler", builtin_schedulers());
  paste_each("--prefetch", builtin_prefetchers());
}

TEST_CASE("sizes and times are read with their units") {
  CHECK(tools::parse_bytes("x", "4096") == 4096);
  CHECK(tools::parse_bytes("x", "64m") == 64 << 20);
  CHECK(tools::parse_bytes("x", "1.5GiB") == 3U << 29);
  CHECK(tools::parse_duration("x", "100us").count() == 100'000);
  CHECK(tools::parse_duration("x", "1.5s").count() == 1'500'000'000);
  for (const char* bad : {"", "M", "-1K", "4X", "nan", "1e30"}) {
    CHECK_THROWS_AS(tools::parse_bytes("x", bad), Error);
    CHECK_THROWS_AS(tools::parse_duration("x", bad), Error);
  }
}

}  // namespace faultline::test
