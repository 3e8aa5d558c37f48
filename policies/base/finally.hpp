#pragma once

namespace faultline {

/// Runs an action when the scope ends, also when a faulty policy makes it end by an exception.
template <typename Action>
class Finally {
 public:
  explicit Finally(Action action) : action_(action) {}
  Finally(const Finally&) = delete;
  Finally& operator=(const Finally&) = delete;
  ~Finally() { action_(); }

 private:
  Action action_;
};

}  // namespace faultline
