#include "tools/lab/bench/rehearsal_case.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "tools/lab/bench/samples.hpp"
#include "tools/text/output.hpp"
#include "tools/trial/run/executable.hpp"
#include "tools/trial/run/paged_run.hpp"
#include "tools/trial/run/repeated_input.hpp"

namespace faultline::tools {
namespace {

using Words = std::vector<std::string>;

/// A file without a name, which the programs open through this process.
class SharedFile {
 public:
  SharedFile(const Workbench& bench, std::string_view content)
      : file_(std::make_shared<Descriptor>(nameless_file(bench.directory()))),
        path_(fmt::format("/proc/{}/fd/{}", ::getpid(), file_->get())) {
    if (const std::error_code error = write_all(*file_, content)) {
      throw Error(ErrorKind::io, "cannot write a program's input: " + error.message());
    }
  }
  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::shared_ptr<Descriptor> file_;
  std::string path_;
};

/// Lines of words, of which a few are common and most are rare.
std::string prose(std::size_t bytes) {
  Random random(1);
  std::string text;
  for (std::size_t words = 1; text.size() < bytes; ++words) {
    for (auto letters = mix64(random.below(1 + random.below(1 + random.below(20'000)))) >> 36;
         letters > 0; letters /= 26) {
      text += static_cast<char>('a' + letters % 26);
    }
    text += words % 3 == 0 ? '\n' : ' ';
  }
  return text;
}

std::size_t half_of_footprint(const Words& program) {
  const Descriptor nowhere = null_device();
  const Trial roomy{.policy = "fifo",
                    .frames = max_frames,
                    .page_size = Workbench::page_size,
                    .track = "none",
                    .real = {.delivery = "thread"}};
  const RunOutcome outcome = run_paged(
      {.words = program, .trial = roomy, .streams = {nowhere.get(), nowhere.get(), STDERR_FILENO}});
  return outcome.result.stats.peak_resident_frames / 2;
}

}  // namespace

double sweep_stencil(std::size_t bytes) {
  const auto side = static_cast<std::size_t>(std::sqrt(bytes / 2 / sizeof(double)));
  std::vector<double> from(side * side);
  std::vector<double> to(side * side);
  std::iota(from.begin(), from.end(), 0.0);
  for (int sweep = 0; sweep < 10; ++sweep) {
    for (std::size_t at = side; at + side < from.size(); ++at) {
      to[at] = (from[at - side] + from[at - 1] + from[at + 1] + from[at + side]) / 4;
    }
    from.swap(to);
  }
  return std::reduce(from.begin(), from.end());
}

std::vector<Way> rehearsal_ways(const Workbench& bench) {
  const std::string self = std::filesystem::read_symlink("/proc/self/exe");
  const SharedFile long_text(bench, prose(bench.size() / 32));
  const SharedFile short_text(bench, prose(bench.size() / 1024));
  const std::string script = fmt::format(
      "d = {{str(i * 7919 % 1000003): [i, i * 1.5] for i in range({})}}\n"
      "for _ in range(3): print(sum(v[0] for v in d.values()), sorted(d)[0])",
      bench.size() / 4096);
  const std::vector<std::pair<std::string, Words>> programs{
      {"sort", {"sort", "--parallel=1", long_text.path()}},
      {"python", {"python3", "-c", script}},
      {"xz", {"xz", "-6", "--threads=1", "--stdout", short_text.path()}},
      {"stencil", {self, "bench", "--stencil", std::to_string(bench.size() / 16)}}};

  std::vector<Way> ways;
  std::vector<Way> means{{"mean, lru", {}},
                         {"mean, lru, prefetch sequential", {}, "mean, lru"},
                         {"mean, rehearsed min", {}, "mean, lru", 1 / 2.5}};
  for (const auto& entry : programs) {
    const auto& [name, program] = entry;
    try {
      pageable_executable(program.front());
    } catch (const Error& error) {
      note(fmt::format("{} is left out: {}", name, error.what()));
      continue;
    }
    const SharedFile recording(bench, "");
    const std::string frames = std::to_string(half_of_footprint(program));
    const auto under = [&](Words words) {
      words.insert(words.begin(), {self, "run", "--frames", frames, "--store", bench.directory()});
      words.emplace_back("--");
      words.insert(words.end(), entry.second.begin(), entry.second.end());
      return [words, files = std::array{long_text, short_text, recording}] {
        return time_program(words);
      };
    };
    under({"--record", recording.path()})();
    const std::array options{Words{"--direct"}, Words{"--direct", "--prefetch", "sequential"},
                             Words{"--direct", "--policy", "min", "--future", recording.path()}};
    for (std::size_t i = 0; i < means.size(); ++i) {
      const std::string way = name + means[i].name.substr(means[i].name.find(','));
      ways.push_back({way, under(options.at(i)), i > 0 ? name + ", lru" : ""});
      means[i].mean_of.push_back(way);
    }
  }
  ways.insert(ways.end(), means.begin(), means.end());
  return ways;
}

}  // namespace faultline::tools
