#pragma once

#include <algorithm>

#include "policies/replacement/forecast/shadow.hpp"

namespace faultline::forecast {

/// Says how much work the planner can afford, which bounds its time per reference.
class Pace {
 public:
  explicit Pace(const Room& room) : room_(room) {}

  void on_use() {
    credit_ = std::min(credit_ + (care_pays() ? credit_per_trap : credit_per_use), most_credit);
    backlog_ = std::max<std::int64_t>(backlog_ - work_per_use, 0);
  }

  /// `votes` is the work of a careful choice, and 0 for any other.
  void on_choice(std::int64_t votes) {
    credit_ -= votes;
    backlog_ = std::min(backlog_ + work_per_choice(), 2 * tolerated_backlog());
  }

  [[nodiscard]] bool allows_care() const { return credit_ > 0; }

  /// Whether even hasty choices are too dear: the larger the pool, the more of its records are out
  /// of the processor's caches, and the fewer misses it takes. Evidence is then plentiful too.
  [[nodiscard]] bool is_rushed() const {
    if (room_.frames >= huge_pool) return true;
    if (room_.frames < tiny_pool) return false;  // Without precedents it would gain nothing.
    return backlog_ > tolerated_backlog() && !care_pays();
  }

 private:
  static constexpr std::int64_t credit_per_use = 8;
  static constexpr std::int64_t credit_per_trap = 32;
  static constexpr std::int64_t most_credit = 100000;

  static constexpr std::size_t tiny_pool = 16;
  static constexpr std::size_t middling_pool = 1024;
  static constexpr std::size_t large_pool = 8192;
  static constexpr std::size_t huge_pool = 32768;
  static constexpr std::int64_t work_per_use = 3;

  // So a backlog builds up once 3/4, 1/3 or 1/5 of the uses miss.
  [[nodiscard]] std::int64_t work_per_choice() const {
    return room_.frames < middling_pool ? 4 : room_.frames < large_pool ? 9 : 15;
  }

  // A burst of misses that replaces the pool only a few times over is no reason to rush.
  [[nodiscard]] std::int64_t tolerated_backlog() const {
    return 50000 + 128 * static_cast<std::int64_t>(room_.frames);
  }

  // Beside a trap a choice is cheap, but no care improves on references that cannot be forecast.
  [[nodiscard]] bool care_pays() const { return room_.traps && room_.is_gaining; }

  const Room& room_;
  std::int64_t credit_ = most_credit;  // In votes.
  std::int64_t backlog_ = 0;
};

}  // namespace faultline::forecast
