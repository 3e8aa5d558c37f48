#include "tools/lab/compare/stoppable_trace.hpp"

#include <algorithm>

namespace faultline::tools {
namespace {

constexpr std::uint64_t most_copied_references = (std::uint64_t{1} << 30) / sizeof(TraceEntry);

class StoppableCursor final : public Cursor {
 public:
  StoppableCursor(std::unique_ptr<Cursor> source, const StoppableTrace& trace)
      : source_(std::move(source)), trace_(trace) {}

  std::span<const TraceEntry> next() override {
    trace_.throw_if_stopped();
    if (rest_.empty()) rest_ = source_->next();
    const auto batch = rest_.first(std::min(rest_.size(), batch_size));
    rest_ = rest_.subspan(batch.size());
    return batch;
  }

 private:
  static constexpr std::size_t batch_size = 1024;

  std::unique_ptr<Cursor> source_;
  const StoppableTrace& trace_;
  std::span<const TraceEntry> rest_;
};

}  // namespace

StoppableTrace::StoppableTrace(const Trace& source, const Footprint& footprint,
                               std::function<bool()> should_stop)
    : TraceView(source), should_stop_(std::move(should_stop)) {
  if (footprint.references > most_copied_references) return;
  std::vector<TraceEntry> accesses;
  accesses.reserve(footprint.references);
  for_each([&](const TraceEntry& access) { accesses.push_back(access); },
           [&](PageId freed) { accesses.push_back(TraceEntry::freeing(freed)); });
  copy_ = std::make_unique<MemoryTrace>(source.name(), std::move(accesses));
}

std::unique_ptr<Cursor> StoppableTrace::open() const {
  return std::make_unique<StoppableCursor>(copy_ ? copy_->open() : source().open(), *this);
}

}  // namespace faultline::tools
