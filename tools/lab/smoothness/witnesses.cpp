#include "tools/lab/smoothness/witnesses.hpp"

#include <algorithm>
#include <utility>

#include "policies/residency/residency.hpp"
#include "tools/lab/smoothness/analysis.hpp"

namespace faultline::tools {
namespace {

/// Every sequence in which pages first appear in order, which is every one up to renaming.
std::vector<Pages> sequences_up_to_renaming(std::size_t pages, std::size_t length) {
  std::vector<Pages> all{{1}};
  while (all.front().size() < length) {
    std::vector<Pages> longer;
    for (const Pages& start : all) {
      for (PageId page = 1; page <= std::min<PageId>(pages, std::ranges::max(start) + 1); ++page) {
        longer.push_back(start);
        longer.back().push_back(page);
      }
    }
    all = std::move(longer);
  }
  return all;
}

}  // namespace

Witness interrupted_loop(std::size_t frames, std::size_t delta, std::size_t rounds) {
  Pages original;
  Edits insertions;
  for (std::size_t round = 0; round <= delta * rounds; ++round) {
    if (round > 0 && (round - 1) % rounds == 0) {
      insertions.push_back({EditKind::insertion, original.size(), frames + round});
    }
    for (PageId page = 1; page <= frames; ++page) original.push_back(page);
  }
  return {original, edited(original, insertions)};
}

Witness always_absent(const std::string& policy, std::size_t frames, std::size_t delta,
                      std::uint64_t seed) {
  Residency pool({.frames = frames, .policy = policy, .seed = seed});
  Pages cruel;
  std::vector<std::size_t> uses(frames + 1);
  while (cruel.size() < frames + delta * (frames + 1)) {
    PageId page = 0;
    while (pool.find(page) != no_frame) ++page;
    pool.touch(page, false);
    cruel.push_back(page);
    ++uses[page];
  }
  Pages mild = cruel;
  std::erase(mild, static_cast<PageId>(std::ranges::min_element(uses) - uses.begin()));
  return {mild, cruel};
}

Witness fifo_divergence(std::size_t frames, std::size_t length) {
  Residency plain({.frames = frames, .policy = "fifo"});
  Residency disturbed({.frames = frames, .policy = "fifo"});
  const Edit insertion{EditKind::insertion, 0, frames};
  disturbed.touch(insertion.page, false);
  Pages original;
  for (PageId unused = 1; original.size() < length;) {
    PageId page = unused;
    for (Frame frame = 0; frame < plain.resident(); ++frame) {
      if (disturbed.find(plain.page_in(frame)) == no_frame) page = plain.page_in(frame);
    }
    if (page == unused) ++unused;
    original.push_back(page);
    plain.touch(page, false);
    disturbed.touch(page, false);
  }
  return {original, edited(original, {&insertion, 1})};
}

Witness shifted_phases(std::size_t frames, std::size_t length) {
  Pages shifted;
  for (PageId pair = frames; shifted.size() <= length;
       pair = pair == frames ? frames + 2 : frames) {
    shifted.insert(shifted.end(), {pair, pair + 1});
    for (PageId page = 1; page <= frames - 2; ++page) shifted.push_back(page);
  }
  shifted.resize(length + 1);
  return {{shifted.begin() + 1, shifted.end()}, shifted};
}

Witness uneven_turns(std::size_t length) {
  // More would widen the gap, but our policies remember only 3k pages.
  constexpr std::array<std::size_t, 4> new_pages{0, 1, 1, 0};
  Pages original{1, 2, 3};
  std::array<PageId, 2> candidate_of_one{1, 2};  // For each run, a page that the other has dropped.
  PageId unused = 4;
  for (std::size_t turn = 0; original.size() < length; ++turn) {
    for (std::size_t i = 0; i < new_pages[turn % 4]; ++i) original.push_back(unused++);
    original.push_back(std::exchange(candidate_of_one[turn % 2], original.back()));
  }
  original.resize(length);
  return {original, {original.begin() + 1, original.end()}};
}

std::int64_t worst_single_edit(const std::string& policy, std::size_t frames, std::size_t pages,
                               std::size_t length) {
  const auto misses = [&](const Pages& sequence) {
    return static_cast<std::int64_t>(misses_on(sequence, policy, frames));
  };
  std::int64_t worst = 0;
  for (const Pages& original : sequences_up_to_renaming(pages, length)) {
    const std::int64_t before = misses(original);
    const auto consider = [&](const Edit& edit) {
      worst = std::max(worst, misses(edited(original, {&edit, 1})) - before);
    };
    for (std::size_t position = 0; position < length; ++position) {
      consider({EditKind::deletion, position});
      for (PageId page = 1; page <= std::ranges::max(original) + 1; ++page) {
        consider({EditKind::insertion, position, page});
        consider({EditKind::substitution, position, page});
      }
    }
  }
  return worst;
}

}  // namespace faultline::tools
