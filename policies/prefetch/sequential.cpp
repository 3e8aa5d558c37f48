#include <algorithm>
#include <array>

#include "policies/prefetch/registry.hpp"

namespace faultline {
namespace {

// Adaptive readahead. It acts on misses alone, so it works under every tracking mode, and reads a
// whole batch at once, so that the pager can map adjacent pages in one call.
class SequentialPrefetcher final : public Prefetcher {
 public:
  SequentialPrefetcher(const Pool& pool, Parameters& parameters)
      : pool_(&pool), largest_batch_(parameters.integer("max", 128, 1, 65536)) {}

  void observe(PageId page, Sighting sighting, std::pmr::vector<PageId>& wanted) override {
    if (sighting != Sighting::miss) return;
    auto* stream = std::ranges::find_if(streams_, [&](Stream& s) { return follow(s, page); });
    if (stream == streams_.end()) {
      const PageId stride = stride_ending_at(page);
      strays_[stray_count_++ % strays_.size()] = page;
      if (stride == 0) return;
      stream = &streams_.back();
      *stream = {.stride = stride, .proof_owed = doubt_ / 4};
      doubt_ = std::min(doubt_ + 1, most_doubt);
    }
    if (stream->batch == 0 && stream->proof_owed-- == 0) stream->batch = first_batch;
    stream->miss = page;
    stream->batch = std::min({stream->batch, largest_batch_, (pool_->capacity() + 3) / 4});
    for (std::uint64_t i = 1; i <= stream->batch; ++i) {
      const PageId next = page + i * stream->stride;
      if (descends(stream->stride) ? next > page : next < page) break;  // Past the end of the ids.
      wanted.push_back(next);
    }
    std::rotate(streams_.begin(), stream, stream + 1);
  }

 private:
  static constexpr std::size_t most_streams = 8;
  static constexpr std::uint64_t first_batch = 2;
  static constexpr std::uint64_t most_doubt = 32;
  static constexpr std::uint64_t longest_stride = std::uint64_t{1} << 20;

  struct Stream {
    PageId miss = 0;    // The last batch follows this page.
    PageId stride = 0;  // Modulo 2^64, so it may step down; 0 for no stream.
    std::uint64_t batch = 0;
    std::uint64_t proof_owed = 0;  // Misses in step that must come before the first batch.
  };

  static bool descends(PageId stride) { return stride > 0 - stride; }
  static std::uint64_t magnitude(PageId stride) { return std::min(stride, 0 - stride); }

  // Whether the miss belongs to the stream; if so, the batch adapts to how the last one fared.
  bool follow(Stream& stream, PageId page) {
    const std::uint64_t step = magnitude(stream.stride);
    const std::uint64_t distance =
        descends(stream.stride) ? stream.miss - page : page - stream.miss;
    if (distance == 0 || distance > (2 * stream.batch + 1) * step || distance % step != 0) {
      return false;
    }
    if (distance <= stream.batch * step) {  // A page of the batch was evicted before its turn.
      stream.batch /= 2;
      if (stream.batch > 0) return true;
      stream = {};
      return false;
    }
    const PageId after_batch = stream.miss + (stream.batch + 1) * stream.stride;
    if (page != after_batch && pool_->find(after_batch) == no_frame) return false;
    if (stream.batch > 0) doubt_ /= 2;
    stream.batch *= stream.batch < 16 ? 4 : 2;
    return true;
  }

  // The step of three evenly spaced misses that end at `page`, or 0. Other misses may lie between
  // them: any few for adjacent pages, and otherwise equally many, as when a loop walks several
  // arrays. Looser rules would find strides in random references.
  [[nodiscard]] PageId stride_ending_at(PageId page) const {
    const std::size_t known = std::min(stray_count_, strays_.size());
    const auto was_stray = [&](PageId other) {
      return std::find(strays_.begin(), strays_.begin() + known, other) != strays_.begin() + known;
    };
    for (const PageId stride : {PageId{1}, ~PageId{0}}) {
      if (was_stray(page - stride) && was_stray(page - 2 * stride)) return stride;
    }
    const auto stray = [&](std::size_t ago) {
      return strays_[(stray_count_ - ago) % strays_.size()];
    };
    for (std::size_t gap = 1; 2 * gap <= known; ++gap) {
      const PageId stride = page - stray(gap);
      if (stride == stray(gap) - stray(2 * gap) && magnitude(stride) <= longest_stride) {
        return stride;
      }
    }
    return 0;
  }

  const Pool* pool_;
  std::uint64_t largest_batch_;
  std::array<Stream, most_streams> streams_{};     // The most recently used first.
  std::array<PageId, 2 * most_streams> strays_{};  // The latest misses outside any stream.
  std::size_t stray_count_ = 0;
  std::uint64_t doubt_ = 0;  // Rises with each new stream, and falls when a batch is used up.
};

}  // namespace

extern const PrefetcherInfo sequential_prefetcher{
    .name = "sequential",
    .summary = "reads ahead of up to 8 scans, at any stride, in batches that grow while they pay",
    .parameters = "max=128",
    .make = make_prefetcher<SequentialPrefetcher>};

}  // namespace faultline
