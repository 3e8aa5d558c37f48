#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "runtime/process/session/unpaged_memory.hpp"

namespace faultline::tools {

/// The processes that descend from this one, as /proc lists them. While it lasts, orphans become
/// this process's children, so that a daemon stays among them.
class ProcessTree {
 public:
  struct Member {
    pid_t pid;
    std::string name;
  };

  /// Those that exist already are never members. `session` is the id of the run's shared memory.
  explicit ProcessTree(int session);
  ProcessTree(const ProcessTree&) = delete;
  ProcessTree& operator=(const ProcessTree&) = delete;
  ~ProcessTree();

  bool is_member(pid_t pid);
  std::vector<Member> running();
  /// Offers `peak` what the members have outside their pools. It may be called often: it does
  /// nothing where that would take more than a twentieth of the time.
  void sample(UnpagedPeak& peak);

 private:
  using Clock = std::chrono::steady_clock;
  struct Known {
    std::unique_ptr<UnpagedGauge> gauge{};  ///< Null unless it is a member.
    bool is_new = true;
  };

  void refresh();

  int session_;
  std::map<pid_t, Known> known_;
  Clock::time_point next_sample_{};
  Clock::time_point last_measured_{};
};

}  // namespace faultline::tools
