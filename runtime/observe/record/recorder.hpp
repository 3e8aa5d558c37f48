#pragma once

#include "policies/residency/residency.hpp"
#include "runtime/observe/record/format.hpp"

namespace faultline::recording {

/// Hears what a simulation needs in order to repeat a pool's decisions.
class Recorder : public ResidencyListener {
 public:
  void on_reference(Frame, const Reference& reference, bool) final {
    record({reference.write ? Kind::write : Kind::read, reference.page});
  }
  void on_first_write(PageId page) final { record({Kind::first_write, page}); }
  void on_discard(PageId first, std::uint64_t count) final {
    record({Kind::discard, first, count});
  }

 protected:
  ~Recorder() = default;

 private:
  /// Runs on the fault path, under the pager's lock.
  virtual void record(const Event& event) noexcept = 0;
};

}  // namespace faultline::recording
