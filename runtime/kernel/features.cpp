#include "runtime/kernel/features.hpp"

#include <cstdlib>
#include <string_view>

namespace faultline {

Features Features::allowed() {
  const char* value = std::getenv("FAULTLINE_WITHOUT");
  const std::string_view without = value == nullptr ? "" : value;
  return {.io_uring = without.find("io_uring") == std::string_view::npos,
          .newer_than_5_15 = without.find("newer-kernel") == std::string_view::npos,
          .lone_thread_server = without.find("companion") == std::string_view::npos};
}

}  // namespace faultline
