#pragma once

namespace faultline::preload {

/// The pager's handlers are registered before all others, so that it is the last to stop and the
/// first to work again. Later calls do nothing.
void register_fork_handlers();

void prepare_fork();
void finish_fork(bool in_child);

/// For a way to fork that runs no handlers. `fork` returns zero in the child.
template <typename Fork>
auto fork_with_pager(Fork fork) {
  prepare_fork();
  const auto child = fork();
  finish_fork(child == 0);
  return child;
}

}  // namespace faultline::preload
