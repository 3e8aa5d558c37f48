// Every way to start a program hands the session on, whatever environment the caller gives.
#include <alloca.h>
#include <fcntl.h>

#include <cstdarg>

#include "runtime/process/session/environment.hpp"
#include "runtime/process/space/interpose.hpp"
#include "runtime/process/space/joined_session.hpp"

namespace faultline::preload {
namespace {

using Words = Libc::Words;

/// Otherwise loading the library would only have the loader complain, or a filter kill the program.
bool next_program_can_join(const Session& session) {
  if (joined_session().is_confined) return false;
  const uid_t user = ::geteuid();
  return (user == session.settings.user || user == 0) &&
         ::access(session.settings.preload.c_str(), R_OK) == 0;
}

template <typename Start>
int with_session(Words environment, Start start) {
  Session* const session = joined_session().session;
  if (session == nullptr) return start(environment);
  report_unpaged_memory();
  const PagingEnvironment paging(environment, joined_session().link,
                                 session->settings.preload.c_str());
  void* storage = alloca(paging.bytes_needed());
  ++session->programs_awaited;
  const int failure = start(next_program_can_join(*session) ? paging.build(storage) : environment);
  if (failure != 0) --session->programs_awaited;
  return failure;
}

/// Gathers the words of an execl call, and leaves `rest` after their null.
template <typename Start>
int with_words(const char* first, std::va_list& rest, Start start) {
  std::va_list counted;
  va_copy(counted, rest);
  std::size_t count = 0;
  for (const char* word = first; word != nullptr; word = va_arg(counted, char*)) ++count;
  va_end(counted);
  auto** words = static_cast<char**>(alloca((count + 1) * sizeof(char*)));
  words[0] = const_cast<char*>(first);
  for (std::size_t i = 1; i <= count; ++i) words[i] = va_arg(rest, char*);
  return start(words);
}

std::string quoted_for_shell(std::string_view word) {
  std::string text = "'";
  for (const char letter : word) letter == '\'' ? text += "'\\''" : text += letter;
  return text + '\'';
}

/// system and popen pass the environment as it is, so their shell makes way for one in the session.
std::string shell_command_in_session(const char* command) {
  Session* const session = joined_session().session;
  if (session == nullptr) return command;
  ++session->programs_awaited;
  if (!next_program_can_join(*session)) return command;
  return std::string(joined_session().link.assignment().text().data()) +
         " LD_PRELOAD=" + quoted_for_shell(session->settings.preload.c_str()) +
         "${LD_PRELOAD+:$LD_PRELOAD} exec /bin/sh -c " + quoted_for_shell(command) + " sh";
}

}  // namespace

FAULTLINE_STAND_IN int execve(const char* path, Words words, Words environment) noexcept {
  return with_session(environment, [&](Words given) { return libc().execve(path, words, given); });
}

FAULTLINE_STAND_IN int execvpe(const char* file, Words words, Words environment) noexcept {
  return with_session(environment, [&](Words given) { return libc().execvpe(file, words, given); });
}

FAULTLINE_STAND_IN int execveat(int directory, const char* path, Words words, Words environment,
                                int flags) noexcept {
  return with_session(environment, [&](Words given) {
    return libc().execveat(directory, path, words, given, flags);
  });
}

FAULTLINE_STAND_IN int fexecve(int descriptor, Words words, Words environment) noexcept {
  return execveat(descriptor, "", words, environment, AT_EMPTY_PATH);
}

FAULTLINE_STAND_IN int execv(const char* path, Words words) noexcept {
  return execve(path, words, environ);
}

FAULTLINE_STAND_IN int execvp(const char* file, Words words) noexcept {
  return execvpe(file, words, environ);
}

FAULTLINE_STAND_IN int execl(const char* path, const char* first, ...) noexcept {
  std::va_list rest;
  va_start(rest, first);
  const int result = with_words(first, rest, [&](Words words) { return execv(path, words); });
  va_end(rest);
  return result;
}

FAULTLINE_STAND_IN int execlp(const char* file, const char* first, ...) noexcept {
  std::va_list rest;
  va_start(rest, first);
  const int result = with_words(first, rest, [&](Words words) { return execvp(file, words); });
  va_end(rest);
  return result;
}

FAULTLINE_STAND_IN int execle(const char* path, const char* first, ...) noexcept {
  std::va_list rest;
  va_start(rest, first);
  const int result = with_words(
      first, rest, [&](Words words) { return execve(path, words, va_arg(rest, char**)); });
  va_end(rest);
  return result;
}

FAULTLINE_STAND_IN int posix_spawn(pid_t* child, const char* path,
                                   const posix_spawn_file_actions_t* actions,
                                   const posix_spawnattr_t* attributes, Words words,
                                   Words environment) {
  return with_session(environment, [&](Words given) {
    return libc().posix_spawn(child, path, actions, attributes, words, given);
  });
}

FAULTLINE_STAND_IN int posix_spawnp(pid_t* child, const char* file,
                                    const posix_spawn_file_actions_t* actions,
                                    const posix_spawnattr_t* attributes, Words words,
                                    Words environment) {
  return with_session(environment, [&](Words given) {
    return libc().posix_spawnp(child, file, actions, attributes, words, given);
  });
}

FAULTLINE_STAND_IN int system(const char* command) {
  return libc().system(command != nullptr ? shell_command_in_session(command).c_str() : nullptr);
}

FAULTLINE_STAND_IN std::FILE* popen(const char* command, const char* mode) {
  return libc().popen(shell_command_in_session(command).c_str(), mode);
}

}  // namespace faultline::preload
