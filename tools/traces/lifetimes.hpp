#pragma once

#include "tools/traces/trace.hpp"

namespace faultline::tools {

/// A trace in which a page gets a new id each time that it is freed. An offline policy needs that:
/// it would otherwise keep a page for a use that comes only after the content is gone.
class LifetimeTrace final : public TraceView {
 public:
  using TraceView::TraceView;

  [[nodiscard]] std::unique_ptr<Cursor> open() const override;
};

}  // namespace faultline::tools
