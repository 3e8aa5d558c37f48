#include "tests/traces/read.hpp"

namespace faultline::test {

TEST_CASE("fio's iolog gives the reads and writes of each file") {
  const std::string start = "fio version 2 iolog\n/a add\n/a open\n/a read 4096 8192\n";
  check_reads({{start + "/a wait 500 0\n/a trim 0 4096\n/b write 4096 512\n/a close\n", "1 2 1:1w"},
               {"fio version 3 iolog\n3 a add\n9 a write 0 4096\n12 a sync 0 0\n", "0w"}});
  check_refusals({{start + "/a read 4096", "trace:5:"},
                  {start + "/a erase 0 1\n", "trace:5:"},
                  {"fio version 4 iolog\n", "version 2 or 3"}});
  check_reads({{"/a read\u00a04096\t512\n", "1"}}, {.format = "fio"});
}

TEST_CASE("blkparse's requests count once, at the earliest stage that it lists") {
  const std::string queued = "8,0 1 1 0.01 41 Q WS 8 + 16 [a b]\n";
  const std::string later =
      "8,0 1 2 0.02 41 D WS 8 + 16 (  98) [a b]\n8,0 1 3 0.03 0 C WS 8 + 16 [0]\n";
  const std::string without_data =
      "8,0 1 4 0.04 41 Q FWS [sync]\n8,0 1 5 0.05 41 Q DS 64 + 8 [trim]\n8,0 1 0 0.06 0 m N note\n";
  check_reads({{"Input file sda.blktrace.0 added\n" + queued + later + without_data +
                    "8,16 0 1 0.07 41 Q RA 8 + 8 [c]\nCPU1 (8,0):\n Reads Queued: 1, 4KiB\n",
                "1w 2w 1:1"},
               {later, "1w 2w"}});
  CHECK_THAT(notices_of("8, 0 1 1 0.01 41 Q\n" + queued), containing("skipping text"));
  check_reads({{queued + "8,0 1 2 0.02 41 Q R 16 + 8 [a b]\n", "8w 16"}}, {.columns = {.id = "8"}});
  check_refusals({{queued + "8,0 1 2 0.02 41 Q R 8 +", "trace:2:"},
                  {queued + "8,0 1 2 0.02 41 Q R 8", "trace:2:"}});
}

TEST_CASE("Pin's and DynamoRIO's traces give the data's address, not the instruction's") {
  check_reads({{"0x401000: R 0x1008\n0x401004: W 0x2000\n#eof\n", "1 2w"},
               {"#\n0x401000: W 0x1ffc  8   0x2a\n0x401004: R (nil)\n", "1w 2w 0"},
               {"Format: <instr address>,<(r)ead/(w)rite>,<data size>,<data address>\n"
                "0x401000,w,8,0x1ffc\n",
                "1w 2w"},
               {"0x401000,r,8,0x1000\n", "1"},
               {"0x5000:  3, mov\n0x1000:  8, w\n", "5 1w"},
               {"Output format:\n<--record#-> <--instr#->: <---tid---> <record details>\n-----\n"
                " 1 0: W0.T7 <marker: version 6>\n 2 1: W0.T7 ifetch 3 byte(s) @ 0x5000 48 89 mov\n"
                " 3 1: W0.T7 pref-r-L1 1 byte(s) @ 0x9000 by PC 0x5000\n"
                " 4 1: 7 write  8 byte(s) @ 0x1ffc by PC 0x5000\nView tool results:\n"
                " 1 : total instructions\n",
                "5 1w 2w"},
               {"9: T7   0x5000  58  pop %rax\n10: T7     read  8 byte(s) @ 0x1000\n", "5 1"}});
  check_refusals({{"0x401000: R 0x1008\n0x401004: W\n", "trace:2:"},
                  {"0x401000,r,8,0x1000\n0x401000,r,8\n", "trace:2:"},
                  {"1 1: T7 read 8 byte(s) @ 0x1000\n2 1: T7 read 8 by", "trace:2:"}});
}

TEST_CASE("perf script is read where it has a data address") {
  const std::string head = "  my app  41 7.25:  1 page-faults:";
  check_reads(
      {{head + "            2a000 table      401a2c main\n", "42"},
       {head + "            2a000 table\n\t  401a2c main\n\n", "42"},
       {head + " 2a000 401a2c main\n", "42"},
       {"           2a000\n    7f000000a000\n", "42 34091302922"},
       {"41/41 page-faults: 2a000\n41/42 page-faults: 2a000\n50/50 page-faults: 2a000\n",
        "42 42 1:42"},
       {"a 41 7.25: cpu/mem-stores/P: 2a000 5080144 |OP STORE| 0 401a2c f\n"
        "a 41 7.26: cpu/mem-loads,ldlat=30/P: 0 5080022 |OP LOAD| 9 401a2c f\n",
        "42w"},
       {"a 41 [001] 7.25: exceptions:page_fault_user: address=0x2a000 ip=0x401a2c error_code=0x6\n",
        "42w"},
       {"dd 41 [001] 7.25: block:block_rq_issue: 254,0 WS 8192 () 8 + 16 [dd]\n"
        "dd 41 [001] 7.26: block:block_rq_complete: 254,0 WS () 8 + 16 [0]\n",
        "1w 2w"}});
  check_refusals({{head + "            401a2c main+0x2c (/bin/app)\n", "perf script -F"},
                  {head + "            401a2c\n", "perf script -F"},
                  {head + " \n\t  401a2c main\n", "perf script -F"}});
}

TEST_CASE("the names of fio's files may hold blanks") {
  check_reads({{"fio version 2 iolog\n/my a add\n/my a read 0 512\n/my b write 0 512\n", "0 1:0w"},
               {"fio version 3 iolog\n1 my a read 0 512\n2 my a read 4096 512\n", "0 1"}});
}

TEST_CASE("a log's devices can be merged, and other column options bring a warning") {
  const std::string log = "8,0 1 1 0.01 41 Q R 8 + 8 [a]\n8,16 1 1 0.02 41 Q R 8 + 8 [a]\n";
  check_reads({{log, "1 1"}}, {.columns = {.device = "none"}});
  check_reads({{log, "1 1"}}, {.format = "blkparse", .columns = {.device = "none"}});
  CHECK_THAT(notices_of(log, {.columns = {.offset = "8", .length = "10"}}),
             containing("this is of format blkparse"));
  check_refusals({{log, "leave it out"}}, {.units = {.offset = 512}});
}

TEST_CASE("requests that have no event of the counted stage bring a warning") {
  const std::string queued = "8,0 1 1 0.01 41 Q R 8 + 8 [a]\n";
  const std::string issued = "8,16 1 1 0.02 41 D R 8 + 8 [a]\n";
  CHECK_THAT(notices_of(queued + issued), containing("device \"8,16\" starts with"));
  CHECK_THAT(notices_of(repeated(issued, 1000) + queued), containing("begin only at line 1001"));
  CHECK_THAT(notices_of(queued + "8,0 1 1 0.02 41 D R 8 + 8 [a]\n"), !containing("warning"));
}

TEST_CASE("perf's records of tasks are passed over, and threads without a process are mentioned") {
  check_reads({{"41/41 page-faults: 2a000\n41/41 PERF_RECORD_EXIT(41:41):(40:40)\n", "42"}});
  const std::string first = "sh 41 7.25: 1 page-faults: 2a000\n";
  CHECK_THAT(notices_of(first + "ls 50 7.26: 1 page-faults: 2a000\n"),
             containing("print both pid and tid"));
  CHECK_THAT(notices_of(first + "sh 41 7.26: 9 page-faults: 2b000\n"), !containing("warning"));
}

TEST_CASE("the binary files of perf and blktrace are refused with the tool that prints them") {
  check_refusals({{"PERFILE2" + std::string(40, '\0'), "perf script"},
                  {"\x07tae" + std::string(44, '\0'), "blkparse"}});
}

}  // namespace faultline::test
