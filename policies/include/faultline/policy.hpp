// Everything needed to write a replacement policy. It is header-only: a plug-in links nothing.
//
// A pager calls its policy from one thread at a time, possibly inside a signal handler. After its
// constructor a policy must allocate only from Pool::memory(), and must not touch paged memory.
#pragma once

#include <faultline/export.h>
#include <faultline/error.hpp>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <limits>
#include <memory>
#include <memory_resource>
#include <span>
#include <string_view>
#include <vector>

namespace faultline {

/// Names a page. Adjacent pages of a region have adjacent ids; any 64-bit value can occur.
using PageId = std::uint64_t;
/// Names a resident page's slot. Frames are small, dense numbers, reused after an eviction.
using Frame = std::uint32_t;
inline constexpr Frame no_frame = std::numeric_limits<Frame>::max();

struct Reference {
  PageId page = 0;
  bool write = false;
  /// The workload has not asked for the page: it is prefetched, or returns after a failed eviction.
  bool speculative = false;
};

enum class Removal {
  evicted,    ///< By this policy or a scheduler. The page may come back.
  discarded,  ///< Its content is gone, so it is not worth remembering.
};

/// A policy's view of the frames.
class FAULTLINE_API Pool {
 public:
  [[nodiscard]] virtual std::size_t capacity() const = 0;
  [[nodiscard]] virtual std::size_t resident() const = 0;
  /// The frame that holds `page`, or no_frame.
  [[nodiscard]] virtual Frame find(PageId page) const = 0;
  /// Requires an occupied frame.
  [[nodiscard]] virtual PageId page_in(Frame frame) const = 0;
  /// False for a frame that is empty, pinned, in flight, or being referenced right now.
  [[nodiscard]] virtual bool evictable(Frame frame) const = 0;
  /// Evicts a page unasked, from on_hit or on_miss; on_remove follows before this returns.
  /// Throws Error unless the frame is evictable.
  virtual void evict(Frame frame) = 0;
  /// A uniform draw from [0, bound), the same for one seed on every platform. Requires bound > 0.
  virtual std::uint64_t random_below(std::uint64_t bound) = 0;
  /// Every reference of the run, where a trace supplies them; otherwise empty.
  [[nodiscard]] virtual std::span<const PageId> future() const = 0;
  /// The allocator that is safe on the fault path.
  [[nodiscard]] virtual std::pmr::memory_resource* memory() const = 0;
  /// Whether hits on the pages seen last go unreported, as under `window` and `adaptive` tracking.
  /// It is settled only once the policy has been constructed.
  [[nodiscard]] virtual bool hides_hits() const { return false; }

 protected:
  ~Pool() = default;
};

/// Decides which page leaves. A hit is on_hit. A miss is on_miss, then choose_victim and on_remove
/// while the pool is full, then on_load. Any page may also be removed without being chosen.
class FAULTLINE_API Policy {
 public:
  Policy() = default;
  Policy(const Policy&) = delete;
  Policy& operator=(const Policy&) = delete;
  virtual ~Policy() = default;

  /// Return false if hits change nothing; the pager then spends no traps on seeing them.
  [[nodiscard]] virtual bool uses_hits() const { return true; }
  /// Return true if the policy calls Pool::evict. A request queue then does not read ahead, since
  /// it could not keep the pages that it has read.
  [[nodiscard]] virtual bool evicts_unasked() const { return false; }
  virtual void on_hit(Frame /*frame*/, const Reference& /*reference*/) {}
  virtual void on_miss(const Reference& /*reference*/) {}
  /// Returns an evictable frame; there is at least one. `incoming` is the reference that needs the
  /// room, or null when the pool is shrinking.
  virtual Frame choose_victim(const Reference* incoming) = 0;
  virtual void on_load(Frame frame, const Reference& reference) = 0;
  virtual void on_remove(Frame frame, PageId page, Removal why) = 0;
  /// Pool::capacity() has changed. Pages beyond it have been evicted already.
  virtual void on_resize() {}
};

/// The `key=value` pairs of a `name:key=value` spec. Each getter throws Error for a value out of
/// range; a key that nobody asks for is reported along with the keys that were.
class FAULTLINE_API Parameters {
 public:
  virtual std::uint64_t integer(std::string_view key, std::uint64_t fallback, std::uint64_t least,
                                std::uint64_t most) = 0;
  virtual double real(std::string_view key, double fallback, double least, double most) = 0;
  /// The index of the value among `choices`; the first is the default.
  virtual std::size_t choice(std::string_view key,
                             std::initializer_list<std::string_view> choices) = 0;

