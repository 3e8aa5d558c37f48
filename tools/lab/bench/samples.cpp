#include "tools/lab/bench/samples.hpp"

#include <fcntl.h>
#include <sys/wait.h>

#include <fstream>
#include <numeric>

#include "runtime/kernel/mapping.hpp"

namespace faultline::tools {
namespace {

// A copy could be made before the original is initialised.
const std::size_t& page_size = Workbench::page_size;

PagerOptions fifo_pool(const Workbench& bench) {
  return {.frames = bench.frames(), .policy = "fifo", .delivery = Delivery::signal};
}

void require_loads(const Pager& pager, std::size_t touches) {
  const Stats stats = pager.stats();
  if (stats.misses <= touches && stats.misses + stats.prefetches >= touches) return;
  throw Error(ErrorKind::io, "the benchmark expected " + std::to_string(touches) +
                                 " misses, and counted " + std::to_string(stats.misses));
}

/// A store many times over, so that a larger region reads the very same file.
class RepeatedStore final : public Store {
 public:
  RepeatedStore(std::shared_ptr<Store> once, std::size_t times)
      : once_(std::move(once)), period_(once_->size()), times_(times) {}

  [[nodiscard]] std::string name() const override { return once_->name(); }
  [[nodiscard]] std::uint64_t size() const override { return period_ * times_; }
  std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept override {
    return once_->read(offset % period_, into);
  }
  std::error_code write(std::uint64_t offset, std::span<const std::byte> from) noexcept override {
    return once_->write(offset % period_, from);
  }

 private:
  std::shared_ptr<Store> once_;
  std::uint64_t period_;
  std::size_t times_;
};

double anonymous_bytes() {
  std::ifstream rollup("/proc/self/smaps_rollup");
  std::string word;
  while (rollup >> word && word != "Anonymous:") continue;
  double kibibytes = 0;
  if (rollup >> kibibytes) return kibibytes * 1024;
  throw Error(ErrorKind::io, "cannot read /proc/self/smaps_rollup");
}

}  // namespace

double time_misses(const Workbench& bench, MissSetting setting) {
  PagerOptions options = fifo_pool(bench);
  options.frames *= setting.frames_factor;
  options.delivery = setting.delivery;
  Pager pager(options);
  const Region region = pager.map_file(bench.path(), {.direct = setting.direct});
  const double time = bench.time_scattered(region.data(), options.frames, setting.modify);
  require_loads(pager, options.frames + bench.touches());
  return time;
}

double time_stretched(const Workbench& bench, std::size_t factor, bool spread) {
  Pager pager(fifo_pool(bench));
  const Region region =
      pager.map_store(std::make_shared<RepeatedStore>(file_store(bench.path()), factor));
  const double time = bench.time_steps(bench.frames(), [&](std::size_t step) {
    const std::size_t page = bench.scattered(step);
    const std::size_t copy = spread ? mix64(page) % factor : factor / 2;
    Workbench::touch(region.data() + copy * bench.size() + page * page_size, page);
  });
  require_loads(pager, bench.frames() + bench.touches());
  return time;
}

double time_scan(const Workbench& bench, const std::string& prefetch) {
  PagerOptions options = fifo_pool(bench);
  options.prefetch = prefetch;
  Pager pager(options);
  const Region region = pager.map_file(bench.path());
  const double time = bench.time_steps(bench.frames(), [&](std::size_t step) {
    Workbench::touch(region.data() + step % bench.pages() * page_size, step % bench.pages());
  });
  require_loads(pager, bench.frames() + bench.touches());
  return time;
}

double time_defaults(const Workbench& bench, Pattern pattern) {
  const Region region = Pager({.frames = bench.frames()}).map_file(bench.path());
  return time_pattern(bench, region.data(), pattern);
}

double time_hints(const Workbench& bench, std::size_t ahead) {
  Pager pager({.frames = bench.frames()});
  Region region = pager.map_file(bench.path(), {.direct = true});
  const double time = bench.time_with_hints(region.data(), ahead, [&](std::size_t page) {
    region.will_need(page * page_size, page_size);
  });
  require_loads(pager, bench.frames() + bench.touches());
  return time;
}

double time_queue(const Workbench& bench, const QueueOptions& options, bool default_pager) {
  Pager pager(default_pager ? PagerOptions{.frames = bench.frames()} : fifo_pool(bench));
  Region region = pager.map_file(bench.path(), {.direct = true});
  Queue queue(pager, options);
  const auto read = [&](std::size_t first, std::size_t count) {
    for (std::size_t step = first; step < first + count; ++step) {
      const std::size_t page = bench.scattered(step);
      queue.submit(region, page * page_size, page_size, Access::read,
                   [page](const Completion& done) {
                     if (done.bytes.empty()) throw Error(done.error, std::string(done.message));
                     Workbench::touch(done.bytes.data(), page);
                   });
    }
    queue.drain();
  };
  read(0, bench.frames());
  const double seconds = seconds_of([&] { read(bench.frames(), bench.touches()); });
  require_loads(pager, bench.frames() + bench.touches());
  return bench.per_touch(seconds);
}

double time_threads(const Workbench& bench, std::size_t threads) {
  Pager pager(fifo_pool(bench));
  const Region region = pager.map_file(bench.path(), {.direct = true});
  const double time = bench.time_in_threads(region.data(), bench.frames(), threads);
  require_loads(pager, bench.frames() + bench.touches());
  return time;
}

double time_resident(const Workbench& bench, bool paged) {
  const std::size_t size = bench.frames() * page_size;
  const Mapping plain(size);
  const Region region = Pager(fifo_pool(bench)).map_anonymous(size);
  auto* words = reinterpret_cast<std::uint64_t*>(paged ? region.data() : plain.data());
  const std::size_t count = size / sizeof *words;
  std::iota(words, words + count, 0);
  // A step is a thousand reads, so its microseconds are a read's nanoseconds.
  return bench.time_steps(0, [&](std::size_t step) {
    for (std::size_t i = 0; i < 1000; ++i) {
      [[maybe_unused]] const std::uint64_t word =
          static_cast<const volatile std::uint64_t*>(words)[mix64(step * 1000 + i) & (count - 1)];
    }
  });
}

double time_program(std::vector<std::string> words) {
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
  int status = -1;
  const double seconds = seconds_of([&] {
    const pid_t child = ::fork();
    if (child == 0) {
      const Descriptor nowhere(::open("/dev/null", O_WRONLY | O_CLOEXEC));
      for (const int output : {STDOUT_FILENO, STDERR_FILENO}) ::dup2(nowhere.get(), output);
      ::execv(arguments[0], arguments.data());
      std::_Exit(1);
    }
    if (child > 0) ::waitpid(child, &status, 0);
  });
  if (status != 0) throw Error(ErrorKind::io, "`faultline " + words[1] + "` failed");
  return seconds * 1e3;
}

double bookkeeping_bytes(const Workbench& bench) {
  const std::size_t frames = bench.frames() * 10;
  const double before = anonymous_bytes();
  Pager pager({.frames = frames, .policy = "lru", .delivery = Delivery::signal});
  const Region region = pager.map_file(bench.path());
  for (std::size_t page = 0; page < bench.pages(); ++page) {
    Workbench::touch(region.data() + page * page_size, page);
  }
  require_loads(pager, bench.pages());
  return (anonymous_bytes() - before) / static_cast<double>(frames) -
         static_cast<double>(page_size);
}

}  // namespace faultline::tools
