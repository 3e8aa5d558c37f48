#include <algorithm>
#include <map>
#include <set>

#include "policies/scheduling/srri.hpp"
#include "tests/policies/scheduling/queue_support.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

std::string letters_served(std::string_view letters, std::size_t frames,
                           const std::string& scheduler) {
  std::string served;
  for (const WaitingRequest& request :
       serve_all(letter_requests(letters), frames, {.scheduler = scheduler}).order) {
    served += static_cast<char>(request.page);
  }
  return served;
}

// Each write folds its arrival number into its pages, and each read notes what it saw.
std::pair<std::map<PageId, std::uint64_t>, std::map<std::uint64_t, std::uint64_t>> execute(
    const std::vector<WaitingRequest>& order) {
  std::map<PageId, std::uint64_t> memory;
  std::map<std::uint64_t, std::uint64_t> seen;
  for (const WaitingRequest& request : order) {
    for (PageId page = request.page; request.covers(page); ++page) {
      seen[request.arrival] += memory[page];
      if (request.write) memory[page] = mix64(memory[page] + request.arrival + 1);
    }
  }
  return {memory, seen};
}

// Counts evictions of pages that a request among the first `lookahead` unserved ones needs.
class UnsafeEvictions final : public ResidencyListener {
 public:
  static int of(const tools::MemoryTrace& trace, std::size_t frames, const std::string& scheduler) {
    UnsafeEvictions watcher;
    for (const tools::TraceEntry& access : trace.accesses()) {
      watcher.unserved_[watcher.unserved_.size()] = {access.page, access.pages};
    }
    Residency table({.frames = frames});
    table.add_listener(watcher);
    tools::simulate_queue(trace, table,
                          {.lookahead = lookahead, .scheduler = scheduler, .in_flight = 1},
                          [&](const WaitingRequest& ran) { watcher.unserved_.erase(ran.arrival); });
    return watcher.count_;
  }

 private:
  static constexpr std::size_t lookahead = 64;

  void on_remove(Frame, PageId page, Removal) override {
    auto at = unserved_.begin();
    for (std::size_t i = 0; i < lookahead && at != unserved_.end(); ++i, ++at) {
      if (at->second.covers(page)) ++count_;
    }
  }

  std::map<std::uint64_t, WaitingRequest> unserved_;
  int count_ = 0;
};

// The misses among the first 3,000 requests served, of `requests` that arrive.
double mean_timed_misses(const std::string& scheduler, double rate, std::size_t requests) {
  constexpr std::uint64_t trials = 30;
  std::uint64_t total = 0;
  for (std::uint64_t seed = 1; seed <= trials; ++seed) {
    Residency table({.frames = 10});
    const LookaheadOptions options{.lookahead = 0,
                                   .scheduler = scheduler,
                                   .in_flight = 1,
                                   .arrivals = TimedArrivals{.rate = rate},
                                   .seed = seed};
    int served = 0;
    tools::simulate_queue(random_requests(seed, requests, 100), table, options, [&](auto&&) {
      if (++served == 3000) total += table.stats().misses;
    });
  }
  return static_cast<double>(total) / trials;
}

struct FixedMove final : Scheduler {
  FixedMove(const Backlog& waiting, bool evicts) : backlog(&waiting), evict(evicts) {}
  Move next() override {
    return evict ? Move::evict(7) : Move::serve(backlog->next(backlog->front()));
  }
  const Backlog* backlog;
  bool evict;
};

}  // namespace

TEST_CASE("every scheduler reads and leaves the same memory as in-order execution") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const auto trace = random_requests(seed, 600, 40, static_cast<std::uint32_t>(seed));
    const auto expected = execute(serve_all(trace, 8, {}).order);
    for (const std::string& scheduler : scheduler_specs()) {
      CAPTURE(seed, scheduler);
      const QueueOutcome outcome = serve_all(trace, 8, {.scheduler = scheduler});
      CHECK(outcome.order.size() == 600);
      CHECK((execute(outcome.order) == expected));
    }
  }
}

