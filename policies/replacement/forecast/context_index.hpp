#pragma once

#include <array>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <vector>

namespace faultline::forecast {

/// Counts references from 1. The caller leaves out those that only repeat a recent one.
using Time = std::uint64_t;
inline constexpr Time never = 0;

/// An earlier moment that resembles the present.
struct Precedent {
  Time time = never;
  unsigned matched = 0;    ///< How many references before the two moments agree, without a break.
  bool same_page = false;  ///< Whether the references at the two moments do.
};

/// The latest references, indexed by the contexts that they end. `forecast` evicts by it and the
/// `context` prefetcher loads by it. A page is any number that names it.
class ContextIndex {
 public:
  static constexpr std::size_t most_precedents = 8;

  /// Both sizes must be powers of two. Each reference and each bucket takes 8 bytes.
  ContextIndex(std::size_t length, std::size_t buckets, std::pmr::memory_resource* memory);

  [[nodiscard]] Time now() const { return now_; }
  [[nodiscard]] bool reaches(Time time) const { return now_ - time < recorded_; }
  /// Requires reaches(time).
  [[nodiscard]] std::uint64_t page_at(Time time) const { return pages_[time & (length_ - 1)]; }

  void append(std::uint64_t page);
  /// Adds the latest reference to a second, sparser stream, which has contexts of its own.
  void mark_arrival();
  /// Lets a reference pass unrecorded, which puts all earlier ones out of reach.
  void skip();

  /// Up to `most` precedents of the latest reference, best first, valid until the next call.
  /// `last_use` is the previous reference to its page, if the caller knows it.
  std::span<const Precedent> find_precedents(std::size_t most, unsigned least_matched,
                                             Time last_use = never);

 private:
  /// Low halves of times, latest first.
  using Sightings = std::array<std::uint32_t, 2>;

  /// The last `order` pages of a stream, and where they occurred before.
  struct Context {
    unsigned order = 0;
    std::uint64_t hash = 0;
    Sightings earlier{};
  };

  void extend(Context& context, std::uint64_t symbol);
  void propose(Time lag, unsigned least_matched);

  Time length_;
  Time now_ = 0;
  Time recorded_ = 0;
  std::pmr::vector<std::uint64_t> pages_;  // A ring.
  std::pmr::vector<Sightings> sightings_;  // By hash of context.
  std::array<Context, 6> reference_contexts_{{{2}, {4}, {8}, {16}, {32}, {64}}};
  std::array<Context, 4> arrival_contexts_{{{1}, {2}, {4}, {8}}};
  std::pmr::vector<Precedent> precedents_;
  std::array<Time, most_precedents> followed_lags_{};  // Of the precedents found last time.
};

}  // namespace faultline::forecast
