// A program is started with LD_PRELOAD and a link added to its environment. The library takes
// both out again before the program can look.
#pragma once

#include <span>

#include "runtime/process/session/session.hpp"

namespace faultline {

/// An environment with the additions. It allocates nothing, since a child of vfork makes one.
class PagingEnvironment {
 public:
  /// `original` may be null. All three must outlive this.
  PagingEnvironment(char* const* original, const SessionLink& link, const char* library) noexcept;

  [[nodiscard]] std::size_t bytes_needed() const noexcept;
  /// `storage` has bytes_needed(), aligned for pointers.
  char** build(void* storage) const noexcept;

 private:
  std::span<char* const> original_;
  Message link_;
  std::string_view library_;
  const char* their_preload_ = nullptr;
  bool has_link_ = false;
};

/// Restores this process's environment, and returns the link if there was one.
std::optional<SessionLink> take_link_from_environment() noexcept;

}  // namespace faultline
