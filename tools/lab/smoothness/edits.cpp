#include "tools/lab/smoothness/edits.hpp"

#include <algorithm>

#include "policies/residency/residency.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t unused_page_count = 1024;

Pages pages_missing_from(std::span<const PageId> original) {
  PageMap<bool> used;
  for (const PageId page : original) used.emplace(page, true);
  Pages missing;
  // Counting on from the greatest id wraps around to 0 if it must.
  for (PageId page = std::ranges::max(original); missing.size() < unused_page_count; ++page) {
    if (!used.contains(page)) missing.push_back(page);
  }
  return missing;
}

/// Where a page returns that LRU would have lost with one frame less. One more page in its way
/// makes a miss of it, so edits there cost the most.
std::vector<std::size_t> tight_positions_in(std::span<const PageId> original, std::size_t frames) {
  Residency pool({.frames = frames});
  Residency smaller({.frames = std::max<std::size_t>(1, frames - 1)});
  std::vector<std::size_t> positions;
  for (std::size_t position = 0; position < original.size(); ++position) {
    const PageId page = original[position];
    if (pool.find(page) != no_frame && smaller.find(page) == no_frame)
      positions.push_back(position);
    pool.touch(page, false);
    smaller.touch(page, false);
  }
  return positions;
}

}  // namespace

Pages edited(std::span<const PageId> original, std::span<const Edit> edits) {
  Pages pages;
  pages.reserve(original.size() + edits.size());
  auto rest = original.begin();
  for (const Edit& edit : edits) {
    const auto place = original.begin() + static_cast<std::ptrdiff_t>(edit.position);
    pages.insert(pages.end(), rest, place);
    if (edit.kind != EditKind::deletion) pages.push_back(edit.page);
    rest = edit.kind == EditKind::insertion ? place : place + 1;
  }
  pages.insert(pages.end(), rest, original.end());
  return pages;
}

EditSource::EditSource(std::span<const PageId> original, std::size_t frames,
                       std::vector<EditKind> kinds, std::uint64_t seed)
    : original_(original),
      frames_(frames),
      kinds_(std::move(kinds)),
      random_(seed),
      unused_pages_(pages_missing_from(original)),
      tight_positions_(tight_positions_in(original, frames)) {}

Edits EditSource::draw(std::size_t count) {
  Edits edits;
  while (edits.size() < count) add(edits, random_.below(original_.size()));
  return edits;
}

Edits EditSource::vary(Edits edits) {
  const std::size_t count = edits.size();
  const auto dropped = edits.begin() + static_cast<std::ptrdiff_t>(random_.below(count));
  std::size_t position = dropped->position;
  edits.erase(dropped);
  const std::uint64_t lot = random_.below(8);
  if (lot < 4 && !tight_positions_.empty()) {
    position = tight_positions_[random_.below(tight_positions_.size())];
  } else if (lot < 5) {
    position = random_.below(original_.size());
  } else if (lot < 7) {
    position = near(position);
  }
  add(edits, position);
  while (edits.size() < count) add(edits, random_.below(original_.size()));
  return edits;
}

// Adds nothing at a position that is taken.
void EditSource::add(Edits& edits, std::size_t position) {
  const auto place = std::ranges::lower_bound(edits, position, {}, &Edit::position);
  if (place != edits.end() && place->position == position) return;
  Edit edit{kinds_[random_.below(kinds_.size())], position};
  do {
    edit.page = draw_page(position);
  } while (edit.kind == EditKind::substitution && edit.page == original_[position]);
  edits.insert(place, edit);
}

PageId EditSource::draw_page(std::size_t position) {
  switch (random_.below(3)) {
    case 0:
      return original_[near(position)];
    case 1:
      return original_[random_.below(original_.size())];
    default:
      return unused_pages_[random_.below(unused_pages_.size())];
  }
}

std::size_t EditSource::near(std::size_t position) {
  const std::size_t reach = 2 * frames_;
  const std::size_t first = position - std::min(position, reach);
  return first + random_.below(std::min(position + reach + 1, original_.size()) - first);
}

}  // namespace faultline::tools
