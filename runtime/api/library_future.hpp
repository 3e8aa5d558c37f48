#pragma once

#include "runtime/observe/record/recorded_future.hpp"
#include "runtime/pager/pool/frame_pool.hpp"

namespace faultline {

/// This program, as its recordings name it.
recording::Subject library_subject();

/// PagerOptions::future, read. It warns of a recording that may not fit, and at its end of a run
/// that has mostly strayed.
class LibraryFuture {
 public:
  /// Throws Error.
  explicit LibraryFuture(const PagerOptions& options);
  LibraryFuture(const LibraryFuture&) = delete;
  LibraryFuture& operator=(const LibraryFuture&) = delete;
  ~LibraryFuture();

  [[nodiscard]] Foresight foresight();

 private:
  std::string name_;
  bool reads_ahead_;
  std::vector<Tape::Word> tape_;
  RehearsalCounts counts_;
};

}  // namespace faultline
