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

/// Empty if it is no terminal, if the run is in the background, or if the program has taken the
/// screen over, as an editor or a prompt does.
winsize usable_size() {
  termios mode{};
  winsize size{};
  const pid_t foreground = ::tcgetpgrp(STDERR_FILENO);
  const char* type = std::getenv("TERM");
  if (::tcgetattr(STDERR_FILENO, &mode) != 0 || (mode.c_lflag & ICANON) == 0 ||
      (foreground > 0 && foreground != ::getpgrp()) ||
      (type != nullptr && std::string_view(type) == "dumb")) {
    return {};
  }
  ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  return size.ws_row > 0 ? size : winsize{.ws_row = 24, .ws_col = 80};
}

void write_keeping_cursor(std::string_view codes) {
  std::fputs(fmt::format("\0337{}\0338", codes).c_str(), stderr);
}

}  // namespace

void LiveLine::update(const Stats& stats, double seconds) {
  const bool is_due = seconds - updated_ >= seconds_between_updates;
  const winsize size = is_due || row_ > 0 ? usable_size() : winsize{};
  if (size.ws_row != row_) clear();
  if (!is_due) return;
  const double rate = static_cast<double>(stats.misses - std::exchange(misses_, stats.misses)) /
                      (seconds - std::exchange(updated_, seconds));
  if (size.ws_row < 3) return;
  // Down and up again, which scrolls only if the cursor is in that row.
  if (std::exchange(row_, size.ws_row) == 0) std::fputs("\033D\033[A", stderr);
  const std::string text =
      fmt::format("faultline: {} misses, {}/s", readable_number(static_cast<double>(stats.misses)),
                  readable_number(std::round(rate)));
  write_keeping_cursor(
      fmt::format("\033[1;{}r\033[{}H\033[K{}", row_ - 1, row_, text.substr(0, size.ws_col - 1U)));
}

void LiveLine::clear() {
  if (row_ > 0) write_keeping_cursor(fmt::format("\033[r\033[{}H\033[K", row_));
  row_ = 0;
}

}  // namespace faultline::tools
