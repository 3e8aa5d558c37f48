#pragma once

#include <array>
#include <functional>

#include "runtime/observe/record/format.hpp"

namespace faultline::recording {

/// Turns events into the bytes of a recording. It allocates nothing after its constructor.
class Writer {
 public:
  using Output = std::function<void(std::string_view bytes)>;

  /// Nothing is written before the first flush.
  Writer(std::size_t page_size, const Origin& origin, Output output);

  void add(const Event& event);
  void flush();
  /// Marks the recording as whole. Nothing may be added afterwards.
  void finish();

 private:
  Output output_;
  Codec codec_;
  Checksum checksum_;
  std::uint64_t events_ = 0;
  std::array<char, 4096> buffer_{};  // The most that a crash loses.
  std::size_t used_ = 0;
};

}  // namespace faultline::recording
