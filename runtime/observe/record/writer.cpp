#include "runtime/observe/record/writer.hpp"

#include <algorithm>
#include <utility>

namespace faultline::recording {

Writer::Writer(std::size_t page_size, const Origin& origin, Output output)
    : output_(std::move(output)) {
  const std::string header = encode_header(page_size, origin);
  std::ranges::copy(header, buffer_.begin());
  used_ = header.size();
}

void Writer::add(const Event& event) {
  if (buffer_.size() - used_ < longest_event) flush();
  used_ = static_cast<std::size_t>(codec_.encode(event, &buffer_[used_]) - buffer_.data());
  ++events_;
}

void Writer::flush() {
  checksum_.add({buffer_.data(), used_});
  if (used_ > 0) output_({buffer_.data(), std::exchange(used_, 0)});
}

void Writer::finish() {
  Checksum whole = checksum_;
  whole.add({buffer_.data(), used_});
  add({.kind = Kind::checksum, .count = whole.value()});
  add({.kind = Kind::end, .count = events_});
  flush();
}

}  // namespace faultline::recording
