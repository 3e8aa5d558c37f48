#include "tools/traces/lifetimes.hpp"

#include <algorithm>

#include "policies/base/page_map.hpp"

namespace faultline::tools {
namespace {

class LifetimeCursor final : public Cursor {
 public:
  explicit LifetimeCursor(std::unique_ptr<Cursor> source) : source_(std::move(source)) {}

  std::span<const TraceEntry> next() override {
    const std::span<const TraceEntry> batch = source_->next();
    if (new_ids_.empty() && std::ranges::none_of(batch, &TraceEntry::frees)) return batch;
    renamed_.assign(batch.begin(), batch.end());
    for (TraceEntry& access : renamed_) {
      const PageId original = access.page;
      if (const auto found = new_ids_.find(original); found != new_ids_.end()) {
        access.page = found->second;
      }
      if (access.frees()) new_ids_[original] = next_id_++;
    }
    return renamed_;
  }

 private:
  std::unique_ptr<Cursor> source_;
  std::vector<TraceEntry> renamed_;
  PageMap<PageId> new_ids_;
  PageId next_id_ = PageId{1} << 63;  // Only recordings free pages, and their ids are far below.
};

}  // namespace

std::unique_ptr<Cursor> LifetimeTrace::open() const {
  return std::make_unique<LifetimeCursor>(source().open());
}

}  // namespace faultline::tools