TEST_CASE("the reported reordering and delays are those of the callbacks' order") {
  for (const std::string& scheduler : scheduler_specs()) {
    CAPTURE(scheduler);
    const auto [stats, queue, order] =
        serve_all(random_requests(5, 500, 30), 6, {.lookahead = 40, .scheduler = scheduler});
    std::set<std::size_t> reordered;
    std::uint64_t total = 0;
    std::uint64_t most = 0;
    for (std::size_t late = 0; late < order.size(); ++late) {
      std::uint64_t delay = 0;
      for (std::size_t early = 0; early < late; ++early) {
        if (order[early].arrival < order[late].arrival) continue;
        reordered.insert(early);
        ++delay;
      }
      total += delay;
      most = std::max(most, delay);
    }
    CHECK(queue.reordered == reordered.size());
    CHECK(queue.max_delay == most);
    CHECK(queue.mean_delay == Approx(static_cast<double>(total) / 500));
  }
}

TEST_CASE("partial-lru spares queued pages, and otherwise evicts the one needed last") {
  const auto misses = [](std::string_view letters, std::size_t lookahead) {
    return serve_all(letter_requests(letters), 2,
                     {.lookahead = lookahead, .scheduler = "partial-lru"})
        .stats.misses;
  };
  CHECK(misses("abca", 1) == 4);
  CHECK(misses("abca", 2) == 3);
  CHECK(misses("abcab", 3) == 4);
  CHECK(misses("abcba", 3) == 4);
}

TEST_CASE("srri serves the victim of its rule before the miss") {
  // At the miss on c, a's requests are 1 and 2 away and b's is 6 away.
  CHECK(letters_served("abcaacccb", 2, "srri:k=2:rule=lsd") == "abaaccccb");
  CHECK(letters_served("abcaacccb", 2, "srri:k=2:rule=lfu") == "abbcaaccc");
  CHECK(letters_served("abcaacccb", 2, "srri:k=1:rule=lfu") == "abaaccccb");
  CHECK(letters_served("abcaacccb", 2, "srri:k=3") == "abcaacccb");
}

TEST_CASE("srri and shift never evict a page that the queue still needs") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    const auto trace = random_requests(seed, 1000, 50);
    for (const std::size_t frames : {1U, 3U, 10U}) {
      CAPTURE(seed, frames);
      CHECK(UnsafeEvictions::of(trace, frames, "srri") == 0);
      CHECK(UnsafeEvictions::of(trace, frames, "srri:k=auto:rule=lfu") == 0);
      CHECK(UnsafeEvictions::of(trace, frames, "srri:choose=arrival") == 0);
    }
    CHECK(UnsafeEvictions::of(random_objects(seed, 1000, 50), 30, "shift") == 0);
    CHECK(UnsafeEvictions::of(trace, 10, "partial-lru") > 0);
  }
}

TEST_CASE("srri-offline misses once on each distinct page") {
  for (const auto& trace : {random_requests(6, 2000, 300), random_objects(7, 2000, 80)}) {
    std::set<PageId> distinct;
    trace.for_each([&](const tools::TraceEntry& access) {
      for (PageId i = 0; i < access.pages; ++i) distinct.insert(access.page + i);
    });
    for (const std::string rule : {"lsd", "lfu"}) {
      for (const std::size_t frames : {4U, 9U, 50U}) {
        CAPTURE(trace.name(), rule, frames);
        CHECK(serve_all(trace, frames, {.scheduler = "srri-offline:rule=" + rule}).stats.misses ==
              distinct.size());
      }
    }
  }
}

TEST_CASE("max-delay bounds how often a request is overtaken") {
  const auto trace = random_requests(8, 3000, 100);
  std::uint64_t misses = 3000;
  for (const std::uint64_t bound : {0U, 5U, 40U}) {
    const QueueOutcome outcome = serve_all(
        trace, 10, {.lookahead = 256, .scheduler = "srri:max-delay=" + std::to_string(bound)});
    CHECK(outcome.queue.max_delay == bound);
    CHECK(outcome.stats.misses < misses);
    misses = outcome.stats.misses;
  }
}

TEST_CASE("k=auto takes the k with the least B(k)") {
  CHECK(CandidateTradeoff{1, 1, 20}.cost(2, 10) == Approx(11.0 / 6 + 20 * (0.1 + 1.0 / 9)));
  for (const double alpha : {0.0, 1.0, 30.0, 1000.0, 1e6}) {
    const CandidateTradeoff tradeoff{alpha, 1, 100};
    const double least = tradeoff.cost(tradeoff.best_k(20), 20);
    for (std::size_t k = 2; k < 20; ++k) CHECK(least <= tradeoff.cost(k, 20));
  }
}

