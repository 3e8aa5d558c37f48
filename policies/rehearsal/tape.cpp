#include "policies/rehearsal/tape.hpp"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>

namespace faultline {

Tape::Tape(std::span<const Word> words) {
  const auto take = [&](std::size_t count) {
    return std::exchange(words, words.subspan(count)).first(count);
  };
  window_ = take(1)[0];
  const std::size_t pages = take(1)[0];
  pages_ = take(2 * pages);
  starts_ = take(pages + 1);
  entries_ = take(starts_.back());
  places_ = take(starts_.back());
}

Tape::Places Tape::places_of(PageId wanted) const {
  std::size_t low = 0;
  for (std::size_t high = pages(); low < high;) {
    const std::size_t middle = std::midpoint(low, high);
    if (page(middle) == wanted) return places_by_index(middle);
    page(middle) < wanted ? low = middle + 1 : high = middle;
  }
  return {};
}

Tape::Place Tape::next_use(Places places, Place start) const {
  const Place next = first_from(places, start);
  return next == nowhere || use_at(next) == Use::free ? nowhere : next;
}

Tape::Place Tape::next_reference(Places places, Place start) const {
  const Place next = first_from(places, start);
  return next != nowhere && use_at(next) == Use::free ? first_from(places, next + 1) : next;
}

bool Tape::may_hide_use(Places places, Place place) const {
  const Place last = last_before(places, place + 1);
  return last != nowhere && place - last <= window_ && use_at(last) != Use::free;
}

Tape::Place Tape::first_from(Places places, Place start) {
  const auto found = std::ranges::lower_bound(places, start);
  return found == places.end() ? nowhere : *found;
}

Tape::Place Tape::last_before(Places places, Place end) {
  const auto found = std::ranges::lower_bound(places, end);
  return found == places.begin() ? nowhere : found[-1];
}

void TapeWriter::add(PageId page, Tape::Use use) {
  if (entries_.size() == Tape::longest) {
    throw Error(ErrorKind::invalid_argument,
                "a rehearsal takes at most " + std::to_string(Tape::longest) +
                    " references of a process; record with a larger window");
  }
  const Tape::Word number =
      numbers_.try_emplace(page, static_cast<Tape::Word>(numbers_.size())).first->second;
  entries_.push_back(number << Tape::use_bits | static_cast<Tape::Word>(use));
}

std::vector<Tape::Word> TapeWriter::finish(std::uint64_t window) const {
  using Word = Tape::Word;
  std::vector<std::pair<PageId, Word>> pages(numbers_.begin(), numbers_.end());
  std::ranges::sort(pages);
  std::vector<Word> words{static_cast<Word>(std::clamp<std::uint64_t>(window, 1, Tape::longest)),
                          static_cast<Word>(pages.size())};
  words.reserve(words.size() + 3 * pages.size() + 1 + 2 * entries_.size());
  std::vector<Word> index_of(pages.size());
  for (Word index = 0; index < pages.size(); ++index) {
    index_of[pages[index].second] = index;
    words.push_back(static_cast<Word>(pages[index].first >> 32));
    words.push_back(static_cast<Word>(pages[index].first));
  }

  std::vector<Word> starts(pages.size() + 1);
  for (const Word entry : entries_) ++starts[index_of[entry >> Tape::use_bits] + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  words.insert(words.end(), starts.begin(), starts.end());

  const std::size_t entries = words.size();
  const std::size_t places = entries + entries_.size();
  words.resize(places + entries_.size());
  for (Word place = 0; place < entries_.size(); ++place) {
    const Word index = index_of[entries_[place] >> Tape::use_bits];
    words[entries + place] = index << Tape::use_bits | (entries_[place] & Tape::use_mask);
    words[places + starts[index]++] = place;
  }
  return words;
}

}  // namespace faultline
