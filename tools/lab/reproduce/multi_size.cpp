#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/base/random.hpp"
#include "tools/lab/reproduce/queue_sweep.hpp"
#include "tools/trial/setup.hpp"
#include "tools/trial/sim/simulate_queue.hpp"

namespace faultline::tools {
namespace {

// The paper gives no constants, so these follow its predecessor's where they can.
constexpr PageId object_count = 100;
constexpr std::uint32_t largest_object = 8;  // The paper's m.
constexpr std::size_t request_count = 3000;
constexpr std::size_t usual_frames = 64;  // Its M.
constexpr double miss_cost = 100;         // Its C; a hit costs 1.
constexpr double approximation_tolerance = 0.1;

MemoryTrace workload(std::uint64_t seed) {
  Random random(seed);
  std::vector<TraceEntry> objects;
  for (PageId page = 0; objects.size() < object_count; page += objects.back().pages) {
    objects.push_back({page, 1 + static_cast<std::uint32_t>(random.below(largest_object))});
  }
  std::vector<TraceEntry> accesses(request_count);
  for (TraceEntry& access : accesses) access = objects[random.below(object_count)];
  return {"uniform requests for objects", std::move(accesses)};
}

// `load` is the number of arrivals in the time of one miss.
Trial trial_at_load(std::size_t frames, double load, const std::string& scheduler = "shift") {
  const TimedArrivals arrivals{load / miss_cost, 1, miss_cost};
  return {.frames = frames, .queue = QueueSetting{.arrivals = arrivals, .scheduler = scheduler}};
}

void claim_shift_leads(Study& study, const std::string& where,
                       std::span<const std::vector<QueueMeans>> sweep) {
  std::vector<double> savings;
  for (const auto& methods : sweep) {
    savings.push_back(saving_of_third(methods));
  }
  const auto [least, most] = std::ranges::minmax(savings);
  study.claim("Shifting beats both marking algorithms (we ask for 5%) " + where,
              fmt::format("it saves {:.1f}% to {:.1f}% of the better one's misses", 100 * least,
                          100 * most),
              least >= 0.05);
}

void compare_with_marking(Study& study) {
  QueueSweep sweep{.title = "Object misses by arrival rate",
                   .x = {.label = "Arrivals per miss time", .log = true},
                   .values = {0.25, 0.5, 1, 2, 4, 8},
                   .schedulers = {"marking", "revised-marking", "shift"},
                   .workload = workload,
                   .trial_at = [](double load) { return trial_at_load(usual_frames, load); },
                   .show_pages = true};
  const auto by_load = run_sweep(study, sweep);
  claim_shift_leads(study, "up to one arrival per miss time", std::span(by_load).first(3));
  claim_shift_leads(study, "at higher rates", std::span(by_load).subspan(3));

  sweep.title = "Object misses by cache size";
  sweep.x = {"Cache size (frames)"};
  sweep.values = {32, 64, 96, 128, 192, 256};
  sweep.trial_at = [](double frames) { return trial_at_load(static_cast<std::size_t>(frames), 4); };
  claim_shift_leads(study, "at each cache size, at 4 arrivals per miss time",
                    run_sweep(study, sweep));
}

// A table and a chart of a formula beside the measured miss ratio, and the claim that they agree.
class Approximation {
 public:
  Approximation(const std::string& title, std::vector<std::string> inputs)
      : table_{.title = title, .columns = std::move(inputs)},
        chart_{.title = title,
               .x = {"Arrivals per miss time"},
               .y = {.label = "Miss ratio", .from = 0, .to = 1},
               .series = {{"measured"}, {.name = "formula", .role = SeriesRole::bound}}} {
    table_.columns.insert(table_.columns.begin(), chart_.x.label);
    table_.columns.insert(table_.columns.end(), {"formula", "measured"});
  }

  void add(double load, std::initializer_list<double> inputs, double formula, double measured) {
    auto& row = table_.rows.emplace_back(1, Cell::number(load, 1));
    for (const double input : inputs) row.push_back(Cell::number(input, 3));
    row.insert(row.end(), {Cell::number(formula, 3), Cell::number(measured, 3)});
    chart_.series[0].points.push_back({load, measured});
    chart_.series[1].points.push_back({load, formula});
    worst_error_ = std::max(worst_error_, std::abs(formula / measured - 1));
  }

  void report(Study& study, const std::string& stated, const std::string& caption) {
    table_.caption = caption;
    study.add(table_);
    study.add(chart_);
    study.claim(stated + " (we allow 10%)", fmt::format("off by up to {:.0f}%", 100 * worst_error_),
                worst_error_ <= approximation_tolerance);
  }

