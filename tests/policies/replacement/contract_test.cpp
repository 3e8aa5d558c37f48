// What every registered policy must do under everything that the interface allows.
#include <algorithm>

#include "policies/base/finally.hpp"
#include "tests/policies/replacement/replacement_support.hpp"
#include "tests/support/metered_memory.hpp"

// The linker sends this program's calls of operator new here (see tests/CMakeLists.txt).
namespace {
thread_local std::size_t calls_of_new = 0;
}
extern "C" void* __real__Znwm(std::size_t bytes);
extern "C" void* __wrap__Znwm(std::size_t bytes) {
  ++calls_of_new;
  return __real__Znwm(bytes);
}

namespace faultline::test {
namespace {

std::vector<std::string> specs_under_contract() {
  std::vector<std::string> specs{"lirs:hir=1",
                                 "lirs:hir=0:ghost=0",
                                 "s3fifo:small=1:ghost=0",
                                 "s3fifo:small=0:promote=1",
                                 "clock:loaded=set",
                                 "clock-pro:ghost=0",
                                 "wtinylfu:window=1:sample=1",
                                 "wtinylfu:window=0:protected=1",
                                 "wtinylfu:protected=0",
                                 "2q:in=1",
                                 "2q:in=0:out=0",
                                 "lrue:context=1:history=1:window=9",
                                 "lrue:context=2:history=7",
                                 "smoothed-lru:i=0",
                                 "direct-mapped:placement=modulo",
                                 "reservoir-mru:offline=100",
                                 "access-graph:period=1:edges=1:reach=2"};
  for (const PolicyInfo* info : builtin_policies()) specs.emplace_back(info->name);
  return specs;
}

/// Does at random all that a pager, a scheduler and a user can do to a pool. Residency throws if
/// the policy names a frame that it may not.
class Harassment final : private FrameHolder {
 public:
  Harassment(Residency& pool, const Pages& pages, std::uint64_t seed)
      : pool_(&pool), pages_(&pages), random_(seed), pinned_(pool.memory()) {}

  /// Returns whether the pool kept its promises throughout.
  bool run() {
    return std::ranges::all_of(*pages_, [this](PageId page) {
      interfere();
      while (pool_->request(page, random_.below(4) == 0, this) == no_frame) interfere();
      const auto resident = [this](PageId kept) { return pool_->find(kept) != no_frame; };
      return resident(page) && std::ranges::all_of(pinned_, resident) &&
             pool_->resident() <= pool_->capacity();
    });
  }

 private:
  void interfere() {
    const PageId other = (*pages_)[random_.below(pages_->size())];
    const Frame frame = pool_->find(other);
    const std::uint64_t action = random_.below(200);
    if (action < 30 && frame != no_frame && pinned_.size() + 1 < pool_->capacity()) {
      pool_->pin(frame);
      pinned_.push_back(other);
    } else if (action >= 30 && action < 40 && !pinned_.empty()) {
      pool_->unpin(pool_->find(pinned_.front()));
      pinned_.erase(pinned_.begin());
    } else if (action >= 40 && action < 50) {
      pool_->discard(other);
      std::erase(pinned_, other);
    } else if (action >= 50 && action < 60) {
      pool_->prefetch(std::array{other, other + 1, other + 2});
    } else if (action >= 60 && action < 65 && pool_->evictable(frame)) {
      pool_->evict(frame);
    } else if (action == 65) {
      pool_->shed();
    } else if (action == 66) {
      pool_->resize(pinned_.size() + 1 + random_.below(24));
    }
  }

  // A queue promises no pages under a policy that evicts unasked.
  bool holds(Frame) override { return !pool_->evicts_unasked() && random_.below(8) == 0; }

