#include "runtime/kernel/log.hpp"

#include <spdlog/details/registry.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <cstdlib>

namespace faultline {
namespace {

spdlog::logger* make_logger() {
  if (const auto theirs = spdlog::details::registry::instance().get("faultline")) {
    return new spdlog::logger(*theirs);
  }
  auto* logger = new spdlog::logger("faultline", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger->set_pattern("%n: %l: %v");
  const char* level = std::getenv("FAULTLINE_LOG");
  logger->set_level(level != nullptr ? spdlog::level::from_str(level) : spdlog::level::warn);
  return logger;
}

void log_at(spdlog::level::level_enum level, std::string_view text) {
  static spdlog::logger* const logger = make_logger();  // Static pagers may outlive a static.
  logger->log(level, spdlog::string_view_t(text.data(), text.size()));
}

}  // namespace

void log_debug(std::string_view text) { log_at(spdlog::level::debug, text); }
void log_warning(std::string_view text) { log_at(spdlog::level::warn, text); }

}  // namespace faultline