 private:
  Table table_;
  Chart chart_;
  double worst_error_ = 0;
};

void check_unshifted_formula(Study& study) {
  Approximation approximation("Theorem 3.1: the miss ratio without shifting", {"rho", "L"});
  for (const double load : {0.2, 0.4, 0.6, 0.8, 1.0}) {
    const QueueMeans means =
        queue_means(study, workload, trial_at_load(usual_frames, load, "marking"));
    const double rho = load * (means.miss_ratio + (1 - means.miss_ratio) / miss_cost);
    // The scheduler sees the queue that the last request left behind, whose mean is L, except
    // that it waits for one request when that is empty.
    const double length = means.queue_length - (1 - rho);
    const double formula =
        1 - rho * rho / (miss_cost * miss_cost * ((1 - rho) * length - rho * rho));
    approximation.add(load, {rho, length}, formula, means.miss_ratio);
  }
  approximation.report(study, "Theorem 3.1 gives the miss ratio without shifting",
                       "Under marking, at the rates where the queue is stable (rho < 1).");
}

// Lemma 3.1's alpha, as printed: the objects that one planned miss evicts.
double evictions_per_plan() {
  const auto below = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
  const auto density = [](double x) {
    return std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
  };
  constexpr std::size_t residents = 2 * usual_frames / largest_object;
  double alpha = 0;
  for (std::size_t j = 1; j <= residents; ++j) {
    const auto others = static_cast<double>(residents - j + 1);
    const double spread = std::sqrt(others / 12);
    const double b = (residents / 2.0 - others / 2) / spread;
    const double a = b - 1 / spread;
    alpha += static_cast<double>(j) * spread * below(b) *
             (a * (below(a) - below(b)) + density(a) - density(b));
  }
  return alpha;
}

// The share of requests that are misses with requests shifted before them. It needs the order of
// service, so it is always simulated.
double share_of_planned_misses(const Study& study, Trial trial) {
  trial.queue.value().scheduler = study.stand_in(trial.queue.value().scheduler);
  double plans = 0;
  for (std::size_t i = 0; i < queue_trials; ++i) {
    trial.seed = study.seed() + i;
    Residency table(residency_options(trial, {}));
    std::vector<bool> served(request_count + 1);
    std::size_t front = 0;
    bool shifted = false;
    simulate_queue(workload(trial.seed), table, lookahead_options(trial),
                   [&](const WaitingRequest& request) {
                     if (shifted && request.arrival == front) ++plans;
                     shifted = request.arrival != front;
                     served[request.arrival] = true;
                     while (served[front]) ++front;
                   });
  }
  return plans / (queue_trials * request_count);
}

void check_shifted_formula(Study& study) {
  Approximation approximation("Theorem 3.2: the miss ratio with shifting",
                              {"without shifting", "alpha", "beta / L"});
  const double alpha = evictions_per_plan();
  for (const double load : {1.0, 1.5, 2.0, 4.0, 8.0}) {
    const double unshifted =
        queue_means(study, workload, trial_at_load(usual_frames, load, "marking")).miss_ratio;
    const Trial trial = trial_at_load(usual_frames, load);
    const double planned = share_of_planned_misses(study, trial);
    approximation.add(load, {unshifted, alpha, planned}, unshifted - alpha * planned,
                      queue_means(study, workload, trial).miss_ratio);
  }
  approximation.report(study, "Theorem 3.2 gives the miss ratio with shifting",
                       "alpha is Lemma 3.1's. The ratio without shifting is measured, and so is "
                       "beta / L, as the share of requests that are misses preceded by a shift.");
}

void reproduce_multi_size(Study& study) {
  study.add(Paragraph{fmt::format(
      "{} uniform requests for {} objects of 1 to {} pages arrive at random; a miss takes {} and a "
      "hit 1. The cache has {} frames unless it is varied, and figures are means of {} trials. The "
      "paper states no constants and does not define the marking algorithms: both are our reading.",
      request_count, object_count, largest_object, miss_cost, usual_frames, queue_trials)});
  compare_with_marking(study);
  check_unshifted_formula(study);
  check_shifted_formula(study);
  study.leave_untested("Lemma 3.1 gives alpha, the objects that one planned miss evicts",
                       "alpha is only used, in Theorem 3.2");
  study.leave_untested("Equations 1 and 2 give beta, the misses that are planned at a time",
                       "they rest on a figure that our copy of the paper lacks");
}

}  // namespace

extern const Experiment multi_size_experiment{
    .name = "multi-size",
    .authors = "Kiniwa, Hamada and Mizoguchi",
    .title = "Lookahead Scheduling Requests for Multi-size Page Caching",
    .run = reproduce_multi_size};

}  // namespace faultline::tools
