#include "policies/base/random.hpp"
#include "tests/traces/read.hpp"
#include "tools/traces/formats/oracle_general.hpp"
#include "tools/traces/input/lines.hpp"

namespace faultline::test {
namespace {

std::string oracle_bytes(std::initializer_list<tools::OracleRecord> records) {
  return {reinterpret_cast<const char*>(records.begin()),
          records.size() * sizeof(*records.begin())};
}

}  // namespace

TEST_CASE("ids are read one a line or as a textbook string") {
  check_reads({{"7\n0\n1\n", "7 0 1"},
               {"7", "7"},
               {"7,0,1,2", "7 0 1 2"},
               {"7; 0; 1;\n", "7 0 1"},
               {"7 0 1\n2 0 3\n", "7 0 1 2 0 3"},
               {"7,0,1\n2,0\n", "7 0 1 2 0"},
               {"1 2\n0 1\n", "1 2 0 1"},
               {"Reference string: 7, 0, 1\n", "7 0 1"},
               {"[7, 0, 1]\n", "7 0 1"},
               {"# note\n7\n*\n\n  8  # why\r\n9\r\n", "7 8 9"},
               {"7\r8\r9\r", "7 8 9"},
               {"7,\n8,\n9,\n", "7 8 9"},
               {"\"7\"\n8.0\n0x10\n007\n", "7 8 16 7"},
               {"0\n18446744073709551615\n", "0 18446744073709551615"}});
}

TEST_CASE("a title or a column name above ids is not a reference") {
  check_reads({{"page\n7\n8\n", "7 8"},
               {"My trace\n7\n8\n", "7 8"},
               {"Block trace, March\n\nPAGE\n7\n8\n", "7 8"},
               {"Exercise 3\n7,0,1\n", "7 0 1"},
               {"Homework one\nA B A\n", "0 1 0"},
               {"My trace\nann\nbob\nann\nbob\n", "0 1 0 1"},
               {"key\nann\nbob\n", "0 1"}});
}

TEST_CASE("names are numbered as they appear, whatever their letter case") {
  check_reads({{"A B C A", "0 1 2 0"},
               {"R W R W S", "0 1 0 1 2"},
               {"a\nB\nA\nb\n", "0 1 0 1"},
               {"A B C\nD E\n", "0 1 2 3 4"},
               {"0 A 1 A 0", "0 1 2 1 0"},
               {"A\n0\nB\n1\nA\n", "0 1 2 3 0"},
               {"user:1\n/a/b.html\nuser:1\n", "0 1 0"}});
  check_reads({{"a A a", "0 1 0"}}, {.case_sensitive = true});
  check_reads({{"5\n6\nx\n5\n", "0 1 2 0"}}, {.names = true});
}

TEST_CASE("ids of every length are read exactly, across buffer boundaries") {
  Random random(1);
  std::string content;
  std::string expected;
  for (int i = 0; i < 40'000; ++i) {
    const std::string id = std::to_string(random.next() >> random.below(64));
    content += id + (random.below(4) == 0 ? "\r\n" : "\n");
    expected += (i == 0 ? "" : " ") + id;
  }
  CHECK((read_trace(content) == expected));
}

TEST_CASE("a malformed id gives file, line and cause") {
  check_refusals({{"1\n2\n12x\n3\n", "trace:3: id \"12x\" is not a number"},
                  {"1\n-2\n", "trace:2: id \"-2\" is not a whole number"},
                  {"1\n2.5\n", "trace:2:"},
                  {"{\"schema\":1}\n", "JSON"},
                  {"1\n2.000\n", "trace:2:"},
                  {"1\n2\n#N/A\n", "trace:3:"},
                  {repeated("17\n1,024\n", 5), "thousands"},
                  {"1\n18446744073709551616\n", "trace:2:"},
                  {repeated("12345\n", 50'000) + "oops\n", "trace:50001:"}});
}

TEST_CASE("a trace without references is refused as empty") {
  check_refusals({{"", "empty"},
                  {"\n\n", "empty"},
                  {"# only a comment\n*\n", "empty"},
                  {"\xef\xbb\xbf", "empty"},
                  {"page\n", "empty"},
                  {"time,id,size\n", "empty"},
                  {"==12== Lackey, an example Valgrind tool\n", "--trace-mem=yes"}});
}

TEST_CASE("input past a limit is refused") {
  check_refusals(
      {{"1\n" + std::string(tools::longest_line + 1, '7'), "trace:2: the line is longer"},
       {std::string(5000, 'x'), "limit of 4096"},
       {"offset,length\n0,1000000000000\n", "trace:2: a request of"},
       {"offset,length\n18446744073709551615,2\n", "trace:2: the request ends beyond"},
       {std::string(4800, '\0'), "no known trace format"}});
}

TEST_CASE("addresses become pages, with their operation") {
  check_reads({{"0041f7a0 R\n13f5e2c0 W\n", "1055 81758w"},
               {"0041F7A0 r\n13F5E2C0 w\n", "1055 81758w"},
               {"0041f7a0;R\n13f5e2c0;W\n", "1055 81758w"},
               {"My trace\n0041f7a0 R\n13f5e2c0 W\n", "1055 81758w"},
               {"address op\n0041f7a0 R\n13f5e2c0 W\n", "1055 81758w"},
               {"s 0x1fffff50 1\nl 0x2000 6\n", "131071w 2"},
               {"R 1000\nW 2000\n", "1 2w"},
               {"2 408ed4\n0 10019d94\n1 7fff\n4 0\n", "1032 65561 7w"},
               {"0 1000\n1 2000\n2 400\n", "1 2w 0"}});
  check_reads({{"0041f7a0 R\n", "65"}}, {.page_size = 65536});
  check_reads({{"1000\n2fff\n", "1 2"}}, {.format = "addresses"});
  check_refusals({{"0041f7a0 R\n0041f7a0 X\n0041f7a0 R\n", "trace:2: operation \"X\""},
                  {"0041f7a0 R\nzzzz R\n", "trace:2: \"zzzz\" is not a hexadecimal"},
                  {"zzzz R\n0041f7a0 R\n0041f7a0 R\n", "trace:1:"},
                  {"0041f7a0 R\n0041f7a0 W\n0041f", "trace:3: the operation"},
                  {repeated("1234 R\n5678 W\n", 10), "--format addresses or --id-column"}});
}

TEST_CASE("lackey's output is read as it comes") {
  check_reads(
      {{"I  0023c790,2\n S be80199c,4\n L 00001ffe,4\n M 00003000,8\n", "572 780289w 1 2 3w"},
       {"==7== Lackey\n==7== \nI  00001000,3\nhello\nI am here\nname? L 00002000,8\nSB "
        "00001000\n==7== Exit code: 0\n",
        "1 2"}});
  check_refusals({{"==7== Lackey\nI  00001000,3\n L 0000200", "trace:3:"},
                  {"I  00001000,3\nI  00001000,3\nnonsense\n", "trace:3:"}});
}

TEST_CASE("a table's columns are found by their names") {
  check_reads({{"time,id,size\n1,7,512\n2,8,512\n", "7 8"},
               {"version,time,op,size,lbn\n1,5,2a,512,7\n1,5,28,512,8\n", "7w 8"},
               {"Time;Page ID;Op\n0,5;7;write\n1,5;8;READ\n", "7w 8"},
               {"time\tkey\n\tann lee\n2\tbob\n3\tann lee\n", "0 1 0"},
               {"time id size\n1 7 512\n2  8 512\n", "7 8"},
               {"Export of March,,\n,,\ntime,id,size\n1,7,512\n,,\n2,8,512\n", "7 8"},
               {"Block trace\ntime,id\n1,7\n", "7"},
               {"sep=;\ntime;id\n1;7\n2;8\n", "7 8"},
               {"# time,id\n1,7\n2,8\n", "7 8"},
               {"time,id\n1,7\ntime,id\n2,8\n", "7 8"},
               {"note,id\n\"a, \"\"b\"\"\",7\n\"two\nlines\",\"8\"\nc,9\n", "7 8 9"},
               {"id,type\n7,png\n8,html\n", "7 8"},
               {"7,R\n8,W\n", "7 8w"},
               {"7 R\n8 W\n", "7 8w"}});
}

TEST_CASE("byte ranges are split into pages") {
  check_reads(
      {{"Title\n1,hm,0,Read,8192,512,4\n", "2"},
       {"offset,length,op\n4095,2,W\n8192,4096,R\n0,0,R\n", "0w 1w 2"},
       {"128166372003061629,hm,0,Read,8192,8192,41286\n"
        "128166372016382155,hm,0,Write,512,512,1331\n",
        "2 3 0w"},
       {"Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n1,hm,0,Write,0,8192,4\n",
        "0w 1w"},
       {"address,op\n0x1000,R\n0x2fff,W\n", "1 2w"}});
  check_reads({{"9,4096,8192\n", "1 2"}}, {.columns = {.offset = "2", .length = "3"}});
}

TEST_CASE("a column is chosen by name or by number") {
  check_reads({{"a,b\n1,7\n2,8\n", "7 8"}, {"Title\nA;B\n1;7\n2;8\n", "7 8"}},
              {.columns = {.id = "b"}});
  check_reads({{"a,b\n1,7\n2,8\n", "7 8"}, {"1,7\n2,8\n", "7 8"}, {"1 7\n2 8\n", "7 8"}},
              {.columns = {.id = "2"}});
  check_reads({{"a,b\nc,d\n", "0"}}, {.columns = {.id = "2"}, .header = true});
  check_reads({{"id,op\n7,W\n8,flush\n", "7 8"}}, {.columns = {.operation = "none"}});
  check_refusals({{"a,b\n1,7\n", "no column is named \"c\"; the columns are \"a\", \"b\""}},
                 {.columns = {.id = "c"}});
  check_refusals({{"1,7\n", "from 1 to 2"}}, {.columns = {.id = "3"}});
}

TEST_CASE("an ambiguous table names the option that settles it") {
  check_refusals({{"1,7,3\n2,8,4\n", "--id-column"},
                  {"1,7,3\n2,8,4\n", "--format ids"},
                  {"foo,bar\n1,7\n2,8\n", "--id-column"},
                  {"id,page\n1,7\n", "--id-column"},
                  {repeated("1 7 3\n", 20), "--id-column"}});
  check_reads({{"1,7,3\n2,8,4\n", "1 7 3 2 8 4"}}, {.format = "ids"});
}

TEST_CASE("a malformed row gives file, line and cause") {
  check_refusals({{"time,lbn\n1,7\n2,\n", "trace:3: column \"lbn\" is empty"},
                  {"time,id,size\n1,7,512\n2,8", "trace:3: the row has 2"},
                  {"time,id\n1,7\n2,8,9\n3,7\n", "trace:3: the row has 3"},
                  {"id,op\n7,R\n8,Q\n", "trace:3: column \"op\" holds \"Q\""},
                  {"offset,size\n0,512\n0,512\nabc,512\n", "trace:4: column \"offset\""},
                  {"id,note\n7,a\n8,\"open\n9,b\n", "trace:3: a quote is never closed"}});
}

TEST_CASE("on request an object has the pages that its first size needs") {
  const std::string table = "id,size\n50,8193\n9,0\n50,100\n";
  check_reads({{table, "50 9 50"}});
  check_reads({{table, "0x3 3 0x3"}, {oracle_bytes({{1, 50, 8192, -1}, {2, 9, 1, -1}}), "0x2 2"}},
              {.sizes = true});
  check_refusals({{"1\n2\n", "--sizes"}, {"time,id\n1,2\n", "--size-column"}}, {.sizes = true});
}

TEST_CASE("oracleGeneral is recognised by its content, and refused if cut short") {
  const std::string records =
      oracle_bytes({{0xfeff, 7, 512, 3}, {2, UINT64_MAX, 512, -1}, {3, 7, 512, INT64_MAX}});
  check_reads({{records, "7 18446744073709551615 7"}});
  check_refusals(
      {{records.substr(0, 60), "truncated: record 3"},
       {oracle_bytes({{1, 7, 9, 5}, {2, 8, 9, 1}, {3, 9, 9, 1}}), "add --format oracleGeneral"}});
  check_reads({{oracle_bytes({{9, 7, 0, 9'000'000'002},
                              {3, 7, 0, 9'000'000'003},
                              {2, 7, 0, 9'000'000'004},
                              {1, 7, 0, 9'000'000'009}}),
                "7 7 7 7"},
               {oracle_bytes({{1, 7, 512, 0}, {2, 7, 512, 0}}), "7 7"}});
}

TEST_CASE("the encoding of a text changes nothing") {
  const std::u32string text = U"time,key\r\n1,é😀\r\n2,b\r\n3,é😀\r\n";
  const std::u16string text16 = u"time,key\r\n1,é😀\r\n2,b\r\n3,é😀\r\n";
  const auto encoded = [](auto units, bool big_endian, bool marked) {
    if (marked) units.insert(0, 1, 0xfeff);
    std::string bytes;
    for (const char32_t unit : units) {
      for (std::size_t i = 0; i < sizeof units[0]; ++i) {
        bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof units[0] - 1 - i : i));
      }
    }
    return bytes;
  };
  for (const bool big_endian : {false, true}) {
    for (const bool marked : {false, true}) {
      check_reads({{encoded(text, big_endian, marked), "0 1 0"},
                   {encoded(text16, big_endian, marked), "0 1 0"}});
    }
  }
  check_reads({{"\xef\xbb\xbf"
                "7\n8\n",
                "7 8"},
               {"caf\xe9\nb\ncaf\xe9\n", "0 1 0"}});
  check_refusals({{encoded(text16, false, true) + "4", "trace:5: the UTF-16 text is truncated"}});
}

TEST_CASE("every pass gives the same pages, and the format is announced once") {
  const ScratchDir scratch;
  std::vector<std::string> notices;
  const auto trace =
      tools::open_trace(scratch.write("t", "Ann Bob Ann"),
                        {.notify = [&](std::string_view notice) { notices.emplace_back(notice); }});
  CHECK(accesses_of(*trace) == accesses_of(*trace));
  CHECK(trace->label(1) == "Bob");
  REQUIRE(notices.size() == 1);
  CHECK_THAT(notices[0], containing("format ids"));
}

}  // namespace faultline::test
