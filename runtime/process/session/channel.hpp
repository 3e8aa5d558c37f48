#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <string_view>

#include "runtime/process/session/interprocess_mutex.hpp"

namespace faultline {

/// Carries packets from the processes of a run to the command. It lies in shared memory, so a
/// packet that was sent arrives however its sender ends, and it needs no descriptor.
class Channel {
 public:
  enum class Topic : std::uint16_t {
    message,  ///< Text for standard error.
    event,    ///< A recording::Event.
    module,   ///< The path of the process's next module, from CodePosition::first_module on.
    stack,    ///< CodePositions.
    restart,  ///< The process has begun a new program, with an empty pool and no modules.
    unpaged,  ///< Which process goes on without the pager, and why.
    file,     ///< The path of a mapped file, a null, and why it is not paged, if it is not.
  };

  struct Packet {
    Topic topic;
    std::uint32_t process;
    std::string_view payload;
  };

  /// The calling thread becomes the receiver, until it calls close() or ends.
  Channel();
  void close();

  /// Waits while the channel is full, unless the receiver is gone. Safe on the fault path.
  void send(const Packet& packet) noexcept;
  void receive(const std::function<void(const Packet&)>& handle);

 private:
  static constexpr std::size_t capacity = std::size_t{4} << 20;

  bool has_receiver();
  void copy_in(std::uint64_t position, std::string_view bytes);
  void copy_out(std::uint64_t position, char* into, std::size_t length) const;

  InterprocessMutex sending_;
  InterprocessMutex receiving_;
  std::atomic<bool> closed_ = false;
  std::atomic<std::uint64_t> sent_ = 0;
  std::atomic<std::uint64_t> received_ = 0;
  std::array<char, capacity> ring_;
};

}  // namespace faultline
