// This process's place in the session of a `faultline run`.
#pragma once

#include "runtime/process/session/session.hpp"

namespace faultline::preload {

struct JoinedSession {
  Session* session = nullptr;  ///< Null outside a run. A member may still be unpaged.
  SessionLink link;
  bool is_first = false;     ///< The command itself started this program.
  bool is_confined = false;  ///< By a seccomp filter, which the programs that it starts inherit.
};

const JoinedSession& joined_session();

/// Takes the link out of the environment, and returns whether it led to a session. From then on
/// the pager's messages go to the command, since its threads have no standard error.
bool join_session();
/// For a forked child, with the number that its parent drew.
void join_as_new_process(std::uint32_t number);
void mark_as_confined();
/// Has the summary say that a process, which `who` describes, runs unpaged.
void report_unpaged(std::string_view who, std::string_view reason);
/// The same for a mapping that --files asks for. An empty reason says that it is paged.
void report_file(std::string_view path, std::string_view reason);
/// Measures what is outside the pool, before some of it goes. The command's own samples could miss
/// it. Safe in a signal handler.
void report_unpaged_memory() noexcept;

}  // namespace faultline::preload
