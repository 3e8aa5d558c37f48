#pragma once

#include "runtime/observe/profile/sampler.hpp"
#include "runtime/observe/record/recorder.hpp"
#include "runtime/pager/faults/miss_observer.hpp"
#include "runtime/process/session/session.hpp"

namespace faultline::preload {

/// Tells the session what one process's pool does as it happens, so that no way of ending loses it.
class Reporter final : public recording::Recorder, public MissObserver, private StackSink {
 public:
  /// `process` numbers this one among the session's, and its pool has `resident` pages. Throws
  /// Error.
  Reporter(Session& session, std::uint32_t process, std::uint64_t resident);

  [[nodiscard]] std::uint64_t evictions() const { return evictions_; }
  void record_trim(const recording::Trim& trim) {
    record({recording::Kind::trim, trim.thread, trim.freed_bytes});
  }
  /// No stack is being taken while this is held. It is empty without a profile.
  std::unique_lock<std::mutex> hold_profiler();

  void on_count(PageId page, std::uint64_t Stats::*count) override;
  void on_cold_miss() override { ++session_->cold_misses; }
  void on_load(Frame frame, const Reference& reference) override;
  void on_remove(Frame frame, PageId page, Removal why) override;
  void on_miss(const Fault& fault) noexcept override;
  void on_served(const FaultCost& cost) noexcept override;
  BusyClock* shared_clock() noexcept override { return &session_->busy_clock; }

 private:
  void record(const recording::Event& event) noexcept override;
  std::uint16_t add_module(std::string_view path) override;
  void add_stack(std::span<const CodePosition> frames, std::uint64_t misses) override;
  void publish_level(std::uint64_t resident);
  template <typename T>
  void send(Channel::Topic topic, std::span<const T> payload);

  Session* session_;
  std::uint32_t process_;
  std::uint64_t resident_;
  std::atomic<std::uint64_t> evictions_ = 0;
  std::optional<StackSampler> sampler_;
  std::uint16_t next_module_ = CodePosition::first_module;
};

}  // namespace faultline::preload
