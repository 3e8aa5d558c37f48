#include <random>

#include "runtime/observe/record/writer.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/paths.hpp"
#include "tools/traces/open_trace.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::test {
namespace {

using recording::Event;
using recording::Kind;
using Accesses = std::vector<tools::TraceEntry>;

constexpr std::size_t header_size = 61;

std::string recording_of(const std::vector<Event>& events) {
  std::string bytes;
  recording::Writer writer(
      4096, {300, 7, "exact", "lru", "none", {recording::Subject::Maker::run, "sort", 258}},
      [&](std::string_view more) { bytes += more; });
  for (const Event& event : events) writer.add(event);
  writer.finish();
  return bytes;
}

Accesses accesses_in(const std::string& bytes, std::string* notices = nullptr) {
  const ScratchDir scratch;
  const auto notify = [&](std::string_view text) {
    if (notices != nullptr) *notices += text;
  };
  Accesses accesses;
  tools::open_trace(scratch.write("some.rec", bytes), {.notify = notify})
      ->for_each([&](const tools::TraceEntry& access) { accesses.push_back(access); },
                 [&](PageId page) { accesses.push_back(tools::TraceEntry::freeing(page)); });
  return accesses;
}

TEST_CASE("the bytes of version 3 are the documented ones") {
  using namespace std::string_literals;
  CHECK(recording_of({{Kind::read, 3},
                      {Kind::write, 2},
                      {Kind::first_write, 3},
                      {Kind::discard, 103, 2},
                      {Kind::trim, 103, 9}}) ==
        "\x89"
        "FLREC\r\n\3\0\0\0\0\x10\0\0"
        "\x2c\1\0\0\0\0\0\0\7\0\0\0\0\0\0\0\5exact\3lru\4none\2\4sort\2\1\0\0\0\0\0\0"
        "\x30\x09\x12\xc3\x0c\x02\x05\x09\x8e\xec\xdb\xa2\x1e\x34"s);
}

TEST_CASE("a stored recording of each version opens whole") {
  const auto [name, says_origin] = GENERATE(table<const char*, bool>(
      {{"version_1.rec", false}, {"version_2.rec", true}, {"version_3.rec", true}}));
  const std::filesystem::path file = source_dir() / "tests/fuzz/seeds/recording" / name;
  std::string notices;
  CHECK(accesses_in(read_file(file), &notices) == Accesses{{3, 1, true}, {2, 1, true}});
  CHECK(notices.ends_with("does not say which hits it lacks") == !says_origin);
  CHECK(tools::open_trace(file, {})->origin().has_value() == says_origin);
}

TEST_CASE("any page survives a recording") {
  std::mt19937_64 random(1);
  std::vector<Event> events;
  Accesses expected;
  for (int i = 0; i < 5000; ++i) {
    const PageId page = i % 100 == 0 ? ~PageId{0} : random() >> random() % 64;
    expected.push_back({page, 1, random() % 2 == 0});
    events.push_back({expected.back().write ? Kind::write : Kind::read, page});
  }
  CHECK((accesses_in(recording_of(events)) == expected));
}

TEST_CASE("a first write marks the page's last reference, and a discard names the pages in use") {
  CHECK(accesses_in(recording_of({{Kind::read, 9},
                                  {Kind::read, 5},
                                  {Kind::first_write, 9},
                                  {Kind::discard, 1, 1ULL << 40},
                                  {Kind::discard, 5, 1},
                                  {Kind::first_write, 5}})) ==
        Accesses{{9, 1, true},
                 {5},
                 tools::TraceEntry::freeing(5),
                 tools::TraceEntry::freeing(9),
                 {5, 1, true}});
}

TEST_CASE("a recording cut anywhere yields its whole events, with a warning") {
  const std::string whole = recording_of({{Kind::read, 1}, {Kind::read, 1000}, {Kind::read, 2}});
  const std::vector<std::size_t> references{1, 1, 2, 2, 3};
  for (std::size_t i = 0; i < references.size(); ++i) {
    std::string notices;
    CHECK(accesses_in(whole.substr(0, header_size + i + 1), &notices).size() == references[i]);
    CHECK_THAT(notices, containing("warning: the recording is cut short"));
  }
  for (std::size_t size = recording::magic.size(); size < header_size; ++size) {
    CHECK_THROWS_WITH(accesses_in(whole.substr(0, size)), containing("truncated"));
  }
  CHECK_THROWS_WITH(accesses_in(whole.substr(0, header_size)), containing("empty"));
}

TEST_CASE("a damaged or newer recording is refused") {
  const std::string whole = recording_of({{Kind::read, 1}, {Kind::read, 2}});
  const auto changed = [&](std::size_t at, std::size_t length, const std::string& bytes) {
    return accesses_in(std::string(whole).replace(at, length, bytes));
  };
  CHECK_THROWS_WITH(changed(8, 1, "\4"), containing("version 4"));
  CHECK_THROWS_WITH(changed(33, 1, "\1"), containing("unknown tracking"));
  CHECK_THROWS_WITH(changed(62, 1, "\7"), containing("at byte 62: unknown kind"));
  CHECK_THROWS_WITH(changed(62, 1, ""), containing("checksum does not fit"));
  CHECK_THROWS_WITH(changed(62, 1, "\x20"), containing("checksum does not fit"));
  CHECK_THROWS_WITH(changed(whole.size() - 1, 1, "\4"), containing("another number of events"));
  CHECK_THROWS_WITH(changed(62, 1, std::string(30, '\xf8')), containing("more than 64 bits"));
  CHECK_THROWS_WITH(accesses_in(whole + whole), containing("more after the end"));
}

TEST_CASE("min does not keep a page for a use that comes after it is freed") {
  const ScratchDir scratch;
  const auto trace =
      tools::open_trace(scratch.write("freed.rec", recording_of({{Kind::read, 1},
                                                                 {Kind::read, 2},
                                                                 {Kind::read, 3},
                                                                 {Kind::discard, 1, 1},
                                                                 {Kind::discard, 3, 1},
                                                                 {Kind::read, 1},
                                                                 {Kind::read, 2}})));
  CHECK(tools::simulate(*trace, {.policy = "min", .frames = 2}).stats.misses == 4);
}

}  // namespace
}  // namespace faultline::test
