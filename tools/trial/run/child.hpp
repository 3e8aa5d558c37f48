#pragma once

#include <sys/types.h>

#include <csignal>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace faultline::tools {

struct Ending {
  int exit_status = 0;
  int signal = 0;  ///< The one that killed it, if any did.
  std::uint64_t kernel_faults = 0;
};

/// A program that runs in this command's stead: it gets the signals that are sent to the command,
/// and is killed if the command is.
class Child {
 public:
  /// Throws Error if it cannot be executed.
  Child(const std::string& path, std::vector<std::string> words, char* const* environment,
        bool output_to_standard_error);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Calls `meanwhile` several times a second.
  Ending wait(const std::function<void()>& meanwhile);

 private:
  void restore_signals() const;

  pid_t pid_ = 0;
  sigset_t awaited_{};
  sigset_t original_mask_{};
  struct sigaction original_child_action_ {};
};

/// Ends this process by the program's signal, if it had one, and otherwise returns its status.
int end_like(const Ending& ending);

}  // namespace faultline::tools
