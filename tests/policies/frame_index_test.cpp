#include "policies/residency/frame_index.hpp"

#include <optional>

#include "tests/support/catch.hpp"

namespace faultline {

TEST_CASE("the frame index finds exactly the pages that are in frames") {
  for (const std::size_t frames : {1U, 31U, 1000U}) {
    FrameIndex index(std::pmr::get_default_resource());
    std::vector<std::optional<PageId>> page_in(frames);
    std::vector<Frame> frame_of(2 * frames, no_frame);
    Random random(frames);
    std::size_t wrong = 0;
    for (int step = 0; step < 50'000; ++step) {
      const PageId page = random.below(frame_of.size());
      if (index.find(page, [&](Frame frame) { return page_in[frame] == page; }) != frame_of[page]) {
        ++wrong;
      }
      const auto frame = static_cast<Frame>(random.below(frames));
      if (const auto leaving = std::exchange(page_in[frame], std::nullopt)) {
        index.erase(*leaving, frame);
        frame_of[*leaving] = no_frame;
      }
      if (frame_of[page] != no_frame) continue;
      index.insert(page, frame);
      page_in[frame] = page;
      frame_of[page] = frame;
    }
    CHECK(wrong == 0);
    CHECK(index.size() + static_cast<std::size_t>(std::ranges::count(frame_of, no_frame)) ==
          frame_of.size());
  }
}

}  // namespace faultline
