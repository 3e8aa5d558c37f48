#include "runtime/observe/record/reader.hpp"

#include <algorithm>

#include "policies/residency/tracking.hpp"

namespace faultline::recording {

Reader::Reader(std::string_view& bytes) {
  const std::string_view all = bytes;
  if (!bytes.starts_with(magic)) {
    throw Error(ErrorKind::invalid_argument, "this is not a faultline recording");
  }
  header_ = decode_header(bytes);
  offset_ = all.size() - bytes.size();
  checksum_.add(all.substr(0, offset_));
  if (!header_.origin) return;
  if (header_.origin->subject.maker > Subject::Maker::run) reject_damage("unknown maker");
  try {
    Tracking::parse(header_.origin->tracking);
  } catch (const Error&) {
    reject_damage("unknown tracking");
  }
}

void Reader::read(std::string_view& bytes) {
  const std::string_view all = bytes;
  std::optional<Event> event;
  try {
    event = codec_.decode(bytes);
  } catch (const Error& error) {
    reject_damage(error.what());
  }
  if (!event) {
    ended_ = is_cut_short_ = true;
    return;
  }
  offset_ += all.size() - bytes.size();
  apply(*event, bytes.empty());
  checksum_.add(all.substr(0, all.size() - bytes.size()));
  ++events_;
}

std::optional<Event> Reader::next() {
  if (waiting_.empty()) return std::nullopt;
  const Event event = waiting_.front();
  waiting_.pop_front();
  ++handed_on_;
  return event;
}

std::optional<std::string> Reader::warning_if_cut_short() const {
  if (!is_cut_short_) return std::nullopt;
  return "the recording is cut short (truncated); using the " + std::to_string(events_) +
         " events that it holds";
}

void Reader::apply(const Event& event, bool is_last) {
  switch (event.kind) {
    case Kind::read:
    case Kind::write:
      return refer(event.kind, event.page);
    case Kind::first_write: {
      const auto last = last_reference_.find(event.page);
      if (last == last_reference_.end() || last->second < handed_on_) {
        return refer(Kind::write, event.page);
      }
      waiting_[last->second - handed_on_].kind = Kind::write;
      return;
    }
    case Kind::discard:
      free_pages(event.page, event.count);
      if (event.count == pages_a_process) waiting_.push_back(event);
      return;
    case Kind::trim:
      return waiting_.push_back(event);
    case Kind::checksum:
      if (event.count != checksum_.value())
        reject_damage("the checksum does not fit what precedes it");
      return;
    case Kind::end:
      if (event.count != events_) reject_damage("the end gives another number of events");
      if (!is_last) reject_damage("there is more after the end");
      ended_ = true;
  }
}

void Reader::refer(Kind kind, PageId page) {
  last_reference_[page] = handed_on_ + waiting_.size();
  waiting_.push_back({kind, page});
}

// A range can be a whole address space, so only the pages in use are named, in the pager's order.
void Reader::free_pages(PageId first, std::uint64_t count) {
  std::vector<PageId> pages;
  if (count > last_reference_.size()) {
    for (const auto& [page, position] : last_reference_) {
      if (page - first < count) pages.push_back(page);
    }
    std::ranges::sort(pages);
  } else {
    for (std::uint64_t i = 0; i < count; ++i) pages.push_back(first + i);
  }
  for (const PageId page : pages) {
    if (last_reference_.erase(page) > 0) waiting_.push_back({Kind::discard, page});
  }
}

void Reader::reject_damage(const std::string& cause) const {
  throw Error(ErrorKind::invalid_argument,
              "the recording is damaged at byte " + std::to_string(offset_) + ": " + cause);
}

}  // namespace faultline::recording
