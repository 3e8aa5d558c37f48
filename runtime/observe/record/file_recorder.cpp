#include "runtime/observe/record/file_recorder.hpp"

namespace faultline::recording {

FileRecorder::FileRecorder(Descriptor file, std::size_t page_size, const Origin& origin)
    : file_(std::move(file)), writer_(page_size, origin, [this](std::string_view bytes) {
        if (!error_) error_ = write_all(file_, bytes);
      }) {
  writer_.flush();
}

std::error_code FileRecorder::finish() {
  writer_.finish();
  return error_;
}

}  // namespace faultline::recording