  Residency* pool_;
  const Pages* pages_;
  Random random_;
  std::pmr::vector<PageId> pinned_;
};

/// Loops, repeats and scattered references, over ids from both ends of the range.
Pages awkward_pages(std::size_t distinct, std::size_t length, std::uint64_t seed) {
  Random random(seed);
  Pages pages;
  while (pages.size() < length) {
    const std::uint64_t first = random.below(distinct);
    for (std::uint64_t i = 0, run = 1 + random.below(6); i < run; ++i) {
      const std::uint64_t number = (first + i) % distinct;
      pages.push_back(number % 2 == 0 ? number / 2 : ~PageId{0} - number / 2);
    }
  }
  return pages;
}

std::size_t peak_bytes(std::string_view policy, std::size_t length) {
  MeteredMemory memory;
  Residency pool({.frames = 8, .policy = std::string(policy), .memory = &memory});
  Random random(1);
  for (PageId i = 0; i < length; ++i) pool.touch(i / 2 + random.below(16), false);
  return memory.peak;
}

}  // namespace

TEST_CASE(
    "every policy survives pins, discards, prefetch, foreign victims and resizes, and allocates "
    "only from its pool") {
  for (const std::string& spec : specs_under_contract()) {
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
      INFO(spec << ", seed " << seed);
      const Pages pages = awkward_pages(4 + 6 * seed, 3000, seed);
      MeteredMemory memory;
      Residency pool({.frames = 1 + seed * seed % 17,
                      .policy = spec,
                      .seed = seed,
                      .future = pages,
                      .memory = &memory});
      Harassment harassment(pool, pages, seed);
      const std::size_t calls_before = calls_of_new;
      bool kept_promises = false;
      {
        auto* usual = std::pmr::set_default_resource(std::pmr::null_memory_resource());
        const Finally restore([usual] { std::pmr::set_default_resource(usual); });
        kept_promises = harassment.run();
      }
      const std::size_t calls_after = calls_of_new;
      REQUIRE(calls_before > 0);
      REQUIRE(calls_after == calls_before);
      REQUIRE(kept_promises);
    }
  }
}

TEST_CASE("with one frame, every policy misses at each change of page") {
  const Pages pages = awkward_pages(5, 500, 1);
  Pages changes = pages;
  changes.erase(std::unique(changes.begin(), changes.end()), changes.end());
  for (const std::string& spec : specs_under_contract()) {
    INFO(spec);
    CHECK(misses_on(pages, spec, 1) == changes.size());
  }
}

TEST_CASE("a policy pays for the frames in use, not for the pool's capacity") {
  const Pages pages = loop_over(100, 300);
  for (const PolicyInfo* info : builtin_policies()) {
    INFO(info->name);
    MeteredMemory memory;
    Residency pool({.frames = max_frames,
                    .policy = std::string(info->name),
                    .future = pages,
                    .memory = &memory});
    touch_all(pool, pages);
    CHECK(pool.stats().misses == 100);
    CHECK(memory.peak < std::size_t{16} << 20);
  }
}

TEST_CASE("an online policy's memory does not grow with the length of the run") {
  for (const PolicyInfo* info : builtin_policies()) {
    if (info->offline) continue;
    INFO(info->name);
    // A hash table may double once more, by the chance of where its entries fall.
    CHECK(peak_bytes(info->name, 400'000) <= 2 * peak_bytes(info->name, 80'000));
  }
}

TEST_CASE("the seed decides a randomised policy's choices, and no other's") {
  const Pages pages = uniform_over(12, 400, 1);
  for (const PolicyInfo* info : builtin_policies()) {
    INFO(info->name);
    const std::string name(info->name);
    bool varies = false;
    for (std::uint64_t seed = 2; seed < 12; ++seed) {
      varies = varies || misses_on(pages, name, 6, seed) != misses_on(pages, name, 6, 1);
    }
    CHECK(varies == info->randomised);
    CHECK(misses_on(pages, name, 6, 7) == misses_on(pages, name, 6, 7));
  }
}

TEST_CASE("a policy that says it ignores hits has the same misses without them") {
  const Pages pages = awkward_pages(20, 2000, 3);
  std::size_t accepted = 0;
  for (const PolicyInfo* info : builtin_policies()) {
    const std::string name(info->name);
    Residency pool({.frames = 7, .policy = name, .tracking = {}, .future = pages});
    if (pool.tracking().mode != Tracking::Mode::none) continue;
    INFO(name);
    ++accepted;
    touch_all(pool, pages);
    CHECK(pool.stats().misses == misses_on(pages, name, 7));
  }
  CHECK(accepted >= 6);
}

TEST_CASE("no policy beats min, and none that evicts only on demand exceeds pessimal") {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const Pages pages = awkward_pages(3 + seed, 400, seed);
    const std::size_t frames = 1 + seed % 9;
    const std::uint64_t least = misses_on(pages, "min", frames);
    const std::uint64_t most = misses_on(pages, "pessimal", frames);
    for (const PolicyInfo* info : builtin_policies()) {
      INFO(info->name << ", seed " << seed);
      Residency pool(
          {.frames = frames, .policy = std::string(info->name), .seed = seed, .future = pages});

      touch_all(pool, pages);
      REQUIRE(pool.stats().misses >= least);
      if (!pool.evicts_unasked()) REQUIRE(pool.stats().misses <= most);
    }
  }
}

}  // namespace faultline::test