 protected:
  ~Parameters() = default;
};

/// The pool outlives the policy; the parameters last only for the call.
using PolicyFactory = std::function<std::unique_ptr<Policy>(Pool&, Parameters&)>;

/// Makes a `P` from (Pool&, Parameters&) or from (Pool&). Usable as a PolicyFactory.
template <typename P>
std::unique_ptr<Policy> make_policy(Pool& pool, [[maybe_unused]] Parameters& parameters) {
  if constexpr (std::is_constructible_v<P, Pool&, Parameters&>) {
    return std::make_unique<P>(pool, parameters);
  } else {
    return std::make_unique<P>(pool);
  }
}

/// A value for each frame. It grows on demand, which invalidates references into it.
template <typename T>
class PerFrame {
 public:
  explicit PerFrame(const Pool& pool) : values_(pool.memory()) {}
  T& operator[](Frame frame) {
    if (frame >= values_.size()) [[unlikely]] {
      values_.resize(std::size_t{frame} + 1);
    }
    return values_[frame];
  }
  /// Requires a frame that has been given a value.
  const T& operator[](Frame frame) const { return values_[frame]; }

 private:
  std::pmr::vector<T> values_;
};

/// An ordered list of frames with constant-time changes. The ends and neighbours that do not exist
/// are no_frame.
class FrameList {
 public:
  explicit FrameList(const Pool& pool) : pool_(&pool), links_(pool) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] Frame front() const { return front_; }
  [[nodiscard]] Frame back() const { return back_; }
  [[nodiscard]] Frame next(Frame frame) const { return links_[frame].next; }
  [[nodiscard]] Frame previous(Frame frame) const { return links_[frame].previous; }

  /// These require a frame that is not in the list.
  void push_back(Frame frame) { link(frame, back_, no_frame); }
  void push_front(Frame frame) { link(frame, no_frame, front_); }

  /// These require a frame that is in the list.
  void erase(Frame frame) {
    const Links links = links_[frame];
    (links.previous == no_frame ? front_ : links_[links.previous].next) = links.next;
    (links.next == no_frame ? back_ : links_[links.next].previous) = links.previous;
    --size_;
  }
  void move_to_back(Frame frame) {
    erase(frame);
    push_back(frame);
  }

  [[nodiscard]] Frame first_evictable() const {
    Frame frame = front_;
    while (frame != no_frame && !pool_->evictable(frame)) frame = next(frame);
    return frame;
  }
  [[nodiscard]] Frame last_evictable() const {
    Frame frame = back_;
    while (frame != no_frame && !pool_->evictable(frame)) frame = previous(frame);
    return frame;
  }

 private:
  struct Links {
    Frame previous = no_frame;
    Frame next = no_frame;
  };

  void link(Frame frame, Frame before, Frame after) {
    links_[frame] = {before, after};
    (before == no_frame ? front_ : links_[before].next) = frame;
    (after == no_frame ? back_ : links_[after].previous) = frame;
    ++size_;
  }

  const Pool* pool_;
  PerFrame<Links> links_;
  Frame front_ = no_frame;
  Frame back_ = no_frame;
  std::size_t size_ = 0;
};

}  // namespace faultline

/// Makes a shared object a plug-in for `--policy ./mine.so`. The symbol carries the version of this
/// interface, so a plug-in built for another one is refused by name.
#define FAULTLINE_POLICY_PLUGIN(PolicyClass)                                                      \
  extern "C" FAULTLINE_API void faultline_policy_v1(::faultline::Pool& pool,                      \
                                                    ::faultline::Parameters& parameters,          \
                                                    std::unique_ptr<::faultline::Policy>& made) { \
    made = ::faultline::make_policy<PolicyClass>(pool, parameters);                               \
  }

/// The same for a policy that reads Pool::future(). The commands then hold the whole trace in
/// memory.
#define FAULTLINE_OFFLINE_POLICY_PLUGIN(PolicyClass) \
  FAULTLINE_POLICY_PLUGIN(PolicyClass)               \
  extern "C" FAULTLINE_API void faultline_policy_offline_v1() {}
