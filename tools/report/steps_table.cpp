#include "tools/report/steps_table.hpp"

#include "policies/replacement/parts/clock_face.hpp"
#include "policies/replacement/registry.hpp"
#include "tools/text/reject.hpp"
#include "tools/trial/setup.hpp"
#include "tools/trial/sim/simulate_queue.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t most_steps = 1000;
constexpr std::size_t most_frames_shown = 64;

class StepRecorder final : public ResidencyListener {
 public:
  /// `face` is null unless the policy has one.
  StepRecorder(const Trace& trace, const Residency& residency, const ClockFace* face,
               std::uint64_t warmup)
      : trace_(trace), residency_(residency), face_(face), warmup_left_(warmup) {}

  void on_reference(Frame /*frame*/, const Reference& /*reference*/, bool missed) override {
    has_missed_ = has_missed_ || missed;
  }

  void on_remove(Frame /*frame*/, PageId page, Removal why) override {
    if (why != Removal::evicted) return;
    evicted_ += (evicted_.empty() ? "" : " ") + trace_.label(page);
  }

  void record(PageId page, std::uint64_t pages, bool write) {
    if (residency_.frame_limit() > most_frames_shown) {
      reject("--steps shows at most {} frames; use a smaller pool", most_frames_shown);
    }
    std::string result = std::exchange(has_missed_, false) ? "miss" : "hit";
    if (warmup_left_ > 0) result += " (warm-up)";
    warmup_left_ -= std::min(warmup_left_, pages);
    std::vector<Cell> row{rows_.size() + 1, trace_.label(page) + (write ? " (write)" : ""), result,
                          std::exchange(evicted_, "")};
    if (face_ != nullptr) row.emplace_back(fmt::format("frame {}", face_->hand()));
    for (Frame frame = 0; frame < residency_.frame_limit(); ++frame) {
      row.emplace_back(content_of(frame));
    }
    rows_.push_back(std::move(row));
  }

  Table table(std::string title) && {
    Table steps{std::move(title), {"step", "page", "result", "evicted"}, std::move(rows_)};
    if (face_ != nullptr) steps.columns.emplace_back("hand");
    for (Frame frame = 0; frame < residency_.frame_limit(); ++frame) {
      steps.columns.push_back(fmt::format("frame {}", frame));
    }
    for (auto& row : steps.rows) row.resize(steps.columns.size(), "-");
    return steps;
  }

 private:
  [[nodiscard]] std::string content_of(Frame frame) const {
    if (!residency_.occupied(frame)) return "-";
    const std::string page = trace_.label(residency_.page_in(frame));
    return face_ == nullptr ? page : fmt::format("{} ({:d})", page, face_->bit_of(frame));
  }

  const Trace& trace_;
  const Residency& residency_;
  const ClockFace* face_;
  std::uint64_t warmup_left_;
  std::vector<std::vector<Cell>> rows_;
  std::string evicted_;
  bool has_missed_ = false;
};

}  // namespace

Table steps_table(const Trace& trace, const Trial& trial) {
  std::size_t steps = 0;
  trace.for_each([&](const TraceEntry& /*access*/) {
    if (++steps > most_steps) {
      reject("--steps is for traces of at most {} references, and {} has more", most_steps,
             trace.name());
    }
  });
  const std::vector<PageId> future = future_for(trace, trial);
  ResidencyOptions setting = residency_options(trial, future);
  const ClockFace* face = nullptr;
  if (const PolicyInfo* info = find_policy(trial.policy)) {
    setting.make_policy = [info, &face](Pool& pool, Parameters& parameters) {
      auto policy = info->make(pool, parameters);
      face = dynamic_cast<const ClockFace*>(policy.get());
      return policy;
    };
  }
  Residency residency(std::move(setting));
  StepRecorder recorder(trace, residency, face, trial.warmup);
  residency.add_listener(recorder);
  std::string title = fmt::format("{}, {} frames", trial.policy, trial.frames);
  if (trial.queue) {
    LookaheadOptions options = lookahead_options(trial);
    options.in_flight = 1;  // Changes no count, and shows each load beside its own request.
    Lookahead queue(residency, options);
    serve_trace(trace, trial.warmup, residency, queue, [&](const WaitingRequest& request) {
      recorder.record(request.page, request.pages, request.write);
    });
    title += fmt::format(", in the order that {} serves them", trial.queue->scheduler);
  } else {
    trace.for_each(
        [&](const TraceEntry& access) {
          for (PageId i = 0; i < access.pages; ++i) residency.touch(access.page + i, access.write);
          recorder.record(access.page, access.pages, access.write);
        },
        [&](PageId freed) { residency.discard(freed); });
  }
  return std::move(recorder).table(std::move(title));
}

}  // namespace faultline::tools
