#include "tools/trial/run/live_line.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <cmath>
#include <utility>

#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

constexpr double seconds_between_updates = 1;

/// Zero if it is no terminal, if the run is in the background, or if the program has taken the
/// screen over, as an editor or a prompt does.
std::size_t usable_columns() {
  termios mode{};
  winsize size{};
  const pid_t foreground = ::tcgetpgrp(STDERR_FILENO);
  const char* type = std::getenv("TERM");
  if (::tcgetattr(STDERR_FILENO, &mode) != 0 || (mode.c_lflag & ICANON) == 0 ||
      (foreground > 0 && foreground != ::getpgrp()) ||
      (type != nullptr && std::string_view(type) == "dumb")) {
    return 0;
  }
  ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  return size.ws_col > 0 ? size.ws_col : 80;
}

void write_from(std::size_t column, std::string_view text) {
  std::fputs(fmt::format("\0337\033[{}G\033[K{}\0338", column, text).c_str(), stderr);
}

}  // namespace

void LiveLine::update(const Stats& stats, double seconds) {
  if (seconds - updated_ < seconds_between_updates) return;
  const double rate = static_cast<double>(stats.misses - std::exchange(misses_, stats.misses)) /
                      (seconds - std::exchange(updated_, seconds));
  const std::string text =
      fmt::format("[{} misses, {}/s]", readable_number(static_cast<double>(stats.misses)),
                  readable_number(std::round(rate)));
  const std::size_t columns = usable_columns();
  if (columns <= text.size()) return;
  clear();
  column_ = columns - text.size();
  write_from(column_, text);
}

void LiveLine::clear() {
  if (column_ > 0 && usable_columns() > 0) write_from(column_, "");
  column_ = 0;
}

}  // namespace faultline::tools
