#include "runtime/kernel/message.hpp"

#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include "runtime/kernel/file_errors.hpp"

namespace faultline {
namespace {

void (*error_printer)(std::string_view) noexcept = nullptr;

}  // namespace

Message& Message::operator<<(std::string_view text) noexcept {
  length_ += text.copy(text_.data() + length_, text_.size() - length_);
  return *this;
}

Message& Message::operator<<(std::uint64_t number) noexcept {
  std::array<char, 20> digits{};
  return *this << std::string_view(digits.data(),
                                   std::to_chars(digits.begin(), digits.end(), number).ptr);
}

Message& Message::operator<<(std::error_code error) noexcept {
  if (error == truncated_error()) return *this << truncated_text;
  if (error == appending_error()) return *this << appending_text;
  const bool is_errno =
      error.category() == std::generic_category() || error.category() == std::system_category();
  const char* description = is_errno ? ::strerrordesc_np(error.value()) : nullptr;
  if (description != nullptr) return *this << description;
  return *this << error.category().name() << " error " << static_cast<unsigned>(error.value());
}

void redirect_errors(void (*printer)(std::string_view) noexcept) { error_printer = printer; }

void print_error(std::string_view text) noexcept {
  if (error_printer != nullptr) return error_printer(text);
  const auto part = [](std::string_view piece) {
    return iovec{const_cast<char*>(piece.data()), piece.size()};
  };
  const std::array parts{part("faultline: "), part(text), part("\n")};
  [[maybe_unused]] const ssize_t written = ::writev(STDERR_FILENO, parts.data(), parts.size());
}

// The message may wait for a pipe that a faulting thread holds, and then only a kill helps.
void die(const Message& message) noexcept {
  sigevent kill{};
  kill.sigev_notify = SIGEV_SIGNAL;
  kill.sigev_signo = SIGKILL;
  const itimerspec patience{.it_value = {.tv_sec = 5}};
  int timer = -1;
  ::syscall(SYS_timer_create, CLOCK_MONOTONIC, &kill, &timer);
  ::syscall(SYS_timer_settime, timer, 0, &patience, nullptr);
  print_error(message.text());
  ::syscall(SYS_timer_delete, timer);
  std::abort();
}

}  // namespace faultline
