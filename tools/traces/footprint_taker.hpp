#pragma once

#include "tools/traces/footprint.hpp"

namespace faultline::tools {

/// Another trace, whose footprint it takes while that is read for some other purpose. Unlike other
/// traces, it is for one thread.
class FootprintTaker final : public TraceView {
 public:
  using TraceView::TraceView;

  [[nodiscard]] std::unique_ptr<Cursor> open() const override;

  /// Known once a pass has reached the end. A pass throws Error beyond max_distinct_pages.
  [[nodiscard]] const std::optional<Footprint>& footprint() const { return footprint_; }

 private:
  mutable std::optional<Footprint> footprint_;
};

}  // namespace faultline::tools
