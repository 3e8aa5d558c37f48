#include "runtime/process/session/channel.hpp"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <string>
#include <thread>

namespace faultline {
namespace {

struct PacketHeader {
  Channel::Topic topic;
  std::uint16_t length;
  std::uint32_t process;
};

}  // namespace

Channel::Channel() { receiving_.lock(); }

void Channel::close() {
  if (!closed_.exchange(true)) receiving_.unlock();
}

bool Channel::has_receiver() {
  if (!closed_ && !receiving_.is_held()) closed_ = true;
  return !closed_;
}

void Channel::send(const Packet& packet) noexcept {
  const std::string_view payload = packet.payload.substr(0, UINT16_MAX);
  const PacketHeader header{packet.topic, static_cast<std::uint16_t>(payload.size()),
                            packet.process};
  // A sender that died has published nothing, so there is nothing to repair.
  const std::lock_guard lock(sending_);
  const std::uint64_t start = sent_;
  const std::uint64_t end = start + sizeof header + payload.size();
  while (end - received_ > capacity && has_receiver()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  if (!closed_) {
    copy_in(start, {reinterpret_cast<const char*>(&header), sizeof header});
    copy_in(start + sizeof header, payload);
    sent_ = end;
  }
}

void Channel::receive(const std::function<void(const Packet&)>& handle) {
  std::string payload;
  for (const std::uint64_t end = sent_; received_ < end;) {
    PacketHeader header{};
    copy_out(received_, reinterpret_cast<char*>(&header), sizeof header);
    payload.resize(header.length);
    copy_out(received_ + sizeof header, payload.data(), payload.size());
    received_ += sizeof header + payload.size();
    handle({header.topic, header.process, payload});
  }
}

void Channel::copy_in(std::uint64_t position, std::string_view bytes) {
  const std::size_t at = position % capacity;
  const std::size_t before_wrap = bytes.copy(&ring_[at], capacity - at);
  bytes.copy(ring_.data(), capacity, before_wrap);
}

void Channel::copy_out(std::uint64_t position, char* into, std::size_t length) const {
  const std::size_t at = position % capacity;
  const std::size_t before_wrap = std::min(length, capacity - at);
  std::memcpy(into, &ring_[at], before_wrap);
  std::memcpy(into + before_wrap, ring_.data(), length - before_wrap);
}

}  // namespace faultline
