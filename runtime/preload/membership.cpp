#include "runtime/preload/membership.hpp"

#include "runtime/kernel/descriptor.hpp"
#include "runtime/pager/log.hpp"
#include "runtime/session/environment.hpp"

namespace faultline {
namespace {

constinit preload::Membership own_membership;

void send_to_command(Channel::Topic topic, std::string_view text) noexcept {
  own_membership.session->channel.send({topic, own_membership.ticket.process, text});
}

}  // namespace

// In place of spdlog, which would bring a second C++ library into the program.
void log_debug(std::string_view) {}
void log_warning(std::string_view text) { print_error(text); }

namespace preload {

const Membership& membership() { return own_membership; }

bool join_session() {
  const std::optional<Ticket> ticket = take_ticket_from_environment();
  if (!ticket) return false;
  Session* session = Session::attach(*ticket);
  if (session == nullptr) return false;  // If the run is not over, it counts this one as missing.
  own_membership = {session, *ticket, ticket->pid == 0};
  --session->programs_awaited;
  if (ticket->pid == ::getpid()) {
    send_to_command(Channel::Topic::restart, "");
  } else {
    join_as_new_process();
  }
  redirect_errors(
      [](std::string_view text) noexcept { send_to_command(Channel::Topic::message, text); });
  return true;
}

std::uint32_t join_as_new_process() {
  own_membership.ticket.pid = ::getpid();
  return own_membership.ticket.process = own_membership.session->processes++;
}

void mark_as_confined() { own_membership.is_confined = true; }

void report_unpaged(std::string_view who, std::string_view reason) {
  send_to_command(Channel::Topic::unpaged,
                  (Message() << who << program_invocation_short_name << ": " << reason).text());
}

}  // namespace preload
}  // namespace faultline
