// Models of other systems, against the counts of those systems.
#include "tests/shared_traces/shared_folder.hpp"
#include "tests/support/catch.hpp"
#include "tools/lab/smoothness/analysis.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::test {
namespace {

tools::Pages pages_of_shared(const std::string& name) {
  tools::Pages pages;
  tools::open_trace(shared_trace(name))->for_each([&](const tools::TraceEntry& access) {
    pages.push_back(access.page);
  });
  return pages;
}

}  // namespace

TEST_CASE("linux and mglru come close to the misses of the kernel") {
  const std::string table = read_file(shared_trace("large/linux.tsv"));
  std::size_t checked = 0;
  for (const std::string_view line : tools::split(tools::trimmed(table), '\n')) {
    // These are the two shortest, and on them the kernel differs most from lru.
    if (!line.starts_with("python") && !line.starts_with("stencil")) continue;
    INFO(line);
    const auto cells = tools::split(line, '\t');
    const auto number = [&](std::size_t column) {
      return std::stoul(std::string(cells.at(column)));
    };
    const tools::Pages pages = pages_of_shared("large/" + std::string(cells[0]));
    CHECK(tools::misses_on(pages, "linux", number(1)) == Approx(number(4)).epsilon(0.04));
    CHECK(tools::misses_on(pages, "mglru", number(1)) == Approx(number(5)).epsilon(0.10));
    ++checked;
  }
  CHECK(checked == 2);
}

TEST_CASE("clock-pro has the misses of Caffeine's simulator, and wtinylfu nearly so") {
  struct Row {
    const char* trace;
    std::size_t frames;
    std::uint64_t clock_pro;
    std::uint64_t wtinylfu;
  };
  // From commit ccef955, without the random admissions of its TinyLFU.
  for (const Row& row :
       {Row{"cpp.trace.gz", 128, 1725, 1848}, Row{"cs.trace.gz", 512, 4688, 4722},
        Row{"gli.trace.gz", 512, 3971, 3974}, Row{"multi2.trace.gz", 512, 13167, 13576},
        Row{"ps.trace.gz", 128, 7991, 7203}, Row{"sprite.trace.gz", 512, 27620, 34208}}) {
    INFO(row.trace);
    const tools::Pages pages = pages_of_shared(row.trace);
    CHECK(tools::misses_on(pages, "clock-pro", row.frames) == row.clock_pro);
    CHECK(tools::misses_on(pages, "wtinylfu", row.frames) == Approx(row.wtinylfu).epsilon(0.03));
  }
}

}  // namespace faultline::test