TEST_CASE("object schedulers keep an object wholly in or wholly out") {
  for (const std::string scheduler : {"shift", "marking", "revised-marking"}) {
    CAPTURE(scheduler);
    Residency table({.frames = 30});
    int partial = 0;
    tools::simulate_queue(random_objects(9, 1000, 40), table,
                          {.scheduler = scheduler, .in_flight = 1}, [&](const WaitingRequest&) {
                            for (PageId object = 0; object < 40; ++object) {
                              partial += (table.find(4 * object) == no_frame) !=
                                         (table.find(4 * object + object % 4) == no_frame);
                            }
                          });
    CHECK(partial == 0);
  }
}

TEST_CASE("marking evicts only unmarked objects, and its revision spares the queued ones") {
  std::set<std::uint64_t> marking_misses;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    const auto misses = [&](std::string_view letters, const std::string& scheduler) {
      const tools::QueueSetting queue{.lookahead = 8, .scheduler = scheduler};
      return tools::simulate(letter_requests(letters), {.frames = 3, .seed = seed, .queue = queue})
          .stats.misses;
    };
    CHECK(misses("abcdefdef", "marking") == 6);
    CHECK(misses("abcdab", "revised-marking") == 4);
    marking_misses.insert(misses("abcdab", "marking"));
  }
  CHECK(marking_misses == std::set<std::uint64_t>{4, 5, 6});
}

TEST_CASE("timed arrivals come within a tenth of an independent model's misses") {
  struct Row {
    double rate, lru, partial_lru, srri;
  };
  for (const Row& row : {Row{0.2, 2694, 2693, 2693}, Row{2, 2694, 1947, 1525},
                         Row{5, 2694, 1940, 642}, Row{10, 2694, 1940, 346}}) {
    CAPTURE(row.rate);
    const auto near = [](double misses) { return Approx(misses).epsilon(0.1); };
    CHECK(mean_timed_misses("in-order", row.rate, 3000) == near(row.lru));
    CHECK(mean_timed_misses("partial-lru", row.rate, 3000) == near(row.partial_lru));
    CHECK(mean_timed_misses("srri", row.rate, 3000) == near(row.srri));
    // A trace that ends leaves a last queue to drain, which endless arrivals do not.
    CHECK(mean_timed_misses("srri", row.rate, 4000) == Approx(row.srri).epsilon(0.03));
  }
}

TEST_CASE("at a lookahead of 256 srri has at most a quarter of LRU's misses") {
  const auto trace = random_requests(10, 20000, 100);
  CHECK(4 * serve_all(trace, 10, {.lookahead = 256, .scheduler = "srri"}).stats.misses <=
        serve_all(trace, 10, {.lookahead = 256}).stats.misses);
}

TEST_CASE("a bad scheduler spec is answered with the choices") {
  const auto run = [](const std::string& spec) {
    serve_all(letter_requests("a"), 2, {.scheduler = spec});
  };
  CHECK_THROWS_WITH(run("sri"), containing("partial-lru, srri"));
  CHECK_THROWS_WITH(run("srri:rule=lru"), containing("lsd, lfu"));
  CHECK_THROWS_WITH(run("srri:choose=back"), containing("front, arrival"));
  CHECK_THROWS_WITH(run("srri:k=0"), containing("k must be"));
  CHECK_THROWS_WITH(run("shift:rule=lsd"), containing("it takes k"));
}

TEST_CASE("a scheduler that breaks a page's order or evicts nothing real gets an error") {
  for (const bool evicts : {false, true}) {
    const auto make = [&](Pool&, const Backlog& backlog, Parameters&) {
      return std::make_unique<FixedMove>(backlog, evicts);
    };
    CHECK_THROWS_WITH(
        serve_all(letter_requests("aa"), 2, {.scheduler = "mine", .make_scheduler = make}),
        containing(evicts ? "scheduler mine chose to evict" : "scheduler mine chose a request"));
  }
}

}  // namespace faultline::test
