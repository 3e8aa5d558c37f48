#pragma once

#include <faultline/error.hpp>

#include <functional>
#include <optional>

#include "runtime/kernel/message.hpp"

namespace faultline {

/// An Error that needs no allocation, for the fault path.
struct Failure {
  ErrorKind kind;
  Message message;

  [[nodiscard]] Error to_error() const { return {kind, std::string(message.text())}; }
};

using MaybeFailure = std::optional<Failure>;

inline void throw_if(const MaybeFailure& failure) {
  if (failure) throw failure->to_error();
}

using ErrorReporter = std::function<void(ErrorKind, std::string_view)>;

}  // namespace faultline
