#include "runtime/pager/queue/request_queue.hpp"
#include "tools/trial/real_setup.hpp"
#include "tools/trial/replay/kernel_faults.hpp"
#include "tools/trial/replay/page_content.hpp"
#include "tools/trial/replay/page_packing.hpp"
#include "tools/trial/setup.hpp"
#include "tools/trial/warmup.hpp"

namespace faultline::tools {
namespace {

constexpr bool hold_signals = false;  // No handler of the command's touches the region.

/// A fault has no caller to throw to, and a replay that has failed has no result worth going on
/// for.
[[noreturn]] void abandon_replay(ErrorKind, std::string_view message) {
  print_error(message);
  std::_Exit(1);
}

/// A trace's pages in a real region.
class Stage {
 public:
  Stage(const Trace& trace, const Trial& trial)
      : trace_(&trace),
        warmup_(trial.warmup),
        future_(future_for(trace, trial)),
        engine_(start_engine(trial, future_)),
        packing_(trace, trial, future_, scratch_space(trial.real) / trial.page_size),
        content_(packing_.size(), trial.page_size) {
    const std::size_t size = packing_.size() * trial.page_size;
    store_ = scratch_store(trial.real, size);
    content_.fill(*store_);
    region_ =
        engine_->map_store(slowed_store(store_, trial.real.latency), Access::write, &packing_);
    engine_->count_cold_misses();
  }
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  ~Stage() { engine_->unmap(*region_); }

  CountedPart walk(bool declaring) {
    restart_counts();
    return walk_with_warmup(
        *trace_, warmup_,
        [&](const TraceEntry& access) {
          for (PageId i = 0; i < access.pages; ++i) {
            if (declaring) engine_->declare(access.page + i, intent_of(access), hold_signals);
            reference(access.page + i, access.write);
          }
        },
        [&](PageId freed) { free_page(freed); }, [&] { restart_counts(); });
  }

  CountedPart submit_all(RequestQueue& queue) {
    const std::size_t page_size = engine_->pool().page_size();
    const auto submit = [&](const TraceEntry& access) {
      queue.submit(*region_, *packing_.index_of(access.page) * page_size, access.pages * page_size,
                   intent_of(access), [this, access](const Completion& completion) {
                     if (completion.status != Completion::Status::done) {
                       throw Error(completion.error, std::string(completion.message));
                     }
                     for (PageId i = 0; i < access.pages; ++i) {
                       reference(access.page + i, access.write);
                     }
                   });
    };
    restart_counts();
    const CountedPart part = walk_with_warmup(
        *trace_, warmup_, submit, [](PageId) {},
        [&] {
          queue.drain();
          queue.pipeline().restart_counts();
          restart_counts();
        });
    queue.drain();
    return part;
  }

  [[nodiscard]] const std::shared_ptr<Engine>& engine() const { return engine_; }
  [[nodiscard]] std::uint64_t kernel_faults() const { return kernel_counter_.count(); }

 private:
  static std::shared_ptr<Engine> start_engine(const Trial& trial, std::span<const PageId> future) {
    PagerOptions options = pager_options(trial);
    options.on_error = abandon_replay;
    return std::make_shared<Engine>(options, Foresight{future});
  }

  static Access intent_of(const TraceEntry& access) {
    return access.write ? Access::write : Access::read;
  }

  void restart_counts() {
    engine_->restart_counts();
    kernel_counter_.restart();
  }

  void free_page(PageId page) {
    const std::size_t index = packing_.index_of(page).value();
    engine_->discard(*region_, {index, 1});
    content_.reset(*store_, index);
  }

  void reference(PageId page, bool write) {
    const std::size_t index = *packing_.index_of(page);
    if (content_.reference(region_->mapping.data() + (index << region_->page_shift), index,
                           write)) {
      return;
    }
    throw Error(ErrorKind::io, "page " + trace_->label(page) + " of " + trace_->name() +
                                   " does not hold what was stored in it");
  }

  const Trace* trace_;
  std::uint64_t warmup_;
  std::vector<PageId> future_;
  std::shared_ptr<Engine> engine_;
  PagePacking packing_;
  PageContent content_;
  std::shared_ptr<Store> store_;
  std::shared_ptr<PagedRegion> region_;
  KernelFaultCounter kernel_counter_;
};

Result take_faults(const Trace& given, const Trial& trial) {
  const LifetimeTrace renamed(given);
  const Trace& trace = trace_for(trial, given, renamed);
  Stage stage(trace, trial);
  Engine& engine = *stage.engine();
  const Tracking tracking = engine.snapshot().tracking;
  std::optional<RequestQueue> queue;
  if (trial.queue) queue.emplace(stage.engine(), lookahead_options(trial), hold_signals);

  Result result{.trace = trace.name(), .trial = trial};
  const CountedPart part =
      queue ? stage.submit_all(*queue) : stage.walk(tracking.mode == Tracking::Mode::declared);
  part.end_in(result);
  const std::uint64_t kernel_faults = stage.kernel_faults();

  if (queue) result.queue = queue->pipeline().stats();
  queue.reset();  // Write-backs in flight are counted when they end.
  result.trial.track = tracking.to_string();
  const Engine::Snapshot last = engine.snapshot();
  result.stats = last.final_stats;
  result.cold_misses = last.cold_misses;
  result.real = measures_of(result, engine.fault_times(), kernel_faults);
  return result;
}

}  // namespace

Result replay(const Trace& given, const Trial& trial) {
  return blaming_offline_policy(given, trial, [&] { return take_faults(given, trial); });
}

}  // namespace faultline::tools
