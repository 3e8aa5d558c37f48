#include "tools/trial/run/live_line.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <csignal>
#include <utility>

#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

constexpr double seconds_between_updates = 1;
constinit std::atomic<unsigned> kept_row = 0;  ///< Zero while none is.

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

/// Safe in a signal handler. The terminal takes a row beyond its last for the last.
void give_row_back(bool erases) {
  const std::string_view codes = erases ? "\0337\033[r\033[999H\033[K\0338" : "\0337\033[r\0338";
  if (kept_row.exchange(0) == 0) return;
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, codes.data(), codes.size());
}

/// Ctrl-Z must not leave the shell a row short. The handler serves once.
void give_row_back_when_stopped() {
  struct sigaction action {};
  if (::sigaction(SIGTSTP, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) return;
  action.sa_handler = [](int signal) {
    give_row_back(true);
    ::raise(signal);
  };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  ::sigaction(SIGTSTP, &action, nullptr);
}

}  // namespace

void LiveLine::update(const Stats& stats, double seconds) {
  const bool is_due = seconds - updated_ >= seconds_between_updates;
  const winsize size = is_due || kept_row > 0 ? usable_size() : winsize{};
  // A program that has taken the screen over may have written in the row.
  if (size.ws_row != kept_row) give_row_back(size.ws_row > 0);
  if (!is_due) return;
  const double rate = static_cast<double>(stats.misses - std::exchange(misses_, stats.misses)) /
                      (seconds - std::exchange(updated_, seconds));
  if (size.ws_row < 3) return;
  give_row_back_when_stopped();
  // Down and up again, which scrolls only if the cursor is in that row.
  if (kept_row.exchange(size.ws_row) == 0) std::fputs("\033D\033[A", stderr);
  const std::string text =
      fmt::format("faultline: {} misses, {}/s", readable_number(static_cast<double>(stats.misses)),
                  readable_number(std::round(rate)));
  write_keeping_cursor(fmt::format("\033[1;{}r\033[{}H\033[K{}", size.ws_row - 1, size.ws_row,
                                   text.substr(0, size.ws_col - 1U)));
}

void LiveLine::clear() { give_row_back(true); }

}  // namespace faultline::tools
