#include "tools/traces/footprint_taker.hpp"

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/text/reject.hpp"

namespace faultline::tools {
namespace {

class CountingCursor final : public Cursor {
 public:
  /// Sets `total` at the end of the trace.
  CountingCursor(const Trace& trace, std::optional<Footprint>& total)
      : trace_(&trace), source_(trace.open()), total_(&total) {}

  std::span<const TraceEntry> next() override {
    const std::span<const TraceEntry> batch = source_->next();
    for (const TraceEntry& access : batch) count(access);
    if (batch.empty()) *total_ = Footprint{references_, seen_.size()};
    return batch;
  }
  [[nodiscard]] std::span<const EntryDetail> details() const override { return source_->details(); }
  [[nodiscard]] std::string label(PageId page) const override { return source_->label(page); }

 private:
  void count(const TraceEntry& access) {
    references_ += access.pages;
    for (PageId i = 0; i < access.pages; ++i) seen_.insert(access.page + i);
    if (seen_.size() > max_distinct_pages) {
      reject("{}: more than {} distinct pages cannot be counted; give pool sizes as numbers",
             trace_->name(), max_distinct_pages);
    }
  }

  const Trace* trace_;
  std::unique_ptr<Cursor> source_;
  std::optional<Footprint>* total_;
  std::uint64_t references_ = 0;
  boost::unordered_flat_set<PageId> seen_;
};

}  // namespace

std::unique_ptr<Cursor> FootprintTaker::open() const {
  return std::make_unique<CountingCursor>(source(), footprint_);
}

}  // namespace faultline::tools
