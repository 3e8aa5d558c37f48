#pragma once

#include "runtime/pager/delivery/delivery.hpp"
#include "runtime/pager/pool/read_ahead.hpp"
#include "runtime/pager/pool/write_behind.hpp"

namespace faultline {

/// The operations behind the public handles. Any thread may call any; failures throw Error.
class Engine {
 public:
  struct Snapshot {
    Stats stats;
    Stats final_stats;  ///< As they would be if the run ended now.
    std::size_t frames = 0;
    Tracking tracking;
    bool is_rehearsal = false;
    std::optional<std::uint64_t> cold_misses;
  };

  explicit Engine(const PagerOptions& options, const Foresight& foresight = {});
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  std::shared_ptr<PagedRegion> map_anonymous(std::size_t size);
  std::shared_ptr<PagedRegion> map_store(std::shared_ptr<Store> store, Access access,
                                         const PageNames* names = nullptr);
  /// Cancels the region's queued requests, and waits for those whose callbacks are running.
  void withdraw_requests(PagedRegion& region);
  /// Drops the region's pages, dirty or not.
  void unmap(PagedRegion& region);

  /// Writes the region's dirty pages; if `durable`, all the way to the device.
  void flush(PagedRegion& region, bool durable);
  /// Makes every region durable, and then throws the first failure.
  void flush_all();
  void discard(PagedRegion& region, PageRange range);
  void pin(PagedRegion& region, PageRange range, Access access);
  void unpin(PagedRegion& region, PageRange range);
  void will_need(PagedRegion& region, std::span<const PageRange> ranges);
  void declare(PageId page, Access access, bool hold_signals);
  void resize(std::size_t frames);

  /// These two are Residency's. The second restarts the fault times too, but no region's counts.
  void count_cold_misses();
  void restart_counts();
  [[nodiscard]] Snapshot snapshot();
  [[nodiscard]] Stats stats_of(PagedRegion& region);
  [[nodiscard]] FaultTimes fault_times();
  /// Either may be null. They replace those that were given before.
  void observe(ResidencyListener* decisions, MissObserver* misses);

  /// What is fixed about it, and needs no lock.
  [[nodiscard]] const FramePool& pool() const { return core_.pool; }

 private:
  friend class Pipeline;  // A queue is one more way into the same pool.

  void open(const std::shared_ptr<PagedRegion>& region, std::size_t size);
  void attach_default_swap();
  std::pmr::vector<std::shared_ptr<PagedRegion>> open_regions();
  static void unpin(const PoolLock& lock, const PagedRegion& region, PageRange range);

  PagerCore core_;
  std::once_flag swap_attached_;
  std::once_flag hints_started_;
  std::once_flag write_behind_started_;
  std::unique_ptr<ReadAhead> hints_;
  std::unique_ptr<ReadAhead> rehearsal_reader_;
  std::optional<WriteBehind> write_behind_;
  std::unique_ptr<FaultSource> delivery_;
};

}  // namespace faultline
