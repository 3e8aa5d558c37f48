#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "policies/base/random.hpp"
#include "policies/scheduling/srri.hpp"
#include "tools/lab/reproduce/queue_sweep.hpp"
#include "tools/trial/sim/simulate_queue.hpp"

namespace faultline::tools {
namespace {

// The paper's Tables 1 and 2.
constexpr PageId paper_pages = 100;
constexpr std::size_t paper_requests = 3000;
constexpr std::size_t paper_frames = 10;
constexpr double paper_lambda = 5;
constexpr const char* paper_srri = "srri:choose=arrival";

std::vector<PageId> uniform_references(std::uint64_t seed) {
  Random random(seed);
  std::vector<PageId> pages(paper_requests);
  for (PageId& page : pages) page = random.below(paper_pages);
  return pages;
}

MemoryTrace uniform_workload(std::uint64_t seed) {
  return trace_of("uniform requests", uniform_references(seed));
}

// The offline theorems assume a history that opens with every page once.
MemoryTrace workload_with_opening(std::uint64_t seed) {
  std::vector<PageId> pages = uniform_references(seed);
  std::iota(pages.begin(), pages.begin() + paper_pages, 0);
  return trace_of("every page, then uniform requests", pages);
}

Trial trial_with(std::size_t frames, double rate, const std::string& scheduler = paper_srri) {
  return {.frames = frames,
          .queue = QueueSetting{.arrivals = TimedArrivals{.rate = rate}, .scheduler = scheduler}};
}

Trial trial_at_depth(std::size_t lookahead, const std::string& scheduler) {
  return {.frames = paper_frames,
          .queue = QueueSetting{.lookahead = lookahead, .scheduler = scheduler}};
}

void vary_lambda_and_cache(Study& study, bool as_rate) {
  const std::string reading = as_rate ? "lambda as a rate" : "lambda as a time";
  const auto rate = [&](double lambda) { return as_rate ? lambda : 1 / lambda; };
  const std::vector<std::string> methods{"in-order", "partial-lru", paper_srri};
  const auto by_lambda =
      run_sweep(study, {"Misses by arrivals, " + reading,
                        {as_rate ? "Arrivals per miss time" : "Miss times between arrivals"},
                        {1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
                        methods,
                        uniform_workload,
                        [&](double lambda) { return trial_with(paper_frames, rate(lambda)); }});
  const auto by_cache =
      run_sweep(study, {"Misses by cache size, " + reading,
                        {"Cache size (frames)"},
                        {5, 10, 20, 30, 40, 50},
                        methods,
                        uniform_workload,
                        [&](double frames) {
                          return trial_with(static_cast<std::size_t>(frames), rate(paper_lambda));
                        }});

  constexpr double far = 0.25;
  const auto& standard = by_cache[1];
  study.claim("SRRI is far ahead (we ask for 25%) of LRU and partial LRU; " + reading,
              fmt::format("{:.0f} misses against {:.0f} and {:.0f}", standard[2].misses,
                          standard[0].misses, standard[1].misses),
              saving_of_third(standard) >= far);
  const double busiest = saving_of_third(as_rate ? by_lambda.back() : by_lambda.front());
  const double quietest = saving_of_third(as_rate ? by_lambda.front() : by_lambda.back());
  study.claim("Its lead is wide (we ask for 25%) when requests are most frequent; " + reading,
              fmt::format("it saves {:.0f}% there, and {:.0f}% when they are rarest", 100 * busiest,
                          100 * quietest),
              busiest >= far && busiest > quietest);
  const double smallest = saving_of_third(by_cache.front());
  const double largest = saving_of_third(by_cache.back());
  study.claim(
      "It leads (we ask for 25%) in a small cache, and partial LRU gains as that grows; " + reading,
      fmt::format("it saves {:.0f}% at 5 frames and {:.0f}% at 50", 100 * smallest, 100 * largest),
      smallest >= far && largest < smallest);
}

void compare_srri_rules(Study& study) {
  Table table{.title = "The two rules",
              .columns = {"setting", "rule", "misses", "exchanges", "maximum delay"},
              .caption = "An exchange is a pair of requests that ran in the opposite order."};
  const auto measure = [&](const char* setting, QueueWorkload workload, const Trial& trial) {
    std::vector<QueueMeans> by_rule;
    for (const char* rule : {"lsd", "lfu"}) {
      Trial ruled = trial;
      ruled.queue.value().scheduler.append(":rule=").append(rule);
      const QueueMeans& means = by_rule.emplace_back(queue_means(study, workload, ruled));
      table.rows.push_back({setting, rule, Cell::number(means.misses, 0),
                            Cell::number(means.exchanges, 0), Cell::number(means.max_delay, 1)});
    }
    return std::pair(by_rule[0], by_rule[1]);
  };
  const Trial offline = trial_at_depth(paper_requests, "srri-offline");
  const auto [lsd, lfu] = measure("offline, every page first", workload_with_opening, offline);
  measure("offline", uniform_workload, offline);
  measure("queue at rate 5", uniform_workload, trial_with(paper_frames, paper_lambda));
  study.add(std::move(table));

  study.claim(
      "Offline SRRI misses once on each page (Theorem 2.1)",
      fmt::format("{:.0f} misses on {} pages", std::max(lsd.misses, lfu.misses), paper_pages),
      std::max(lsd.misses, lfu.misses) < paper_pages + 0.1);
  study.claim("lsd has the lower reordering cost (Theorem 2.2)",
              fmt::format("{:.0f} exchanges against {:.0f}", lsd.exchanges, lfu.exchanges),
              lsd.exchanges < lfu.exchanges);
  study.claim("lfu has the lower maximum delay (Theorem 2.3)",
              fmt::format("{:.1f} requests against {:.1f}", lfu.max_delay, lsd.max_delay),
              lfu.max_delay < lsd.max_delay);
}

void compare_moments_of_choice(Study& study) {
  Table table{
      .title = "Choosing each victim as requests arrive, or at the front of the queue",
      .columns = {"setting", "scheduler", "misses", "exchanges", "maximum delay"},
      .caption = "The first is the paper's rule. Plain srri chooses later, and knows more."};
  for (auto [setting, trial] : {std::pair("lookahead 64", trial_at_depth(64, "")),
                                std::pair("lookahead 256", trial_at_depth(256, "")),
                                std::pair("rate 5", trial_with(paper_frames, paper_lambda))}) {
    for (const char* scheduler : {paper_srri, "srri"}) {
      trial.queue.value().scheduler = scheduler;
      const QueueMeans means = queue_means(study, uniform_workload, trial);
      table.rows.push_back({setting, scheduler, Cell::number(means.misses, 0),
                            Cell::number(means.exchanges, 0), Cell::number(means.max_delay, 1)});
    }
  }
  study.add(std::move(table));
}

struct EvictionWatch final : ResidencyListener {
  void on_remove(Frame, PageId page, Removal) override {
    ++evictions;
    if (queued[page] > 0) ++too_early;
  }

  std::array<std::size_t, paper_pages> queued{};  // Requests, by page.
  std::size_t evictions = 0;
  std::size_t too_early = 0;
};

// It needs each eviction's moment, so it is always simulated.
void check_queue_safety(Study& study) {
  constexpr std::size_t lookahead = 256;
  const std::vector<PageId> pages = uniform_references(study.seed());
  EvictionWatch watch;
  auto arriving = pages.begin();
  while (arriving != pages.begin() + lookahead) ++watch.queued[*arriving++];
  Residency table({.frames = paper_frames});
  table.add_listener(watch);
  simulate_queue(trace_of("uniform requests", pages), table,
                 {.lookahead = lookahead, .scheduler = study.stand_in(paper_srri), .in_flight = 1},
                 [&](const WaitingRequest& served) {
                   --watch.queued[served.page];
                   if (arriving != pages.end()) ++watch.queued[*arriving++];
                 });
  study.claim("No page is evicted while the queue holds a request for it (Theorem 3.1)",
              fmt::format("{} such evictions among {}, at a lookahead of {}", watch.too_early,
                          watch.evictions, lookahead),
              watch.too_early == 0);
}

// By going through every way to draw k of the ranks 1..frames.
double mean_least_rank(int k) {
  double total = 0;
  double draws = 0;
  for (unsigned drawn = 1; drawn < 1U << paper_frames; ++drawn) {
    if (std::popcount(drawn) != k) continue;
    total += std::countr_zero(drawn) + 1;
    ++draws;
  }
  return total / draws;
}

void vary_srri_candidates(Study& study) {
  const CandidateTradeoff tradeoff{.pages = paper_pages};
  Table table{.title = "The number of candidates",
              .columns = {"k", "B(k)", "misses", "exchanges", "maximum delay", "misses at rate 5",
                          "exchanges at rate 5"},
              .caption =
                  "At a lookahead of 64, and at rate 5, where the queue grows until misses match "
                  "arrivals whatever k is. B(k) has alpha = beta = 1 and q = 100."};
  Chart chart{.title = "B(k) beside the measured effect of k, at a lookahead of 64",
              .x = {"Candidates, k"},
              .y = {.label = "Multiple of the value at k = 2", .log = true},
              .series = {{"misses"}, {"exchanges"}, {.name = "B(k)", .role = SeriesRole::bound}}};
  std::vector<QueueMeans> by_k;
  for (std::size_t k = 2; k < paper_frames; ++k) {
    const std::string scheduler = fmt::format("{}:k={}", paper_srri, k);
    const Trial fixed = trial_at_depth(64, scheduler);
    const QueueMeans means = by_k.emplace_back(queue_means(study, uniform_workload, fixed));
    const QueueMeans timed =
        queue_means(study, uniform_workload, trial_with(paper_frames, paper_lambda, scheduler));
    const double cost = tradeoff.cost(k, paper_frames);
    table.rows.push_back({k, Cell::number(cost, 1), Cell::number(means.misses, 0),
                          Cell::number(means.exchanges, 0), Cell::number(means.max_delay, 1),
                          Cell::number(timed.misses, 0), Cell::number(timed.exchanges, 0)});
    const auto x = static_cast<double>(k);
    chart.series[0].points.push_back({x, means.misses / by_k[0].misses});
    chart.series[1].points.push_back({x, means.exchanges / by_k[0].exchanges});
    chart.series[2].points.push_back({x, cost / tradeoff.cost(2, paper_frames)});
  }
  study.add(std::move(table));
  study.add(std::move(chart));

  const QueueMeans& few = by_k.front();
  const QueueMeans& many = by_k.back();
  study.claim("A larger k reorders less but misses more (Theorem 3.3)",
              fmt::format("from k = 2 to 9: {:.0f} to {:.0f} exchanges, {:.0f} to {:.0f} misses",
                          few.exchanges, many.exchanges, few.misses, many.misses),
              many.exchanges < few.exchanges && many.misses > few.misses);
  const double printed = CandidateTradeoff{.beta = 0}.cost(5, paper_frames);
  const double counted = mean_least_rank(5);
  study.claim("The least of k ranks out of m averages (m+1)/(k(k+1)) (Theorem 3.3)",
              fmt::format("{:.2f} for 5 of 10, not {:.2f}", counted, printed),
              std::abs(counted - printed) < 0.01);
}

void reproduce_lookahead(Study& study) {
  study.add(Paragraph{fmt::format(
      "{} uniform requests for {} pages arrive at random; a miss takes 1 and a hit 0.001. Figures "
      "are means of {} trials, and in-order evicts by LRU. The paper calls lambda the mean time "
      "between arrivals; it is run that way, and as a rate.",
      paper_requests, paper_pages, queue_trials)});
  vary_lambda_and_cache(study, false);
  vary_lambda_and_cache(study, true);
  compare_srri_rules(study);
  vary_srri_candidates(study);
  compare_moments_of_choice(study);
  check_queue_safety(study);
  study.leave_untested(
      "lsd is free from starvation (Theorem 2.2)",
      "the limit on the delay depends on the history, so no finite run can exceed it");
  study.leave_untested(
      "SRRI takes linear time (Theorems 2.4 and 3.2)",
      "our schedulers are built otherwise, so their time says nothing of the paper's");
}

}  // namespace

extern const Experiment lookahead_experiment{
    .name = "lookahead",
    .authors = "Kiniwa and Kameda",
    .title = "Lookahead Scheduling Requests for Efficient Paging",
    .run = reproduce_lookahead};

}  // namespace faultline::tools
