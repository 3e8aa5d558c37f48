#pragma once

#include "runtime/kernel/descriptor.hpp"
#include "runtime/observe/record/recorder.hpp"
#include "runtime/observe/record/writer.hpp"

namespace faultline::recording {

/// Writes a pool's recording to a file as it goes.
class FileRecorder final : public Recorder {
 public:
  FileRecorder(Descriptor file, std::size_t page_size, const Origin& origin);

  /// Returns the first write's error, if any failed. Nothing was written after that one.
  std::error_code finish();

 private:
  void record(const Event& event) noexcept override { writer_.add(event); }

  Descriptor file_;
  std::error_code error_;
  Writer writer_;
};

}  // namespace faultline::recording
