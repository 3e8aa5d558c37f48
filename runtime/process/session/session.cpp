#include "runtime/process/session/session.hpp"

#include <sys/shm.h>

#include <cinttypes>
#include <cstdio>

#include "policies/residency/stat_fields.hpp"
#include "runtime/kernel/descriptor.hpp"

namespace faultline {
namespace {

void* attach_memory(int id, std::uintptr_t place = 0) {
  void* memory = ::shmat(id, reinterpret_cast<void*>(place), SHM_RND);
  return memory == reinterpret_cast<void*>(-1) ? nullptr : memory;
}

}  // namespace

SharedText& SharedText::operator=(std::string_view text) {
  if (text.size() >= letters_.size()) {
    throw Error(ErrorKind::invalid_argument,
                "an option is longer than 4095 bytes: " + std::string(text.substr(0, 40)) + "...");
  }
  letters_[text.copy(letters_.data(), text.size())] = '\0';
  return *this;
}

Message SessionLink::assignment() const noexcept {
  Message text;
  text << variable << "=" << static_cast<std::uint64_t>(memory) << ":" << key << ":"
       << static_cast<std::uint64_t>(pid) << ":" << process << std::string_view("\0", 1);
  return text;
}

std::optional<SessionLink> SessionLink::parse(const char* value) noexcept {
  SessionLink link;
  const int fields = std::sscanf(value, "%d:%" SCNu64 ":%d:%" SCNu32, &link.memory, &link.key,
                                 &link.pid, &link.process);
  return fields == 4 ? std::optional(link) : std::nullopt;
}

Session::Owned Session::create(const recording::RecordedFuture* future) {
  const std::size_t more = future != nullptr ? SharedFuture::bytes_for(*future) : 0;
  const int id = ::shmget(IPC_PRIVATE, sizeof(Session) + more, 0600);
  if (id < 0) throw_last_error(ErrorKind::unsupported, "cannot create System V shared memory");
  void* memory = attach_memory(id);
  ::shmctl(id, IPC_RMID, nullptr);
  if (memory == nullptr) throw_last_error(ErrorKind::unsupported, "cannot attach shared memory");
  Owned session(new (memory) Session);
  if (future != nullptr) session->future.fill(*future);
  // The key tells this session from whatever gets its number later.
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  session->first_link = {.memory = id, .key = static_cast<std::uint64_t>(now.count())};
  return session;
}

void Session::Detach::operator()(Session* session) const {
  session->channel.close();
  ::shmdt(session);
}

Stats Session::stats_so_far() {
  Stats copy;
  for (const StatField& field : stat_fields) {
    copy.*field.member = std::atomic_ref(stats.*field.member);
  }
  return copy;
}

Session* Session::attach(const SessionLink& link) noexcept {
  auto* session = static_cast<Session*>(attach_memory(link.memory));
  if (session == nullptr) return nullptr;
  if (session->first_link.key != link.key || session->layout != sizeof(Session)) {
    ::shmdt(session);
    errno = EIDRM;
    return nullptr;
  }
  // A large future would push the program's mappings from where they were in the recording.
  const std::uintptr_t far_away = reinterpret_cast<std::uintptr_t>(session) / 16 * 7;
  void* const moved = session->settings.rehearses ? attach_memory(link.memory, far_away) : nullptr;
  if (moved == nullptr) return session;
  ::shmdt(session);
  return static_cast<Session*>(moved);
}

}  // namespace faultline
