#include "runtime/process/space/joined_session.hpp"

#include "runtime/kernel/descriptor.hpp"
#include "runtime/kernel/log.hpp"
#include "runtime/kernel/signals.hpp"
#include "runtime/process/session/environment.hpp"

namespace faultline {
namespace {

constinit preload::JoinedSession joined;

void send_to_command(Channel::Topic topic, std::string_view text) noexcept {
  joined.session->channel.send({topic, joined.link.process, text});
}

}  // namespace

// In place of spdlog, which would bring a second C++ library into the program.
void log_debug(std::string_view) {}
void log_warning(std::string_view text) { print_error(text); }

namespace preload {

const JoinedSession& joined_session() { return joined; }

bool join_session() {
  const std::optional<SessionLink> link = take_link_from_environment();
  if (!link) return false;
  Session* session = Session::attach(*link);
  if (session == nullptr) return false;  // If the run is not over, it counts this one as missing.
  joined = {session, *link, link->pid == 0};
  --session->programs_awaited;
  if (link->pid == ::getpid()) {
    send_to_command(Channel::Topic::restart, "");
  } else {
    join_as_new_process(session->numbers_drawn++);
  }
  redirect_errors(
      [](std::string_view text) noexcept { send_to_command(Channel::Topic::message, text); });
  return true;
}

void join_as_new_process(std::uint32_t number) {
  joined.link.pid = ::getpid();
  joined.link.process = number;
  ++joined.session->processes;
}

void mark_as_confined() { joined.is_confined = true; }

void report_unpaged(std::string_view who, std::string_view reason) {
  send_to_command(Channel::Topic::unpaged,
                  (Message() << who << program_invocation_short_name << ": " << reason).text());
}

void report_file(std::string_view path, std::string_view reason) {
  send_to_command(Channel::Topic::file, (std::string(path) += '\0') += reason);
}

void report_unpaged_memory() noexcept {
  // A child of vfork shares this memory, and a seccomp filter may kill for opening a file.
  if (joined.session == nullptr || joined.is_confined || joined.link.pid != ::getpid()) return;
  static constinit std::atomic<pid_t> measuring = 0;  // A fork can leave its parent's id here.
  // It is never destroyed, since it serves to the very end.
  alignas(UnpagedGauge) static std::byte storage[sizeof(UnpagedGauge)];
  auto* const gauge = reinterpret_cast<UnpagedGauge*>(storage);
  const SignalBlock signals;
  if (measuring.exchange(joined.link.pid) == joined.link.pid) return;
  const int saved_errno = errno;
  int cancellation = 0;
  ::pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
  static constinit pid_t gauged = 0;
  if (std::exchange(gauged, joined.link.pid) != joined.link.pid) {
    std::construct_at(gauge, 0, joined.link.memory);
  }
  if (gauge->has_changed()) joined.session->unpaged_peak.offer(gauge->measure());
  ::pthread_setcancelstate(cancellation, nullptr);
  errno = saved_errno;
  measuring = 0;
}

}  // namespace preload
}  // namespace faultline
