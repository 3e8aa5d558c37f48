#include <faultline/pager.hpp>

#include <alloca.h>
#include <unistd.h>

#include <barrier>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

TEST_CASE("the profiler interrupts no sleep, although threads fault on one page together") {
  constexpr std::size_t pages = 1000;
  const Region region =
      Pager({.frames = 16, .profile = "/dev/null"}).map_anonymous(pages * page_bytes);
  std::atomic<int> interrupted = 0;
  std::barrier together(4);
  const auto work = [&] {
    // Such a frame cannot be unwound without the frame pointer, which takes a signal to get.
    *static_cast<volatile char*>(alloca(page_bytes)) = 0;
    for (std::size_t page = 0; page < pages; ++page) {
      together.arrive_and_wait();
      load(region, page);
      if (::usleep(300) != 0) ++interrupted;
    }
  };
  {
    const std::array threads{std::jthread(work), std::jthread(work), std::jthread(work),
                             std::jthread(work)};
  }
  CHECK(interrupted == 0);
}

}  // namespace
}  // namespace faultline::test
