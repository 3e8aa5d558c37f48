#pragma once

#include <algorithm>

#include "policies/replacement/forecast/history.hpp"

namespace faultline::forecast {

/// What the shadows have to work with.
struct Room {
  std::size_t frames = 1;
  /// References to a page within this time of its last use belong to that use.
  Time burst = 1;
  /// Pages younger than this have proved to be in use unseen, so a shadow should keep them.
  Time blind_age = 0;
  /// Hits on pages younger than this go unseen, so those may be less idle than they look.
  Time hidden_age = 0;
  /// It is the pool that hides them, and not a recording, so each use that is seen costs a trap.
  bool traps = false;
  /// The real pool has had clearly fewer misses than LRU.
  bool is_gaining = false;
};

/// An imaginary pool, run by one rule on the same references as the real one. Its owner records
/// which pages it holds, and calls it before Page::last_use moves on to the current reference.
class Shadow {
 public:
  virtual ~Shadow() = default;
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Requires size() > 0.
  virtual PageIndex choose_victim() = 0;
  virtual void on_hit(PageIndex /*page*/) {}
  virtual void on_load(PageIndex page) = 0;
  virtual void on_remove(PageIndex page) = 0;
};

class LruShadow final : public Shadow {
 public:
  explicit LruShadow(PageTable& pages) : by_recency_(pages) {}

  [[nodiscard]] std::size_t size() const override { return by_recency_.size(); }
  PageIndex choose_victim() override { return by_recency_.front(); }
  void on_hit(PageIndex page) override {
    by_recency_.erase(page);
    by_recency_.push_back(page);
  }
  void on_load(PageIndex page) override { by_recency_.push_back(page); }
  void on_remove(PageIndex page) override { by_recency_.erase(page); }

 private:
  PageQueue<&Page::lru_links> by_recency_;
};

/// Jiang and Zhang's LIRS, with times of last use in place of its stack. To displace the oldest
/// protected page, another must come back in three quarters of that one's age: without the margin,
/// jitter in a loop's period trades pages that are about to be used for ones that just were.
class LirsShadow final : public Shadow {
 public:
  LirsShadow(PageTable& pages, const History& history, const Room& room)
      : pages_(pages), history_(history), room_(room), protected_(pages), on_trial_(pages) {}

  [[nodiscard]] std::size_t size() const override { return protected_.size() + on_trial_.size(); }

  PageIndex choose_victim() override {
    return on_trial_.size() > 0 ? on_trial_.front() : protected_.front();
  }

  void on_hit(PageIndex page) override {
    const bool was_protected = pages_[page].protected_by_lirs;
    on_remove(page);
    place(page, was_protected || earns_protection(page));
  }

  void on_load(PageIndex page) override { place(page, earns_protection(page)); }

  void on_remove(PageIndex page) override {
    (pages_[page].protected_by_lirs ? protected_ : on_trial_).erase(page);
  }

 private:
  [[nodiscard]] std::size_t most_protected() const {
    const auto trial = std::max<std::size_t>({1, room_.frames / 100, room_.blind_age});
    return room_.frames - std::min(trial, room_.frames);
  }

  [[nodiscard]] bool earns_protection(PageIndex page) const {
    if (protected_.size() < most_protected()) return true;
    if (protected_.size() == 0) return false;
    const auto age = [&](PageIndex of) { return history_.now() - pages_[of].last_use; };
    return 4 * age(page) < 3 * age(protected_.front());
  }

  void place(PageIndex page, bool protect) {
    enqueue(page, protect);
    while (protected_.size() > most_protected()) {
      const PageIndex oldest = protected_.front();
      protected_.erase(oldest);
      enqueue(oldest, false);
    }
  }

  void enqueue(PageIndex page, bool protect) {
    pages_[page].protected_by_lirs = protect;
    (protect ? protected_ : on_trial_).push_back(page);
  }

  PageTable& pages_;
  const History& history_;
  const Room& room_;
  PageQueue<&Page::lirs_links> protected_;
  PageQueue<&Page::lirs_links> on_trial_;
};

}  // namespace faultline::forecast
