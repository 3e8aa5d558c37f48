#pragma once

#include <sys/stat.h>

#include <optional>

#include "runtime/backing/mapped_store.hpp"
#include "runtime/process/session/session.hpp"

namespace faultline::preload {

/// A file that pages are read from, under a read lease. The kernel grants one only while nobody has
/// the file open for writing, and holds up whoever opens it so until the lease is given up. So the
/// file cannot change while this lasts. It lives in the descriptor thread.
class LeasedFile {
 public:
  /// Opens `way_in`, which must lead to the file of `status`. Throws Error with the reason.
  LeasedFile(const SessionSettings& settings, std::string path, const std::string& way_in,
             const struct stat& status);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool is(const struct stat& status) const {
    return status.st_dev == device_ && status.st_ino == inode_;
  }
  [[nodiscard]] const MappedStore& store() const { return *store_; }
  [[nodiscard]] bool has_waiting_writer() const;

  /// For a forked child, which has none of its parent's descriptors. If it throws Error, the file
  /// can no longer be read.
  void reopen_in_child();

 private:
  void open(const std::string& way_in);

  const SessionSettings* settings_;
  std::string path_;
  dev_t device_;
  ino_t inode_;
  int leased_ = -1;  ///< The store's descriptor, unless this user cannot write the file anyway.
  std::optional<MappedStore> store_;
};

}  // namespace faultline::preload
