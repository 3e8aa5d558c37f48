// What `faultline run --record` and PagerOptions::record write.
#include <algorithm>
#include <deque>

#include "policies/base/page_map.hpp"
#include "policies/residency/tracking.hpp"
#include "runtime/observe/record/format.hpp"
#include "tools/text/display.hpp"
#include "tools/text/quantity.hpp"
#include "tools/traces/formats/format.hpp"

namespace faultline::tools {
namespace {

Likeness resembles_recording(const Sample& sample) {
  return sample.bytes.starts_with(recording::magic) ? Likeness::certain : Likeness::none;
}

class RecordingReader final : public Reader {
 public:
  RecordingReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), input_(std::move(input)) {
    if (!sample.bytes.starts_with(recording::magic)) {
      reject("{}: this is not a faultline recording; leave out --format", name());
    }
    std::string_view events = sample.bytes;
    try {
      header_ = recording::decode_header(events);
      if (header_.origin) Tracking::parse(header_.origin->tracking);
    } catch (const Error& error) {
      reject("{}: {}", name(), printable(error.what()));
    }
    consume(sample.bytes.size() - events.size());
    notify(fmt::format("format recording, of {} pages{}", format_bytes(header_.page_size),
                       header_.page_size == chosen.page_size
                           ? ""
                           : "; give that as --page-size for --memory to mean the same"));
    if (!header_.origin) notify("a recording of version 1 does not say which hits it lacks");
  }

  [[nodiscard]] std::optional<recording::Origin> origin() const override { return header_.origin; }

 private:
  /// A first write changes an earlier reference, so this many are held back.
  static constexpr std::size_t held_back = std::size_t{1} << 20;

  bool read_more() override {
    while (!ended_ && waiting_.size() <= held_back) read_event();
    if (waiting_.empty()) return false;
    add(waiting_.front().page, waiting_.front().write, waiting_.front().pages);
    describe({});
    waiting_.pop_front();
    ++handed_on_;
    return true;
  }

  void read_event() {
    std::string_view bytes = input_.peek(recording::longest_event);
    const std::size_t available = bytes.size();
    std::optional<recording::Event> event;
    try {
      event = codec_.decode(bytes);
    } catch (const Error& error) {
      reject_damage(error.what());
    }
    if (!event) {
      ended_ = true;
      return notify(fmt::format(
          "warning: the recording is cut short (truncated); using the {} events that it holds",
          events_));
    }
    consume(available - bytes.size());
    apply(*event);
    ++events_;
  }

  void apply(const recording::Event& event) {
    switch (event.kind) {
      case recording::Kind::read:
      case recording::Kind::write:
        return refer(event.page, event.kind == recording::Kind::write);
      case recording::Kind::first_write: {
        const auto last = last_reference_.find(event.page);
        if (last == last_reference_.end() || last->second < handed_on_) {
          return refer(event.page, true);
        }
        waiting_[last->second - handed_on_].write = true;
        return;
      }
      case recording::Kind::discard:
        return free_pages(event.page, event.count);
      case recording::Kind::end:
        if (event.count != events_) reject_damage("the end gives another number of events");
        if (!input_.peek(1).empty()) reject_damage("there is more after the end");
        ended_ = true;
    }
  }

  void refer(PageId page, bool write) {
    last_reference_[page] = handed_on_ + waiting_.size();
    waiting_.push_back({page, 1, write});
  }

  // A range can be a whole address space, so only the pages in use are named, in the pager's order.
  void free_pages(PageId first, std::uint64_t count) {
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
      if (last_reference_.erase(page) > 0) waiting_.push_back(TraceEntry::freeing(page));
    }
  }

  void consume(std::size_t bytes) {
    input_.consume(bytes);
    offset_ += bytes;
  }

  [[noreturn]] void reject_damage(std::string_view cause) const {
    reject("{}: the recording is damaged at byte {}: {}", name(), offset_, cause);
  }

  Input input_;
  recording::Header header_;
  recording::Codec codec_;
  std::uint64_t offset_ = 0;
  std::uint64_t events_ = 0;
  bool ended_ = false;
  std::deque<TraceEntry> waiting_;
  std::uint64_t handed_on_ = 0;
  PageMap<std::uint64_t> last_reference_;  // Counted from the first access of all.
};

}  // namespace

extern const TraceFormat recording_format{.name = "recording",
                                          .aliases = "rec",
                                          .resembles = resembles_recording,
                                          .open = open_reader<RecordingReader>};

}  // namespace faultline::tools
