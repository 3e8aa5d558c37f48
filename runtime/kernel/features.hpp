#pragma once

namespace faultline {

/// The optional parts of the kernel that faultline may try. Each is still probed before use.
struct Features {
  bool io_uring = true;
  bool newer_than_5_15 = true;
  bool lone_thread_server = true;

  /// Less those that FAULTLINE_WITHOUT lists: `io_uring`, `newer-kernel`, and `companion` for the
  /// last.
  static Features allowed();
};

}  // namespace faultline
