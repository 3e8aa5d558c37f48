// What `faultline run` shares with the processes that it pages. It is System V shared memory that
// has been removed already: a number finds it, and it goes with its last user.
#pragma once

#include <faultline/stats.hpp>

#include <sys/types.h>

#include <memory>
#include <optional>
#include <string>

#include "policies/rehearsal/rehearsal.hpp"
#include "runtime/kernel/message.hpp"
#include "runtime/pager/faults/fault_times.hpp"
#include "runtime/process/session/channel.hpp"
#include "runtime/process/session/shared_future.hpp"
#include "runtime/process/session/unpaged_memory.hpp"

namespace faultline {

/// Text that lies in place.
class SharedText {
 public:
  /// Throws Error if it is too long.
  SharedText& operator=(std::string_view text);
  [[nodiscard]] const char* c_str() const { return letters_.data(); }

 private:
  std::array<char, 4096> letters_{};
};

struct SessionSettings {
  std::size_t frames = 0;
  std::size_t page_size = 0;
  std::uint64_t seed = 0;
  SharedText policy;
  SharedText track;
  SharedText prefetch;
  SharedText store_directory;  ///< Absolute, or empty for a store in memory.
  bool direct = false;
  std::chrono::nanoseconds latency{0};
  uid_t user = 0;
  bool records = false;
  bool rehearses = false;
  bool reads_ahead = false;
  bool is_repeatable = false;   ///< Pages must have the addresses of the program's other such runs.
  std::size_t trim_margin = 0;  ///< Zero leaves it to the pool: see Trimmer.
  std::uint64_t profile_every = 0;  ///< Zero for no profile.
  SharedText files;                 ///< The patterns of the files to page, one a line.
  SharedText preload;               ///< As LD_PRELOAD names the library.
};

/// The value of the environment variable that leads a new program to its session.
struct SessionLink {
  static constexpr std::string_view variable = "FAULTLINE_RUN";

  int memory = 0;
  std::uint64_t key = 0;
  /// Who handed it on, so that a process which calls exec is not counted twice.
  pid_t pid = 0;
  std::uint32_t process = 0;

  /// "NAME=value", ended by a null.
  [[nodiscard]] Message assignment() const noexcept;
  static std::optional<SessionLink> parse(const char* value) noexcept;
};

struct Session {
  enum class Refusal : std::uint32_t { none, bad_call, failure };
  struct Detach {
    void operator()(Session* session) const;
  };
  using Owned = std::unique_ptr<Session, Detach>;

  /// For the command, whose calling thread receives from the channel. `future` may be null. Throws
  /// Error.
  static Owned create(const recording::RecordedFuture* future);
  /// Null, with errno set, if the session is over or out of this process's reach.
  static Session* attach(const SessionLink& link) noexcept;

  [[nodiscard]] Stats stats_so_far();

  SessionLink first_link;
  std::size_t layout = sizeof(Session);
  SessionSettings settings;

  std::atomic<std::uint32_t> processes = 0;
  /// A parent draws its child's number, so that those of a pipeline do not depend on a race.
  std::atomic<std::uint32_t> numbers_drawn = 0;
  /// Programs that were started and have not joined.
  std::atomic<std::int32_t> programs_awaited = 0;
  std::atomic<bool> started_under_tight_limit = false;
  /// Why the first program could not be paged. It has sent the reason as a message.
  std::atomic<Refusal> refusal = Refusal::none;
  /// Held during a process_vm_writev, with the thread that it writes to.
  InterprocessMutex writing_remotely;
  std::atomic<pid_t> remote_target = 0;
  /// Every process updates these five, by atomic operations.
  Stats stats;
  std::atomic<std::uint64_t> cold_misses = 0;
  FaultTimes fault_times;
  BusyClock busy_clock;
  RehearsalCounts rehearsal;
  UnpagedPeak unpaged_peak;
  Channel channel;
  SharedFuture future;  ///< It must be the last.
};

}  // namespace faultline
