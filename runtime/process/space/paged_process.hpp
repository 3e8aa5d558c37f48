#pragma once

#include "runtime/process/space/address_space.hpp"
#include "runtime/process/space/descriptor_thread.hpp"
#include "runtime/process/space/interpose.hpp"
#include "runtime/process/space/reporter.hpp"
#include "runtime/process/space/swap_file.hpp"

namespace faultline::preload {

/// The pager of this process. It is never destroyed, since the heap is in use to the very end.
class PagedProcess {
 public:
  /// One thread at a time changes what is paged, and none of its signal handlers runs meanwhile.
  class Turn {
   public:
    /// For a call that the program makes. It is false, and holds nothing, if the call is the
    /// pager's own or the process is not paged; then nothing else may be asked of it.
    Turn() : Turn(on_behalf_of_pager ? nullptr : instance()) {}
    explicit Turn(PagedProcess* process);
    explicit operator bool() const { return process_ != nullptr; }

    [[nodiscard]] const AddressSpace& space() const { return *process_->space_; }
    /// Calls `change(space)` in the descriptor thread while no fault is served. It must capture by
    /// value.
    template <typename Change>
    auto change(Change change) const {
      return process_->descriptor_thread_->run([space = process_->space_, change] {
        const AddressSpace::Pause pause(*space);
        return change(*space);
      });
    }

   private:
    PagedProcess* process_ = nullptr;
    std::optional<SignalBlock> signals_;
    std::unique_lock<std::mutex> lock_;
  };

  /// Throws Error.
  static void start(Session& session, std::uint32_t number);
  /// Null if this process was never paged, or not yet.
  static PagedProcess* instance() { return instance_.load(std::memory_order_acquire); }
  /// Whether the caller is the program, and its process is paged.
  static bool pages_caller() { return !on_behalf_of_pager && is_paging_; }

  /// These do nothing unless pages_caller(). The first turns some bytes into ordinary memory with
  /// the same content. The second does so if the pager would not notice that the kernel pins them.
  static void stop_paging(const void* start, std::size_t length);
  static void before_kernel_pins(const void* start, std::size_t length);
  /// The third does so for all memory, ends the pager's threads, and tells the summary why.
  static void retire(std::string_view reason);

  [[nodiscard]] Session& session() const { return *session_; }
  [[nodiscard]] std::uint64_t evictions() const { return reporter_->evictions(); }
  /// When the recording that it rehearses trimmed the heap.
  [[nodiscard]] std::span<const recording::Trim> recorded_trims() const { return trims_; }
  /// Whether it rehearses, and has not been off its recording for long.
  [[nodiscard]] bool follows_recording() const {
    return session_->settings.rehearses && !is_astray_;
  }
  /// Does nothing unless pages_caller().
  static void record(recording::Trim trim);

  /// Between the first and one of the others the calling thread must not touch paged memory.
  /// `obstacle` says why a child of this kind cannot be paged, and is empty if it can.
  void before_fork(std::string_view obstacle);
  void after_fork_in_parent();
  void after_fork_in_child();

 private:
  /// What lasts from before a fork until after it.
  struct Fork {
    Turn turn{instance()};
    std::unique_lock<std::mutex> thread_starts;
    std::unique_lock<std::mutex> profiler;
    std::uint32_t number = 0;
    Descriptor swap;       ///< The child's copy, unless nothing is in the store.
    std::string obstacle;  ///< Why the child cannot be paged. It then gets all pages mapped.
  };

  explicit PagedProcess(Session& session);
  void start_pager(std::uint32_t process);
  /// Takes up its number among the session's processes.
  void begin_as(std::uint32_t process);
  /// From now on a file stops being paged when somebody opens it for writing.
  void watch_leases();
  void release_everything();
  std::string prepare_child();
  std::string revive_in_child(std::uint32_t number, Descriptor swap, std::string obstacle);

  static inline std::atomic<PagedProcess*> instance_ = nullptr;
  static inline std::atomic<bool> is_paging_ = false;

  Session* session_;
  std::mutex mutex_;
  int seccomp_mode_;
  // A forked child abandons some of these, whose threads and descriptors it has not inherited.
  DescriptorThread* descriptor_thread_ = nullptr;
  SwapFile* swap_ = nullptr;
  AddressSpace* space_ = nullptr;
  Reporter* reporter_ = nullptr;
  std::span<const recording::Trim> trims_;
  std::atomic<bool> is_astray_ = false;

  std::unique_ptr<Fork> fork_;
};

}  // namespace faultline::preload
