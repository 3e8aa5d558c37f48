#pragma once

#include "tools/traces/footprint.hpp"

namespace faultline::tools {

/// Another trace, whose footprint it takes while that is read for some other purpose. Unlike other
/// traces, it is for one thread.
class FootprintTaker final : public Trace {
 public:
  /// `source` must outlive this.
  explicit FootprintTaker(const Trace& source) : source_(&source) {}

  [[nodiscard]] std::string name() const override { return source_->name(); }
  [[nodiscard]] std::unique_ptr<Cursor> open() const override;
  [[nodiscard]] std::string label(PageId page) const override { return source_->label(page); }
  [[nodiscard]] std::optional<recording::Origin> origin() const override {
    return source_->origin();
  }

  /// Known once a pass has reached the end. A pass throws Error beyond max_distinct_pages.
  [[nodiscard]] const std::optional<Footprint>& footprint() const { return footprint_; }

 private:
  const Trace* source_;
  mutable std::optional<Footprint> footprint_;
};

}  // namespace faultline::tools
