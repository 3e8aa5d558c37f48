#include "runtime/process/session/environment.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace faultline {
namespace {

constexpr std::string_view preload_variable = "LD_PRELOAD";

bool assigns(std::string_view entry, std::string_view name) {
  return entry.starts_with(name) && entry.substr(name.size()).starts_with('=');
}

std::span<char* const> entries_of(char* const* environment) {
  std::size_t count = 0;
  while (environment != nullptr && environment[count] != nullptr) ++count;
  return {environment, count};
}

// bash has its own getenv and unsetenv, which do not work before its main.
char** entry_of(std::string_view name) {
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    if (assigns(*entry, name)) return entry;
  }
  return nullptr;
}

void remove_entry(char** entry) {
  for (; *entry != nullptr; ++entry) entry[0] = entry[1];
}

}  // namespace

PagingEnvironment::PagingEnvironment(char* const* original, const SessionLink& link,
                                     const char* library) noexcept
    : original_(entries_of(original)), link_(link.assignment()), library_(library) {
  for (const char* entry : original_) {
    if (assigns(entry, preload_variable)) their_preload_ = entry;
    has_link_ = has_link_ || assigns(entry, SessionLink::variable);
  }
}

std::size_t PagingEnvironment::bytes_needed() const noexcept {
  return (original_.size() + 3) * sizeof(char*) + link_.text().size() + preload_variable.size() +
         library_.size() + (their_preload_ != nullptr ? std::strlen(their_preload_) : 0) + 3;
}

char** PagingEnvironment::build(void* storage) const noexcept {
  auto* const entries = static_cast<char**>(storage);
  char** end = std::ranges::copy(original_, entries).out;
  if (!has_link_) {  // Otherwise a run within this one is starting its program.
    char* text = reinterpret_cast<char*>(end + 3);
    const auto append = [&](std::string_view part) { text += part.copy(text, part.size()); };
    *end++ = text;
    append(link_.text());
    *(their_preload_ != nullptr ? std::find(entries, end, their_preload_) : end++) = text;
    append(preload_variable);
    append("=");
    append(library_);
    if (their_preload_ != nullptr) {
      append(":");
      append(their_preload_ + preload_variable.size() + 1);
    }
    *text = '\0';
  }
  *end = nullptr;
  return entries;
}

std::optional<SessionLink> take_link_from_environment() noexcept {
  char** entry = entry_of(SessionLink::variable);
  if (entry == nullptr) return std::nullopt;
  const std::optional<SessionLink> link =
      SessionLink::parse(*entry + SessionLink::variable.size() + 1);
  remove_entry(entry);
  if (char** preload = entry_of(preload_variable)) {
    char* value = *preload + preload_variable.size() + 1;
    if (const char* ours_end = std::strchr(value, ':')) {
      std::memmove(value, ours_end + 1, std::strlen(ours_end + 1) + 1);
    } else {
      remove_entry(preload);
    }
  }
  return link;
}

}  // namespace faultline
