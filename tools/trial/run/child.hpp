#pragma once

#include <sys/types.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <vector>

#include "tools/trial/run/process_tree.hpp"

namespace faultline::tools {

struct Ending {
  int exit_status = 0;
  int signal = 0;        ///< The one that killed it, if any did.
  int interruption = 0;  ///< A signal that asked this command to stop meanwhile, if any did.
  std::uint64_t kernel_faults = 0;

  /// As a shell gives it.
  [[nodiscard]] int status() const { return signal != 0 ? 128 + signal : exit_status; }
};

/// The descriptors that a program gets as its standard input, output and error.
using Streams = std::array<int, 3>;

/// A program that runs in this command's stead: it gets the signals that are sent to the command,
/// and is killed if the command is.
class Child {
 public:
  /// Throws Error if it cannot be executed.
  Child(const std::string& path, std::vector<std::string> words, char* const* environment,
        const Streams& streams, bool fixes_addresses);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Calls `meanwhile` many times a second. `tree` has the program's processes.
  void wait(ProcessTree& tree, const std::function<void()>& meanwhile);
  /// Goes on after wait() until the last of them has ended. They all get the command's signals now,
  /// but SIGINT only ends the waiting.
  void wait_for_rest(ProcessTree& tree, const std::function<void()>& meanwhile);
  /// The kernel's faults are those of all processes that have ended.
  [[nodiscard]] const Ending& ending() const { return ending_; }

 private:
  void restore_signals() const;
  /// Collects the children that have ended, orphans among them, and returns whether any had.
  bool reap();
  /// Sleeps for a moment, or until a signal comes from outside the run.
  siginfo_t await_signal(ProcessTree& tree);

  pid_t pid_ = 0;
  bool has_ended_ = false;
  Ending ending_;
  std::set<pid_t> reaped_;  ///< Since no signal was last waiting.
  sigset_t awaited_{};
  sigset_t original_mask_{};
  struct sigaction original_child_action_ {};
};

/// Whether a Child can be spared the randomising of its addresses.
bool can_fix_addresses();

/// Ends this process by the program's signal, if it had one, and otherwise returns its status.
int end_like(const Ending& ending);

}  // namespace faultline::tools
