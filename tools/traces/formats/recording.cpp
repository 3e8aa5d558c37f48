// What `faultline run --record` and PagerOptions::record write.
#include "runtime/observe/record/reader.hpp"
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
    take(sample.bytes, [&](std::string_view& bytes) { events_.emplace(bytes); });
    const recording::Header& header = events_->header();
    notify(fmt::format("format recording, of {} pages{}", format_bytes(header.page_size),
                       header.page_size == chosen.page_size
                           ? ""
                           : "; give that as --page-size for --memory to mean the same"));
    if (!header.origin) notify("a recording of version 1 does not say which hits it lacks");
  }

  [[nodiscard]] std::optional<recording::Origin> origin() const override {
    return events_->header().origin;
  }

 private:
  bool read_more() override {
    using recording::Kind;
    while (true) {
      while (events_->needs_bytes()) {
        take(input_.peek(recording::longest_event + 1),
             [&](std::string_view& bytes) { events_->read(bytes); });
        if (const auto warning = events_->warning_if_cut_short()) notify("warning: " + *warning);
      }
      const std::optional<recording::Event> event = events_->next();
      if (!event) return false;
      if (event->kind == Kind::trim || event->count > 0) continue;
      add(event->page, event->kind == Kind::write, event->kind == Kind::discard ? 0 : 1);
      describe({});
      return true;
    }
  }

  /// Consumes what `read` takes off the input's next bytes.
  template <typename Read>
  void take(std::string_view bytes, Read read) {
    const std::size_t available = bytes.size();
    try {
      read(bytes);
    } catch (const Error& error) {
      reject("{}: {}", name(), printable(error.what()));
    }
    input_.consume(available - bytes.size());
  }

  Input input_;
  std::optional<recording::Reader> events_;
};

}  // namespace

extern const TraceFormat recording_format{.name = "recording",
                                          .aliases = "rec",
                                          .resembles = resembles_recording,
                                          .open = open_reader<RecordingReader>};

}  // namespace faultline::tools
