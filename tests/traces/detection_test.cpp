#include "tests/traces/read.hpp"

namespace faultline::test {
namespace {

template <typename Word>
std::string bytes_of(const std::vector<Word>& words) {
  return {reinterpret_cast<const char*>(words.data()), words.size() * sizeof(Word)};
}

}  // namespace

TEST_CASE("text that does not look like a list of ids is refused, with what was seen") {
  const std::string prose = "These traces come from a lab.\nCite us, please.\n";
  check_refusals({{prose, "trace:1: unknown format: \"These traces come from a lab.\""},
                  {"Not Found\n", "unknown format"},
                  {"the cat sat on the mat\n", "unknown format"},
                  {"7, 0, 1\nHow many faults occur?\n", "trace:2: unknown format"},
                  {"Access: 5 Hit?\nAccess: 3 Hit?\n", "unknown format"},
                  {"open a\nread a 5\nclose a\nopen b\nread b 3 4\nclose b\n", "unknown format"},
                  {"R 1 W 2 R 1\n", "as in 1r 2w"},
                  {"{\"ids\": [1, 2]}\n{\"ids\": [1, 3]}\n", "JSON"},
                  {"[\n  {\n    \"id\": 1\n  }\n]\n", "JSON"}});
  check_reads({{"Not Found\n", "0 1"}}, {.format = "ids"});
  check_reads({{"Not Found\n", "0 1"}, {"1r 1w 1r", "0 1 0"}, {"a -> b", "0 1 2"}},
              {.names = true});
}

TEST_CASE("names that look like a list need no option, and keep their punctuation") {
  check_reads({{"red, green, blue", "0 1 2"},
               {"user:1 user:2 user:1", "0 1 0"},
               {"ff 1a 10 ff", "0 1 2 0"},
               {"a.com.\na.com\na.com.\n", "0 1 0"},
               {"x[1]\ny[1]\nx[1]\n", "0 1 0"},
               {"r1 r2 r1", "0 1 0"},
               {"p=1\np=2\np=1\nq=x\n", "0 1 0 2"}});
  CHECK_THAT(notices_of("ACBAC\n"), containing("the trace is one reference"));
}

TEST_CASE("the words of an exercise's sentence are not counted as references") {
  check_refusals({{"1. 7 0 1 2 0", "Remove any text"},
                  {"a, b, c, a, and d.", "Remove any text"},
                  {"Pages A B C A B", "Remove any text"},
                  {"A B C A …", "Remove any text"}});
  check_reads({{"[7. 0. 1.]", "7 0 1"},
               {"a b end a b end", "0 1 2 0 1 2"},
               {"Consider this page reference string:\n7, 2, 3, 1, 2.\n", "7 2 3 1 2"}});
}

TEST_CASE("a scan on lines of uneven length is no log with rising times") {
  const std::string scan =
      "1 2 3\n4 5\n6 7 8 9\n10 11\n12 13 14\n15 16\n17 18 19 20\n21 22\n23 24 25\n26 27\n";
  CHECK(read_trace(scan) == read_trace(scan, {.format = "ids"}));
}

TEST_CASE("names that start with r and w stay apart if the format is named") {
  check_reads({{"r1\nw1\nr1\n", "0 1 0"}}, {.format = "ids"});
}

TEST_CASE("--format ids and --names take every word as it is written") {
  const Cases lists{{"1r 1w 1r", "0 1 0"},
                    {"A, B, A.", "0 1 2"},
                    {"a -> b", "0 1 2"},
                    {"t0 p2\nt1 p5\nt2 p2\nt3 p5\n", "0 1 2 3 4 1 5 3"},
                    {"20 2 0 0\n7 1 0 1\n21 1 0 2\nx\ny\n", "0 1 2 2 3 4 2 4 5 4 2 1 6 7"}};
  check_reads(lists, {.format = "ids"});
  check_reads(lists, {.names = true});
  CHECK_THAT(notices_of("1r 1w", {.format = "ids"}), containing("leave out --format"));
  check_refusals({{"{ann bob}", "remove the punctuation and add --format ids"}});
}

TEST_CASE("a few long decimal numbers are not taken for hexadecimal addresses") {
  check_refusals({{"R 12910952 8\nW 63386888 16\nR 19041064 8\nR 34288472 8\n", "decimal"}});
  check_reads({{"00401004 R\n00402008 W\n", "1025 1026w"}});
}

TEST_CASE("a short table is not read as a list, nor advised to be") {
  for (const char* table : {"100 2048 8\n101 4096 8\n102 2056 16\n", "1 5\n2 7\n3 5\n4 1\n5 7\n",
                            "1,ann,5\n2,bob,7\n1,ann,7\n"}) {
    CHECK_THROWS_WITH(read_trace(table), containing("--id-column") && containing("--offset-unit") &&
                                             !containing("--format ids"));
  }
  check_reads({{"7 0 1\n2 0 3\n0 4 2\n3 0 3\n2 1 2\n", "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2"}});
}

TEST_CASE("an address column is chosen only if there is one candidate") {
  const std::string two = "R 0x400123 0x7000\nW 0x400127 0x8000\n";
  const std::string padded = "W 0005\nR 0013\n";
  check_refusals(
      {{two, "column 2 or 3"}, {padded, "--id-column 2"}, {"1004 R\n2008 W\n", "--id-column 1"}});
  check_reads({{two, "7 8w"}}, {.columns = {.offset = "3"}});
  check_reads({{two, "1024 1024w"}}, {.format = "addresses"});
  check_reads({{two, "1024 1024w"}}, {.names = true});
  CHECK_THAT(notices_of(two, {.names = true}), containing("warning: ambiguous: column 2 or 3"));
  check_reads({{padded, "5w 13"}}, {.columns = {.id = "2"}});
  check_reads({{padded, "0w 1"}}, {.page_size = 10, .columns = {.offset = "2"}});
  check_reads({{"s 0x20004000 0 200 1200\nl 0x2008 1 200 1200\n", "131076w 2"}});
}

TEST_CASE("binary ids are read by name, and are never taken for oracleGeneral") {
  const std::string wide = bytes_of<std::uint64_t>({3, 1, 4, 7, 3, 6});
  const std::string narrow = bytes_of<std::uint32_t>({1, 2, 3, 4, 5, 6});
  check_refusals({{wide, "add --format u64"},
                  {narrow, "add --format u32"},
                  {bytes_of<std::uint32_t>({1U << 24, 2U << 24, 3U << 24}), "add --format u32be"}});
  check_reads({{wide, "3 1 4 7 3 6"}}, {.format = "u64"});
  check_reads({{narrow, "1 2 3 4 5 6"}, {bytes_of<std::uint32_t>({65, 66}), "65 66"}},
              {.format = "u32"});
  check_reads({{bytes_of<std::uint32_t>({7U << 24}), "7"}}, {.format = "u32be"});
  check_reads({{bytes_of<std::uint32_t>({0, 7U << 24}), "7"}}, {.format = "u64be"});
  check_refusals({{wide.substr(1), "truncated: record 6"}, {"1\n2\n3\n4\n", "this is text"}},
                 {.format = "u64"});
}

TEST_CASE("ChampSim's records give their loads and then their stores") {
  std::vector<std::uint64_t> words{0x401000, 0,     0x3000, 0, 0x1000, 0x2000, 0, 0,
                                   0x401004, 0x101, 0,      0, 0,      0,      0, 0};
  check_refusals({{bytes_of(words), "add --format champsim"}});
  check_reads({{bytes_of(words), "1 2 3w"}}, {.format = "champsim"});
  words[9] = 7;
  check_refusals({{bytes_of(words), "record 2 has a branch flag"}}, {.format = "champsim"});
}

TEST_CASE("an exercise is read as it was pasted") {
  for (const char* pasted :
       {"{7, 0, 1, 7}", "(7, 0, 1, 7).", "<7,0,1,7>", "7 -> 0 -> 1 -> 7", "7→0→1→7", "7-0-1-7",
        "pages = [7, 0, 1, 7]  # three frames", "int refs[4] = {\n 7, 0,\n 1, 7\n};",
        "pages = [7, 0,\n 1, 7]", "[\n7,\n0,\n1,\n7\n]", "frames = 3\npages = [7, 0, 1, 7]",
        "Frames: 3\n7 0 1 7", "Exercise 2: 7, 0, 1, 7", "页面：7，0，1、7。", "\"7,0,1,7\""}) {
    check_reads({{pasted, "7 0 1 7"}});
  }
  check_reads({{"A, C, A.", "0 1 0"},
               {"['A', 'B', 'A']", "0 1 0"},
               {"A->B->A", "0 1 0"},
               {"1r 2w 1R", "1 2w 1"},
               {"1r,2w\n3w,1r\n", "1 2w 3w 1"},
               {"{1, 2(w), 1(W)}", "1 2w 1w"},
               {"R1 W2 W1", "1 2w 1w"},
               {"1-R 2-W 1-W", "1 2w 1w"},
               {"【1，2，1】", "1 2 1"}});
  check_refusals({{"1r 2x 3w 4r", "\"2x\""}, {"[1, 2, ..., 9]", "\"...\""}});
}

TEST_CASE("a list of addresses is divided into small pages") {
  check_reads({{"0x10, 0x20, 0x130", "0 0 1"}, {"0x10 R\n0x120 W\n", "0 1w"}}, {.page_size = 256});
  check_reads({{"0, 4, 300", "0 0 3"}, {"{10, 2f0}", "0 2"}, {"2,400\n1,200\n", "4 2w"}},
              {.format = "addresses", .page_size = 256});
  check_reads({{"0100, 0432, 99w, 7", "1 4 0w 0"}, {"R 1004\nW 2008\n", "10 20w"}},
              {.page_size = 100, .units = {.offset = 1}});
  CHECK_THAT(notices_of("10, 104", {.page_size = 100}), containing("--offset-unit bytes"));
}

TEST_CASE("the first lines are explained on request, and are read all the same") {
  const std::string content = "7 0\n" + repeated("12\n", 30);
  CHECK_THAT(notices_of(content, {.explain = true}), containing("line 1, \"7 0\": reads 7 0\n") &&
                                                         containing("line 5, \"12\": reads 12\n") &&
                                                         !containing("line 6"));
  CHECK(read_trace(content, {.explain = true}) == read_trace(content));
  CHECK_THAT(notices_of(bytes_of<std::uint32_t>({5, 6}), {.format = "u32", .explain = true}),
             containing("record 2: reads 6\n"));
}

TEST_CASE("no arrow, bullet or closing setting of an exercise is counted as a page") {
  for (const char* pasted :
       {"7 ⇨ 0 ⇨ 1 ⇨ 7", "7 ➝ 0 ➝ 1 ➝ 7", "7 ==> 0 ==> 1 ==> 7", "7 • 0 • 1 • 7", "7 — 0 — 1 — 7",
        "«7, 0, 1, 7»", "pages = [7, 0, 1, 7]\nframes = 3\n", "7 0 1 7\nFrames: 3\n"}) {
    check_reads({{pasted, "7 0 1 7"}});
  }
  check_reads({{"7，0\n1，7\n0，1\n", "7 0 1 7 0 1"},
               {"←\n→\n←\n", "0 1 0"},
               {"10-0-0-1\n10-0-0-2\n10-0-0-1\n", "0 1 0"}});
  check_refusals({{"7 0 1 7 3 2\nthen: 3\n", "\"then:\""}});
}

TEST_CASE("records and marked letters are not taken for names") {
  const Cases cases{{"Ar Bw Aw", "0 1 2"}, {"A B* A*", "0 1 2"}, {"1:5:R\n2:5:W\n", "0 1"}};
  for (const auto& [content, expected] : cases) check_refusals({{content, "add --names"}});
  check_reads(cases, {.names = true});
  check_refusals({{"page=2 op=R\npage=2 op=R\n", "unknown"}});
  CHECK_THROWS_WITH(read_trace("t0 p2\nt1 p5\nt2 p2\nt3 p5\n"),
                    containing("--id-column") && !containing("--format ids"));
  check_reads({{"p1 p2\np2 p5\np1 p3\np3 p5\n", "0 1 1 2 0 3 3 2"},
               {"          abc120\n          abc121\n", "0 1"}});
}

TEST_CASE("round decimal numbers are not taken for hexadecimal addresses") {
  check_refusals({{"R 1200\nW 1300\n", "--id-column 2"}});
  check_reads({{"R 1000\nW 2000\n", "1 2w"}});
}

TEST_CASE("settings, sources and listings are refused, even with one word on a line") {
  check_refusals({{"passive_ftp = on\n", "unknown format"},
                  {"RETRIES=3\n", "unknown format"},
                  {"[Match]\nType=ether\n[Network]\nDHCP=yes\n", "unknown format"},
                  {"/usr\n/usr/bin\n/usr/bin/vi.basic\n", "add --format ids"},
                  {"/*\n * One\n */\n/*\n * Two\n */\n", "unknown format"},
                  {"extern \"C++\" {\n}\n", "unknown format"},
                  {"2eebd7da lib/a1.so\n966d58f9 doc/a1/news.gz\n", "unknown format"},
                  {"auth include su\nsession optional keys force\nsession optional log\n"
                   "session include\tsu\nauth include log x y\n",
                   "unknown"}});
  check_reads({{"/usr\n/usr/bin\n", "0 1"}}, {.format = "ids"});
  check_reads({{"url\n/\n/a/b.png\n", "0 1"},
               {"/\n/a/b.png\n/\n/c\n/d\n", "0 1 0 2 3"},
               {"user:1\nitem:22\n", "0 1"},
               {"ann\nbob\ncy\n", "0 1 2"},
               {"a+b+c+d\na+b+c+e\na+b+c+d\n", "0 1 0"}});
}

TEST_CASE("an exercise may come from a program, a table or a typeset page") {
  for (const char* pasted :
       {"pages = np.array([7, 0, 1, 7])", "vector<int> pages{7, 0, 1, 7};",
        "int[] p = new int[]{7, 0, 1, 7};", "p <- c(7, 0, 1, 7)",
        "Input: pages[] = {7, 0, 1, 7}, capacity = 4", "| 7 | 0 | 1 | 7 |", "7 > 0 > 1 > 7",
        "[7] [0] [1] [7]", "7 —> 0 —> 1 —> 7", "7−0−1−7", "$\\{7, 0, 1, 7\\}$", "`7, 0, 1, 7`",
        "7 \\to 0 \\to 1 \\to 7", "7,\u200b 0,\u200b 1,\u200b 7", "7\u20030\u20031\u20037",
        "７，０，1，7"}) {
    check_reads({{pasted, "7 0 1 7"}});
  }
  check_reads({{"A, B, A\u200b", "0 1 0"},
               {"A − B − C − A", "0 1 2 0"},
               {"A \\rightarrow B \\rightarrow A", "0 1 0"},
               {"1 (r), 2 (W), 1 (w)", "1 2w 1w"}});
}

TEST_CASE("what stands around an exercise is not counted, and its references are not skipped") {
  check_refusals({{"3\n7 0 1 2 0 3\n", "trace:1: ambiguous"},
                  {"A B C A D B\n3\n", "a heading or references"},
                  {"Pages 7 0 1\n2 0 3\n", "a heading or references"},
                  {"1 2 3 4 5 6\n7 0 1 2 0 3\n", "remove that line"},
                  {"Q1 A, B, C, A", "Remove any text"},
                  {"A then B then A", "Remove any text"},
                  {"P1r P2w P1w", "marks"},
                  {"pages = range(1, 9)", "Remove any text"},
                  {"pages = [7]+[0, 1]", "Remove any text"}});
  check_reads({{"Time 1 2 3\n2 0 3\n", "2 0 3"}}, {.header = true});
  check_reads({{"3\n7 0 1 2 0 3\n", "3 7 0 1 2 0 3"}}, {.format = "ids"});
  check_reads({{"7 0 1 2 0 3\n4\n", "7 0 1 2 0 3 4"},
               {"1 2 3 4 5 6\n1 2 3 4 5 6\n", "1 2 3 4 5 6 1 2 3 4 5 6"}});
}

TEST_CASE("the numbers of processes are not taken for Dinero's labels") {
  const std::string marked = "1 0x1a000 R\n2 0x1a000 W\n";
  const std::string bare = "1 0x1a000\n3 0x1a000\n4 0x1b000\n3 0x1a000\n";
  check_refusals({{marked, "--device-column 1"}, {bare, "--device-column 1"}});
  check_reads({{marked, "26 1:26w"}, {bare, "26 1:26 2:27 1:26"}},
              {.columns = {.offset = "2", .device = "1"}});
  check_reads({{bare, "26w"}}, {.format = "addresses"});
  CHECK_THAT(notices_of("1119d008\n11190008\n1119a010\n"), containing("--format addresses"));
}

TEST_CASE("a link that plain ids make by chance proves no oracleGeneral") {
  check_refusals({{bytes_of<std::uint64_t>({5, 7, 2, 6, 7, 0}), "add --format u64"}});
}

}  // namespace faultline::test
