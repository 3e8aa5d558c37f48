#include "tests/shared_traces/shared_folder.hpp"
#include "tests/support/catch.hpp"
#include "tools/traces/footprint.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::test {

TEST_CASE("the block numbers of a disk trace count sectors when they are read as ranges") {
  const auto trace = tools::open_trace(shared_trace("cloudPhysicsIO.csv.zst"),
                                       {.columns = {.offset = "lbn", .length = "size"}});
  CHECK(tools::footprint_of(*trace).distinct_pages == 269'210);
}

}  // namespace faultline::test
