#pragma once

#include "runtime/process/session/session.hpp"
#include "runtime/stores/file_store.hpp"

namespace faultline::preload {

/// The unnamed file that holds one process's evicted pages. All of these throw Error.
class SwapFile {
 public:
  explicit SwapFile(const SessionSettings& settings);
  /// Takes over the copy that a parent made.
  SwapFile(const SessionSettings& settings, Descriptor copied);

  /// With the latency that the settings ask for.
  [[nodiscard]] std::shared_ptr<Store> store() const;
  [[nodiscard]] int descriptor() const { return file_->descriptor(); }
  /// Nothing may write to this one meanwhile.
  [[nodiscard]] SwapFile copy() const;

 private:
  const SessionSettings* settings_;
  std::shared_ptr<FileStore> file_;
};

}  // namespace faultline::preload
