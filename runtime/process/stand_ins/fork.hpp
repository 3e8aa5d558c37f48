#pragma once

#include <cstdint>
#include <string_view>

namespace faultline::preload {

/// The pager's handlers are registered before all others, so that it is the last to stop and the
/// first to work again. Later calls do nothing.
void register_fork_handlers();

void prepare_fork(std::string_view obstacle);
void finish_fork(bool in_child);

/// Why the child of a clone with these flags cannot be paged; empty if it can.
std::string_view obstacle_to_bare_fork(std::uint64_t flags);

/// For a way to fork that runs no handlers. `fork` returns zero in the child.
template <typename Fork>
auto fork_with_pager(std::uint64_t clone_flags, Fork fork) {
  prepare_fork(obstacle_to_bare_fork(clone_flags));
  const auto child = fork();
  finish_fork(child == 0);
  return child;
}

}  // namespace faultline::preload
