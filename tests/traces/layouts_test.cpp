#include "tests/traces/read.hpp"

namespace faultline::test {

TEST_CASE("the public block traces are read with their units and devices") {
  const std::string spc = "0,8,4096,W,0.5,extra\n1,8,8192,r,0.6\n0,15,1024,R,0.7,1,2\n";
  const std::string tencent = "1538323200,8,16,1,1060\n1538323200,8,8,0,1061\n";
  check_reads(
      {{spc, "1w 1:1 1:2 1 2"},
       {"Title\n0;8;4096;W;0,5\n", "1w"},
       {tencent, "1w 2w 1:1"},
       {"Timestamp,Offset,Size,IOType,VolumeID\n1,8,16,1,7\n", "1w 2w"},
       {"3,R,4096,8192,1577808000000000\n0,W,4096,512,1577808000000311\n", "1 2 1:1w"},
       {"1,hm,0,Read,0,512,1\n2,hm,1,Read,0,512,1\n3,web,1,Write,0,512,1\n", "0 1:0 2:0w"},
       {"Blocks of a disk, by size and length\n20 2 0 0\n7 1 0 1\n21 1 0 2\n", "20 21 7 21"}});
  check_reads({{spc, "1w 1:1 1:2 1 2"}, {tencent, "1w 2w 1:1"}},
              {.columns = {.offset = "2", .length = "3"}});
  check_reads({{tencent, "1w 2w 1"}}, {.columns = {.device = "none"}});
  check_reads({{"8 16 0 0\n", "1 2"}}, {.format = "arc", .units = {.offset = 512}});
  check_refusals({{tencent + "1538323201,8,8,0,n/a\n", "trace:3: column 5 holds \"n/a\""},
                  {tencent + "1538323201,8\n", "trace:3: the row has 2"},
                  {"1538323201,x,8,0,1\n" + tencent, "trace:1: column 2 holds \"x\""}});
}

TEST_CASE("a layout that the rows fit but do not prove is suggested, and read by name") {
  const std::string rebased = "0,8,16,1,7\n1,8,8,0,9\n";
  check_refusals({{rebased, "use --format tencent"},
                  {"0,4096,512,R,0.1\n0,8192,512,R,0.2\n0,0,512,R,0.3\n0,512,512,R,0.4\n",
                   "use --format spc"}});
  check_reads({{rebased, "1w 2w 1:1"}}, {.format = "tencent"});
  check_refusals({{rebased, "whose columns are ASU, LBA"}}, {.format = "spc"});
  check_reads({{"time,id,size,op,ttl\n1538323200,8,16,1,7\n", "8w"}});
}

TEST_CASE("a table that only resembles a layout keeps its own meaning") {
  check_reads({{"1538323200,3,64,0,60\n1538323201,3,64,1,90\n", "3 3"}}, {.columns = {.id = "2"}});
  check_reads({{"1538323200,8,16,1,1060\n", "0"}},
              {.format = "csv", .columns = {.offset = "2", .length = "3"}});
}

TEST_CASE("what would change a table's counts is mentioned if it goes unread") {
  CHECK_THAT(notices_of("0,1024,512,1,7\n", {.columns = {.offset = "2", .length = "3"}}),
             containing("use --format tencent"));
  CHECK_THAT(notices_of("0,1024,512,1,7\n", {.columns = {.offset = "3"}}), !containing("tencent"));
  for (const char* table : {"offset,buffer_len\n0,8192\n", "sector,count\n8,16\n"}) {
    CHECK_THAT(notices_of(table), containing("--length-column"));
  }
  for (const char* table : {"pid,page\n1,7\n", "host,offset\na,0\n"}) {
    CHECK_THAT(notices_of(table), containing("--device-column"));
  }
  CHECK_THAT(notices_of("disk,offset,size\n0,0,512\n"), !containing("unread"));
  check_refusals({{"op,offset\nread,0\ntrim,0\n", "count every row as a read"}});
}

TEST_CASE("the public key-value and object traces are read by their keys") {
  const std::string ibm =
      "5 REST.PUT.OBJECT 0012 9000\n6 REST.GET.OBJECT be0f 10 0 9\n7 REST.DELETE.OBJECT 0012\n";
  check_reads(
      {{"0,n:aB,4,9,1,get,0\n0,n:ab,4,9,1,set,60\n1,n,x,3,9,2,gets,0\n1,n:aB,4,9,1,incr,0\n",
        "0 1w 2 0w"},
       {"key,op,size,op_count,key_size\n9,GET,30,2,4\n8,SET,30,0,4\n7,SET,30,1,4\n", "9 9 7w"},
       {"op_time,key,key_size,op,op_count,size,cache_hits,ttl\n1,fe,4,GET_LEASE,2,3,1,0\n"
        "2,12,4,SET_LEASE,1,3,0,0\n",
        "0 0 1w"},
       {"key,op,size,op_count,key_size\n9,GET,30,1,4,more,cells\n", "9"},
       {"op_count,key\n2,7\n", "7 7"},
       {ibm, "0w 1 0w"}});
  check_reads({{ibm, "0x3w 3 0x3w"}}, {.sizes = true});
  check_reads({{ibm, "0w 1 0w"}}, {.columns = {.id = "3"}});
  check_refusals({{"key,op_count\n7,99999999999\n", "trace:2: a repeat count"}});
}

TEST_CASE("a column's name gives its unit, or the option that does is asked for") {
  const std::string lbn = "lbn,size\n8,8192\n";
  check_reads({{"sector,bytes\n8,8192\n", "1 2"},
               {"lba,sectors\n8,16\n", "1 2"},
               {"offset_sectors,size (KiB)\n8,8\n", "1 2"},
               {"offset,bytes,sectors\n4096,8192,16\n", "1 2"},
               {"offset (pages),length (pages)\n1,2\n", "1 2"},
               {"offset (MiB),bytes\n1,512\n", "256"},
               {lbn, "8"}});
  CHECK_THAT(notices_of(lbn),
             containing("\"size\" are unread") && containing("--offset-unit sectors"));
  check_reads({{lbn, "1 2"}}, {.units = {.offset = 512}});
  check_reads({{lbn, "1 2"}}, {.columns = {.offset = "lbn"}});
  check_reads({{"sector,size\n8,16\n", "1 2"}}, {.units = {.length = 512}});
  check_reads({{"sector,size\n8,16\n", "8"}}, {.format = "csv"});
  CHECK_THAT(notices_of("sector,size\n8,16\n", {.format = "csv"}), containing("are unread"));
  check_refusals({{"sector,size\n8,16\n", "--length-unit"},
                  {"offset (blocks),size (blocks)\n8,2\n", "--offset-unit"},
                  {"offset,size (blocks)\n4096,2\n", "--length-unit"},
                  {"offset,sectors\n8,16\n", "--offset-unit"},
                  {"sector,bytes\n99999999999999999,512\n", "trace:2: 99999999999999999 units"}});
  check_refusals({{"block,size\n8,512\n", "--offset-unit"},
                  {"lba,size\n0,512\n512,512\n4096,512\n8192,512\n", "--offset-unit"}},
                 {.columns = {.offset = "1"}});
  check_refusals({{"7\n8\n", "--length-unit"}}, {.units = {.length = 512}});
  CHECK_THAT(notices_of("offset,size\n2056,4096\n"), containing("--offset-unit sectors"));
  CHECK_THAT(notices_of("offset,size\n2048,4096\n"), !containing("--offset-unit"));
}

TEST_CASE("the pages of different devices are kept apart") {
  check_reads({{"disk,block\n0,5\n1,5\n0,5\n", "5 1:5 5"},
               {"Volume ID,offset\na,0\nb,0\n", "0 1:0"},
               {"disk_uuid,offset\na,0\nb,0\n", "0 1:0"},
               {"host,disk,offset\na,1,0\nb,1,0\n", "0 1:0"},
               {"device,url\nphone,/a\ntablet,/a\n", "0 0"}});
  check_reads({{"1,11,5\n11,1,5\n1,11,17592186044421\n", "5 1:5 2:5"}},
              {.columns = {.id = "3", .device = "1,2"}});
}

TEST_CASE("disks, sectors and lengths are known by their compound names") {
  for (const std::string disk : {"src_volume", "physical disk", "disk_idx", "vd_id", "blockdev"}) {
    check_reads({{disk + ",offset\na,0\nb,0\n", "0 1:0"}});
  }
  for (const std::string length : {"io_len", "TransferSize", "num_bytes", "byte_count"}) {
    check_reads({{"offset," + length + "\n4096,8192\n", "1 2"}});
  }
  check_reads({{"first_sector,sector_len\n8,16\n", "1 2"},
               {"sect,n_sect\n8,16\n", "1 2"},
               {"offset,size,xfer_len\n0,512,8192\n", "0"},
               {"address,file\n0,a.c\n0,b.c\n", "0 0"},
               {"COMM DEV SECTOR BYTES\ndd 8,0 8 4096\ndd 8,16 8 4096\n", "1 1:1"}});
  CHECK_THAT(notices_of("backing_disk,offset\na,0\n"), containing("--device-column"));
}

TEST_CASE("a disk's offsets that look like sectors are not read as bytes") {
  const std::string named = "volume,offset,size\n" + repeated("a,8,8\na,17,1\n", 5);
  const std::string rebased = repeated("0,8,8,0,7\n", 10);
  check_refusals({{named, "--offset-unit"}});
  check_refusals({{rebased, "--offset-unit"}}, {.columns = {.offset = "2", .length = "3"}});
  check_reads({{named, repeated("1 2 ", 4) + "1 2"}}, {.units = {512, 512}});
  CHECK_THAT(notices_of(rebased, {.columns = {.offset = "2", .length = "3"}, .units = {512, 512}}),
             containing("whose devices are not applied"));
  CHECK_THAT(notices_of(named, {.format = "csv"}), containing("read as bytes"));
  CHECK_THAT(notices_of(named, {.names = true}), containing("read as bytes"));
  CHECK_THAT(notices_of("disk,address,size\na,9,1\n"), containing("read as bytes"));
  CHECK_THAT(notices_of("file,offset,size\n" + repeated("a,8,5\n", 10)), !containing("warning"));
}

TEST_CASE("a column of repeat counts can be named, or left unread") {
  const std::string counted = "key,count\n7,2\n8,1\n";
  check_reads({{counted, "7 8"}, {"key,repeat_count\n7,2\n", "7 7"}});
  CHECK_THAT(notices_of(counted), containing("--repeat-column"));
  check_reads({{counted, "7 7 8"}}, {.columns = {.repeats = "count"}});
  check_reads(
      {{"key,op,size,op_count,key_size\n9,GET,30,2,4\n", "9"}, {"op_count,key\n2,7\n", "7"}},
      {.columns = {.repeats = "none"}});
  CHECK_THAT(notices_of("9,GET,30,2,4\n", {.columns = {.id = "1"}}), containing("--format meta"));
}

TEST_CASE("requests that make sense only in sectors are refused, though no disk is named") {
  const std::string in_sectors = "offset,size\n" + repeated("8,8\n24,16\n", 5);
  const std::string in_both = "offset,size\n" + repeated("8,4096\n16,4096\n", 5);
  check_refusals({{in_sectors, "--offset-unit"}, {in_both, "--offset-unit"}});
  check_reads({{in_sectors, repeated("1 3 4 ", 4) + "1 3 4"}}, {.units = {512, 512}});
  check_reads({{in_both, repeated("1 2 ", 4) + "1 2"}}, {.units = {.offset = 512}});
  check_reads({{in_sectors, repeated("0 ", 9) + "0"}}, {.format = "csv"});
  check_reads({{"offset,size\n" + repeated("1000,2048\n", 10), repeated("0 ", 9) + "0"}});
  CHECK_THROWS_WITH(read_trace("0 R 560264 16 0.1\n100 W 560280 8 0.1\n"), !containing("alibaba"));
}

TEST_CASE("a column that numbers the rows is not taken for the pages") {
  const std::string rows = "1,7\n2,9\n3,7\n4,2\n5,9\n";
  check_refusals({{"id,frame\n" + rows, "column \"id\" only counts up"}});
  check_reads({{"id,frame\n" + rows, "7 9 7 2 9"}}, {.columns = {.id = "frame"}});
  check_reads({{"id,frame\n" + rows, "1 2 3 4 5"}}, {.format = "csv"});
  check_reads({{"id,size\n" + rows, "1 2 3 4 5"}, {",page\n" + rows, "7 9 7 2 9"}});
}

TEST_CASE("offsets within objects come with the advice that keeps the objects apart") {
  const std::string table = "key,offset\na,0\nb,0\n";
  check_refusals({{table, "--device-column"}});
  CHECK_THAT(notices_of(table, {.columns = {.offset = "offset"}}),
             containing("\"key\" is unread") && containing("--device-column"));
  check_reads({{table, "0 1:0"}}, {.columns = {.offset = "offset", .device = "key"}});
}

}  // namespace faultline::test
