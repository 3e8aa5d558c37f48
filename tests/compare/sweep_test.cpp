#include "tools/lab/compare/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/support/catch.hpp"
#include "tools/lab/compare/answer.hpp"
#include "tools/lab/compare/comparison_charts.hpp"
#include "tools/lab/statistics.hpp"

namespace faultline::tools {
namespace {

MemoryTrace loop_trace(PageId pages, std::size_t length) {
  std::vector<TraceEntry> accesses;
  for (std::size_t i = 0; i < length; ++i) accesses.push_back({i % pages * 1000});
  return {"loop", std::move(accesses)};
}

TraceWork work_on(const Trace& trace, const std::vector<std::string>& policies,
                  const std::vector<std::size_t>& sizes) {
  TraceWork work{&trace, footprint_of(trace)};
  for (const std::size_t frames : sizes) {
    for (const std::string& policy : policies) work.trials.push_back({policy, frames});
  }
  return work;
}

Measurement measured(const std::string& policy, std::uint64_t misses, std::uint64_t seed = 1) {
  return {{"trace",
           {.policy = policy, .frames = 4, .seed = seed},
           {.references = 1000, .misses = misses}}};
}

TEST_CASE("shards share out every run exactly once, and evenly") {
  const MemoryTrace trace = loop_trace(10, 10);
  const std::vector work{work_on(trace, {"lru", "fifo", "random"}, {2, 3, 4}),
                         work_on(trace, {"lru", "random"}, {5})};
  constexpr std::size_t runs = 3 * (2 + 4) + (1 + 4);
  std::vector<std::size_t> every_number(runs);
  std::iota(every_number.begin(), every_number.end(), 1);
  for (std::size_t shards = 1; shards <= runs + 2; ++shards) {
    std::vector<std::size_t> numbers;
    for (std::size_t index = 0; index < shards; ++index) {
      const Plan plan = plan_sweep(work, {.seeds = 4, .shard = {index, shards}});
      CHECK(plan.runs() - runs / shards <= 1);
      for (const TracePlan& part : plan.traces) {
        for (const PlannedRun& run : part.runs) numbers.push_back(run.number);
      }
    }
    std::ranges::sort(numbers);
    CHECK(numbers == every_number);
  }
}

TEST_CASE("real runs are interleaved, and a seed counts as a repeat") {
  const MemoryTrace trace = loop_trace(10, 10);
  const std::vector work{work_on(trace, {"lru", "fifo", "random"}, {2})};
  const Plan plan = plan_sweep(work, {.real = true, .seeds = 3, .repeats = 3});
  std::string order;
  for (const PlannedRun& run : plan.traces[0].runs) {
    order += run.trial.policy + std::to_string(run.trial.seed) + ' ';
  }
  CHECK(order == "lru1 fifo1 random1 random2 fifo1 lru1 lru1 fifo1 random3 ");
}

TEST_CASE("default sizes ascend and stay within the footprint") {
  CHECK(default_sizes({0, 1}, false) == std::vector<std::size_t>{1});
  CHECK(default_sizes({0, 6}, false) == std::vector<std::size_t>{2, 3, 5});
  CHECK(default_sizes({0, 1000}, true) == std::vector<std::size_t>{50, 200, 500});
}

TEST_CASE("a sweep on several threads gives each run's own counts, in order") {
  const MemoryTrace trace = loop_trace(50, 5000);
  const std::vector work{work_on(trace, {"fifo", "random", "min", "lru"}, {10, 25, 49})};
  const Plan plan = plan_sweep(work, {.seeds = 3});
  std::vector<Measurement> runs;
  run_sweep(plan, {.threads = 4,
                   .on_measurement = [&](Measurement run) { runs.push_back(std::move(run)); }});
  REQUIRE(runs.size() == 18);
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Trial& trial = plan.traces[0].runs[i].trial;
    CHECK(runs[i].result.stats == simulate(trace, trial).stats);
    CHECK(runs[i].baselines.min == simulate(trace, {"min", trial.frames}).stats.misses);
    CHECK(runs[i].baselines.lru == 5000);
  }
}

TEST_CASE("a failed run is reported after those that finished") {
  const MemoryTrace trace = loop_trace(10, 100);
  const std::vector work{work_on(trace, {"fifo", "lru:no-such-key=1", "lru"}, {2})};
  std::vector<std::string> finished;
  const SweepControl control{.on_measurement = [&](const Measurement& run) {
    finished.push_back(run.result.trial.policy);
  }};
  CHECK_THROWS_WITH(run_sweep(plan_sweep(work, {}), control),
                    test::containing("lru:no-such-key=1 with 2 frames on loop"));
  CHECK(finished.front() == "fifo");
}

TEST_CASE("the access pattern puts each reference in the cell of its time and page") {
  const AccessPattern pattern = access_pattern_of(loop_trace(100, 200));
  REQUIRE(pattern.references_per_column == 2);
  REQUIRE(pattern.pages_per_row == 2);
  REQUIRE(pattern.counts.size() == 50);
  for (std::size_t row = 0; row < 50; ++row) {
    std::vector<std::uint64_t> expected(100);
    expected[row] = expected[row + 50] = 2;
    CHECK(pattern.counts[row] == expected);
  }
}

TEST_CASE("the confidence interval is Student's") {
  CHECK(std::isnan(margin_of_error(std::vector{1.0})));
  CHECK(margin_of_error(std::vector{0.0, 2.0}) == Approx(12.706).margin(0.001));
  // Published quantiles, by degrees of freedom. The samples have a standard error of 1.
  for (const auto& [freedom, quantile] : {std::pair{4U, 2.776}, {8U, 2.306}, {30U, 2.042}}) {
    std::vector<double> samples(freedom + 1);
    samples[0] = freedom + 1;
    CHECK(margin_of_error(samples) == Approx(quantile).margin(0.001));
  }
}

TEST_CASE("rows are ranked by mean misses and set against min and lru") {
  const std::vector runs{measured("lru", 500),  measured("random", 280, 1),
                         measured("fifo", 500), measured("random", 320, 2),
                         measured("OPT", 100),  measured("mru", 900)};
  const auto traces = compare_measurements(runs);
  REQUIRE(traces.size() == 1);
  std::string ranking;
  for (const auto& row : traces[0].rows) ranking += std::to_string(row.rank) + row.label.name + ' ';
  CHECK(ranking == "1OPT 2random 3fifo 3lru 5mru ");
  const ComparisonRow& random = traces[0].rows[1];
  CHECK(random.misses == 300);
  CHECK(random.margin == Approx(20 * 12.706).margin(0.01));
  CHECK(random.baselines.ratio_to_min(random.misses) == 3);
  CHECK(random.baselines.gap_closed(random.misses) == 0.5);
  CHECK(std::isnan(Baselines{100, 100}.gap_closed(150)));
}

std::string answer_on(const std::vector<Measurement>& runs) {
  std::string text;
  for (const std::string& part : answer_for(compare_measurements(runs))) text += part;
  return text;
}

Measurement in_pool_of(std::size_t frames, Measurement run) {
  run.result.trial.frames = frames;
  return run;
}

TEST_CASE("the answer names the best online policy, and its lead") {
  CHECK(
      answer_on({measured("lru", 500), measured("arc", 300), measured("fifo", 400),
                 measured("OPT", 100)}) ==
      "arc wins: 25.0% fewer misses than the runner-up, fifo; 40.0% fewer misses than lru. It has "
      "3.000 times the misses of min, which knows the future.");
  CHECK(answer_on({measured("lru", 500), measured("fifo", 500)}) ==
        "fifo and lru tie for the fewest misses.");
  CHECK(answer_on({measured("lru", 500)}).empty());
  CHECK(answer_on({measured("min", 100), measured("pessimal", 900)}).empty());
  Measurement alone = measured("./absent.so", 600);
  alone.baselines.lru = 500;
  CHECK(answer_on({alone}) == "./absent.so has 20.0% more misses than lru.");
  alone.result.trial.policy = "lru";
  alone.result.trial.prefetch = "sequential";
  CHECK(answer_on({alone}) == "lru has 20.0% more misses than plain lru.");
}

TEST_CASE("the answer says when it is an estimate") {
  std::vector runs{measured("lru", 500), measured("arc", 300)};
  for (Measurement& run : runs) run.result.trial.sample = 0.1;
  CHECK(answer_on(runs) ==
        "As estimated from a sample, arc wins: 40.0% fewer misses than the runner-up, lru.");
}

TEST_CASE("the answer stays true after a warm-up") {
  const auto answer_after_warmup = [](std::uint64_t arc, std::uint64_t lru, std::uint64_t min) {
    std::vector runs{measured("arc", arc), measured("lru", lru), measured("min", min)};
    for (Measurement& run : runs) run.result.trial.warmup = 10;
    return answer_on(runs);
  };
  CHECK_THAT(answer_after_warmup(99, 200, 100),
             test::containing("0.990 times") && test::containing("only if the warm-up counts"));
  CHECK_THAT(answer_after_warmup(100, 200, 100), !test::containing("warm-up"));
  CHECK_THAT(answer_after_warmup(1, 0, 0),
             test::containing("lru wins") && test::containing("take a count of 0 as 0.5"));
  CHECK_THAT(answer_after_warmup(0, 0, 0),
             test::containing("tie") && !test::containing("count of 0"));
}

TEST_CASE("the standings agree with the answer where a warm pool has no misses") {
  const std::vector runs{measured("min", 100),
                         measured("lru", 400),
                         measured("eoa", 200),
                         in_pool_of(8, measured("min", 0)),
                         in_pool_of(8, measured("lru", 0)),
                         in_pool_of(8, measured("eoa", 25))};
  CHECK_THAT(answer_on(runs), test::containing("lru wins") && test::containing("2.000 times"));
  const std::vector<Standing> standings = standings_in(compare_measurements(runs));
  CHECK(standings.at(1).name == "lru");
  CHECK(standings.at(1).ratio_to_min == Approx(2));
  CHECK(standings.at(2).ratio_to_min == Approx(10));
}

TEST_CASE("a chart names the trace's file without its folder, with a warm-up or sample too") {
  std::vector runs{measured("lru", 500), in_pool_of(8, measured("lru", 300))};
  for (Measurement& run : runs) {
    run.result.trace = "long/way/to/t.txt";
    run.result.trial.warmup = 10;
    run.result.trial.sample = 0.5;
  }
  CHECK(ComparisonCharts(compare_measurements(runs).at(0)).misses().title ==
        "Miss ratio: t.txt, after a warm-up of 10, estimated from 50% of the pages");
}

TEST_CASE("the answer says when a lead may be luck") {
  const auto against = [](std::uint64_t misses) {
    return answer_on(
        {measured("random", 299, 1), measured("random", 301, 2), measured("fifo", misses)});
  };
  CHECK_THAT(against(305), test::containing("within the seeds' noise"));
  CHECK_THAT(against(400), !test::containing("noise") && !test::containing("chance"));
  CHECK_THAT(answer_on({measured("random", 299), measured("fifo", 400)}),
             test::containing("from a single run"));
}

TEST_CASE("the chart over all traces is drawn only if its bars cover the same pools") {
  std::vector runs{measured("lru", 900), measured("fifo", 800),
                   in_pool_of(8, measured("lru", 200))};
  for (Measurement& run : runs) run.baselines.min = 100;
  CHECK_FALSE(mean_ratio_chart(compare_measurements(runs)).has_value());
  runs.push_back(in_pool_of(8, runs[1]));
  CHECK(mean_ratio_chart(compare_measurements(runs)).has_value());
}

TEST_CASE("no policy wins by being left out of the small pools") {
  std::vector runs{measured("lru", 900), in_pool_of(8, measured("fifo", 200))};
  CHECK_THAT(answer_on(runs), test::containing("No winner"));
  runs.push_back(in_pool_of(8, measured("lru", 100)));
  CHECK_THAT(answer_on(runs),
             test::containing("lru wins: 50.0% fewer") && test::containing("left out: 1 of 2"));
  runs.push_back(measured("fifo", 800));
  CHECK_THAT(answer_on(runs),
             test::containing("lru wins: 25.0% fewer") &&
                 test::containing("means over 2 pools, and lru is unbeaten in 1 of"));
}

TEST_CASE("real runs are also judged by time, and those of a program by time alone") {
  std::vector runs{measured("lru", 100), measured("fifo", 200)};
  for (Measurement& run : runs) {
    run.result.real = RealMeasures{};
    run.result.seconds = run.result.trial.policy == "lru" ? 4 : 3;
  }
  const auto by_time = test::containing(
      "fifo wins on time: 25.0% less time than the runner-up, lru (from a single run");
  CHECK_THAT(answer_on(runs), test::containing("lru wins") && by_time);
  for (Measurement& run : runs) run.program = ProgramFacts{};
  CHECK_THAT(answer_on(runs), !test::containing("misses") && by_time);
}

TEST_CASE("a name holds the settings that differ, and no others") {
  std::vector runs(3, measured("lru", 1));
  runs[1].result.trial.queue = QueueSetting{.lookahead = 16, .scheduler = "srri"};
  runs[2].result.trial.prefetch = "sequential";
  for (Measurement& run : runs) run.result.trial.track = "exact";
  const auto traces = compare_measurements(runs);
  std::string names;
  for (const auto& row : traces.at(0).rows) names += row.label.name + '|';
  CHECK(names == "lru|lru, prefetch sequential|srri, lookahead 16|");
  CHECK(traces[0].shared_settings == "simulated, track exact");
}

TEST_CASE("traces of one name but different lengths are not mixed") {
  std::vector runs{measured("min", 100), measured("lru", 500)};
  runs[1].result.stats.references = 2000;
  const auto traces = compare_measurements(runs);
  REQUIRE(traces.size() == 2);
  CHECK(traces[0].title != traces[1].title);
  CHECK_FALSE(traces[1].rows[0].baselines.min);
}

TEST_CASE("a run that saw only some hits has no miss ratio") {
  std::vector runs{measured("fifo", 1000)};
  runs[0].result.trial.track = "none";
  CHECK(std::isnan(compare_measurements(runs).at(0).rows.at(0).references));
}

}  // namespace
}  // namespace faultline::tools
