#pragma once

#include "runtime/pager/delivery/delivery.hpp"
#include "runtime/pager/pool/read_ahead.hpp"
#include "runtime/pager/pool/write_behind.hpp"
#include "runtime/process/space/file_view.hpp"
#include "runtime/process/space/seams.hpp"

namespace faultline {

/// Pages mappings that a program makes and changes itself. They are the parts of one region that
/// spans all addresses, so a page's id is its address divided by the page size.
///
/// One thread at a time may use it, and whatever changes it requires a pause. Ranges are of whole
/// system pages. A larger page that a change would cut in two stops being paged. It lasts as long
/// as the process.
class AddressSpace {
 public:
  class Pause {
   public:
    explicit Pause(AddressSpace& space) : space_(&space) { space.pause(); }
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause() { space_->resume(); }

   private:
    AddressSpace* space_;
  };

  /// Throws Error.
  AddressSpace(const PagerOptions& options, const Foresight& foresight,
               KernelPinHint may_be_pinned);

  /// Starts the threads that serve faults. Throws Error.
  void start_serving();
  /// Once nothing is paged any more: ends those threads, and closes the userfaultfd and the store.
  void shut_down();
  /// Either may be null. They replace those that were given before.
  void observe(ResidencyListener* decisions, MissObserver* misses);
  [[nodiscard]] const FramePool& pool() const { return core_.pool; }
  [[nodiscard]] std::size_t resident_pages();
  /// The kernel may pin so many more bytes, which are not paged.
  void allow_kernel_pins(std::size_t bytes);

  /// Faults wait from the one to the other, and no task is under way.
  void pause();
  void resume();

  /// The lowest part of the range that is paged, and all anonymous or all of files; empty if there
  /// is none.
  [[nodiscard]] AddressRange first_paged(AddressRange range) const {
    return paged_.first_within(range);
  }
  [[nodiscard]] bool pages(AddressRange range) const { return first_paged(range).size() > 0; }
  /// Whether the pager may read all that is paged of the range.
  [[nodiscard]] bool is_readable(AddressRange range) const {
    return unreadable_.first_within(range).size() == 0;
  }
  [[nodiscard]] bool can_move(AddressRange range) const;
  Seams& seams() { return seams_; }
  [[nodiscard]] const Seams& seams() const { return seams_; }
  [[nodiscard]] bool has_stored_pages();

  /// Starts to page a private anonymous mapping that has not been touched, unless the kernel
  /// refuses.
  void add(AddressRange range, bool readable);
  /// The same for what a paged mapping has grown by. It takes on the traits of `model`.
  void add_like(AddressRange range, AddressRange model);
  /// Starts to page private memory with the content that it has. No other thread may touch it.
  void adopt(AddressRange range, bool is_anonymous);
  /// Releases what was touched before it was added.
  void release_touched(AddressRange range);
  /// Frees frames and slots, so that the range reads as zeros.
  void discard(AddressRange range);
  /// For a range that the kernel has just unmapped or replaced, after release_edges().
  void forget(AddressRange range);
  /// The same for those parts that are unmapped, after a call that failed halfway.
  void forget_if_unmapped(AddressRange range);
  /// Makes the range ordinary memory with the same content.
  void release(AddressRange range);
  /// Releases the pages that the range's ends cut.
  void release_edges(AddressRange range);
  /// The pager cannot copy a page that it may not read, so store_away() must come before that.
  void set_readable(AddressRange range, bool readable);
  /// For advice that the kernel has taken. It heeds MADV_DONTFORK, MADV_WIPEONFORK and their
  /// opposites.
  void note_advice(AddressRange range, int advice);

  [[nodiscard]] bool shows_file(AddressRange range) const {
    return views_.first_within(range).size() > 0;
  }
  [[nodiscard]] std::vector<std::shared_ptr<preload::LeasedFile>> files() const;
  /// Pages what it can of a file's new mapping, and returns that part, whose twin it then owns.
  /// Throws Error, and changes nothing then.
  AddressRange add_file(AddressRange mapping, const preload::FileView& view);
  /// These two go before and after an mprotect.
  void prepare_files_for(AddressRange range, int protection);
  void note_protection(AddressRange range, int protection);
  /// Puts the real mappings back, with the private pages that were written. The summary says why.
  void restore_file(const preload::LeasedFile& file, std::string_view reason);

  /// Takes the range's pages out of the pool, and leaves their content in the store. Those that the
  /// kernel has pinned are released instead.
  void store_away(AddressRange range);
  /// Runs an mremap of a stored range, which returns its result, and has the content follow.
  /// Requires can_move(from).
  void* move(AddressRange from, std::size_t new_length, const std::function<void*()>& remap);
  /// Stores the range away, and serves none of its faults until it is reinstated. So its mapping
  /// can be replaced outside a pause.
  void suspend(AddressRange range);
  void reinstate(AddressRange range);

  /// Between these two every page is mapped, so that a child can be forked that needs no pager.
  void lend_everything();
  void take_back_loans();
  /// For the child of a fork during a pause. It keeps the pool as it was, and `swap` must have the
  /// content of the parent's. No fault is served yet.
  void revive_in_child(std::shared_ptr<Store> swap);
  /// If it rehearses, it goes on with this tape.
  void restart_rehearsal(const Tape& tape);

 private:
  enum class Content : bool { anonymous, file };

  [[nodiscard]] PageRange pages_of(AddressRange range) const;
  /// False for a page of zeros, which is left as it is.
  bool read_stored(const PoolLock& lock, PageId page, std::byte* into) const;
  bool copy_to_swap(AddressRange page);
  void* remap_watched(const std::function<void*()>& remap);
  void restore_files(AddressRange range, std::string_view reason);
  void drop_views(AddressRange range);
  void reopen_files_in_child(std::span<const std::shared_ptr<preload::LeasedFile>> inherited);
  /// Maps the pages that are in the stash or a store, behind the ledger's back, and lists them.
  std::pmr::vector<iovec> map_behind_ledger(AddressRange range, bool writable);
  void stop_serving(AddressRange range);
  void unwatch(AddressRange range);
  void stop_watching(AddressRange range);
  std::pmr::vector<PageId> pages_in_swap(const PoolLock& lock, AddressRange range) const;

  PagerCore core_;
  std::unique_ptr<WriteBehind> write_behind_;
  std::unique_ptr<ReadAhead> rehearsal_reader_;
  std::unique_ptr<FaultSource> delivery_;
  std::size_t page_size_;
  std::shared_ptr<PagedRegion> region_;
  // The pool knows the first two as well. But a thread of the program's asks for them, whose stack
  // may be paged, so that it cannot take the pool's lock.
  std::pmr::unsynchronized_pool_resource memory_{kernel_memory()};
  AddressMap<Content> paged_{&memory_};
  AddressSet unreadable_{&memory_};
  AddressSet withheld_{&memory_};  ///< A child does not get these.
  AddressSet wiped_{&memory_};     ///< A child gets zeros here.
  AddressMap<preload::FileView> views_{&memory_};
  Seams seams_{&memory_};
  std::pmr::vector<iovec> loans_{kernel_memory()};
};

}  // namespace faultline
