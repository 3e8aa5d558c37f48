#include "runtime/process/space/reporter.hpp"

namespace faultline::preload {

Reporter::Reporter(Session& session, std::uint32_t process, std::uint64_t resident)
    : session_(&session), process_(process), resident_(resident) {
  if (const std::uint64_t every = session.settings.profile_every; every > 0) {
    sampler_.emplace(static_cast<StackSink&>(*this), every);
  }
}

std::unique_lock<std::mutex> Reporter::hold_profiler() {
  return sampler_ ? std::unique_lock(sampler_->mutex()) : std::unique_lock<std::mutex>();
}

void Reporter::on_count(PageId, std::uint64_t Stats::*count) {
  ++std::atomic_ref(session_->stats.*count);
}

void Reporter::on_load(Frame, const Reference&) { publish_level(++resident_); }

void Reporter::on_remove(Frame, PageId, Removal why) {
  if (why == Removal::evicted) ++evictions_;
  publish_level(--resident_);
}

// Each process has its own pool, so levels are not summed.
void Reporter::publish_level(std::uint64_t resident) {
  if (process_ == 0) std::atomic_ref(session_->stats.resident_frames) = resident;
  const std::atomic_ref peak(session_->stats.peak_resident_frames);
  for (std::uint64_t seen = peak; seen < resident && !peak.compare_exchange_weak(seen, resident);) {
  }
}

void Reporter::on_miss(const Fault& fault) noexcept {
  if (sampler_) sampler_->sample(fault.thread, fault.context);
}

void Reporter::on_served(const FaultCost& cost) noexcept {
  session_->fault_times.add_atomically(cost);
}

template <typename T>
void Reporter::send(Channel::Topic topic, std::span<const T> payload) {
  session_->channel.send(
      {topic, process_, {reinterpret_cast<const char*>(payload.data()), payload.size_bytes()}});
}

void Reporter::record(const recording::Event& event) noexcept {
  if (session_->settings.records) send(Channel::Topic::event, std::span(&event, 1));
}

std::uint16_t Reporter::add_module(std::string_view path) {
  if (next_module_ == UINT16_MAX) return CodePosition::unknown_code;
  send(Channel::Topic::module, std::span(path));
  return next_module_++;
}

void Reporter::add_stack(std::span<const CodePosition> frames, std::uint64_t) {
  send(Channel::Topic::stack, frames);
}

}  // namespace faultline::preload
