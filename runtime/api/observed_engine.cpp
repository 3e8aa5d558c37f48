#include "runtime/api/observed_engine.hpp"

#include <fcntl.h>

#include "runtime/api/library_future.hpp"
#include "runtime/observe/profile/profile.hpp"
#include "runtime/observe/profile/sampler.hpp"
#include "runtime/observe/record/file_recorder.hpp"

namespace faultline {
namespace {

/// It keeps its content until truncate().
Descriptor open_for_output(const std::filesystem::path& path) {
  if (path.empty()) return {};
  Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
  if (!file) throw_last_error(ErrorKind::io, "cannot write " + path.string());
  return file;
}

void truncate(const Descriptor& file) {
  [[maybe_unused]] const int refused_by_pipes = ::ftruncate(file.get(), 0);
}

class Profiler final : public MissObserver {
 public:
  explicit Profiler(std::uint64_t every) : sampler_(stacks_, every) {}

  void on_miss(const Fault& fault) noexcept override {
    sampler_.sample(fault.thread, fault.context);
  }

  // Naming takes long and calls malloc, so it works on a copy.
  Profile profile() {
    std::pmr::unsynchronized_pool_resource memory(kernel_memory());
    StackTable copy(&memory);
    {
      const SignalBlock signals;
      const std::lock_guard lock(sampler_.mutex());
      copy = stacks_;
    }
    return Profile(copy);
  }

 private:
  std::pmr::unsynchronized_pool_resource memory_{kernel_memory()};
  StackTable stacks_{&memory_};
  StackSampler sampler_;
};

class Observers {
 public:
  Observers(const PagerOptions& options, Engine& engine)
      : record_path_(options.record), profile_path_(options.profile) {
    if (!record_path_.empty() && record_path_ == profile_path_) {
      throw Error(ErrorKind::invalid_argument, "record and profile need a file each");
    }
    if (!profile_path_.empty()) profiler.emplace(options.profile_every);
    folded_ = open_for_output(profile_path_);
    if (Descriptor file = open_for_output(record_path_)) {
      truncate(file);
      const Engine::Snapshot pool = engine.snapshot();
      recorder_.emplace(std::move(file), engine.pool().page_size(),
                        recording::Origin{pool.frames, options.seed, pool.tracking.to_string(),
                                          options.make_policy ? "" : options.policy,
                                          options.prefetch, library_subject()});
    }
    engine.observe(recorder_ ? &*recorder_ : nullptr, profiler ? &*profiler : nullptr);
  }

  void finish(Engine& engine) {
    const auto check = [&](std::error_code error, const std::filesystem::path& path) {
      if (!error) return;
      engine.pool().reporter()(ErrorKind::io,
                               "cannot write " + path.string() + ": " + error.message());
    };
    engine.observe(nullptr, nullptr);
    if (recorder_) check(recorder_->finish(), record_path_);
    if (profiler) {
      truncate(folded_);
      check(write_all(folded_, profiler->profile().folded()), profile_path_);
    }
  }

  std::optional<Profiler> profiler;

 private:
  std::filesystem::path record_path_;
  std::filesystem::path profile_path_;
  std::optional<recording::FileRecorder> recorder_;
  Descriptor folded_;
};

struct EngineDeleter {
  LibraryFuture* future = nullptr;
  Observers* observers = nullptr;

  // A forked child has none of the engine's threads, and the files are its parent's.
  void operator()(Engine* engine) const {
    if (engine->pool().inherited()) return;
    if (observers != nullptr) observers->finish(*engine);
    delete engine;
    delete observers;
    delete future;
  }
};

}  // namespace

std::shared_ptr<Engine> make_observed_engine(const PagerOptions& options) {
  auto future = options.future.empty() ? nullptr : std::make_unique<LibraryFuture>(options);
  auto* const made = new Engine(options, future ? future->foresight() : Foresight{});
  std::shared_ptr<Engine> engine(made, EngineDeleter{future.release()});
  if (!options.record.empty() || !options.profile.empty()) {
    std::get_deleter<EngineDeleter>(engine)->observers = new Observers(options, *engine);
  }
  return engine;
}

std::string top_functions_of(const std::shared_ptr<Engine>& engine, std::size_t most) {
  Observers* observers = std::get_deleter<EngineDeleter>(engine)->observers;
  if (observers == nullptr || !observers->profiler) {
    throw Error(ErrorKind::invalid_argument, "this pager was made without PagerOptions::profile");
  }
  return observers->profiler->profile().top_functions(most);
}

}  // namespace faultline
