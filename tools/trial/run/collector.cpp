#include "tools/trial/run/collector.hpp"

#include <cstring>

#include "tools/text/output.hpp"

namespace faultline::tools {

using recording::pages_a_process;

void Collector::take(const Channel::Packet& packet) {
  switch (packet.topic) {
    case Channel::Topic::message:
      return note(packet.payload);
    case Channel::Topic::event: {
      recording::Event event;
      std::memcpy(&event, packet.payload.data(), std::min(sizeof event, packet.payload.size()));
      return record(packet.process, event);
    }
    case Channel::Topic::module:
      return modules_[packet.process].push_back(stacks_.add_module(packet.payload));
    case Channel::Topic::stack:
      return add_stack(packet);
    case Channel::Topic::unpaged:
      ++unpaged_[std::string(packet.payload)];
      return;
    case Channel::Topic::file: {
      const std::size_t end = packet.payload.find('\0');
      files_[std::string(packet.payload.substr(0, end))].emplace(packet.payload.substr(end + 1));
      return;
    }
    case Channel::Topic::restart:
      modules_.erase(packet.process);
      return record(packet.process, {recording::Kind::discard, 0, pages_a_process});
  }
}

void Collector::record(std::uint32_t process, recording::Event event) {
  event.page += process * pages_a_process;
  if (recording_ != nullptr) recording_->add(event);
}

void Collector::add_stack(const Channel::Packet& packet) {
  std::vector<CodePosition> frames(packet.payload.size() / sizeof(CodePosition));
  if (frames.empty()) return;
  std::memcpy(frames.data(), packet.payload.data(), frames.size() * sizeof(CodePosition));
  const std::vector<std::uint16_t>& modules = modules_[packet.process];
  for (CodePosition& frame : frames) {
    if (frame.module < CodePosition::first_module) continue;
    const std::size_t index = frame.module - CodePosition::first_module;
    frame.module = index < modules.size() ? modules[index] : std::uint16_t{0};
  }
  stacks_.add_stack(frames, misses_a_sample_);
}

}  // namespace faultline::tools
