#include "tools/cli/shared_options.hpp"

#include <faultline/pager.hpp>

#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <filesystem>

#include "policies/prefetch/registry.hpp"
#include "policies/replacement/plugin.hpp"
#include "policies/replacement/registry.hpp"
#include "tools/cli/program_comparison.hpp"
#include "tools/text/quantity.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/formats/format.hpp"
#include "tools/trial/names.hpp"
#include "tools/trial/setup.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t largest_real_page = std::size_t{1} << 21;
constexpr std::size_t largest_simulated_page = std::size_t{1} << 30;

std::string_view pool_option(const Arguments& arguments) {
  if (arguments.has("--frames") && arguments.has("--memory")) {
    reject("--frames and --memory both set the pool's size; give one of them");
  }
  return arguments.has("--memory") ? "--memory" : "--frames";
}

std::size_t frames_in(const std::string& memory, std::size_t page_size) {
  const std::uint64_t frames = parse_bytes("--memory", memory) / page_size;
  if (frames >= 1 && frames <= max_frames) return frames;
  reject("--memory {} must hold from 1 to {} pages of {}", memory, max_frames,
         format_bytes(page_size));
}

bool takes(const Arguments& arguments, const OptionGroup& group) {
  return arguments.command().find_option(group.options.front().name) != nullptr;
}

RealSetting real_setting(const Arguments& arguments) {
  if (!takes(arguments, real_options())) return {};
  return {.delivery = arguments.choice("--delivery"),
          .store = arguments.text("--store"),
          .direct = arguments.has("--direct"),
          .latency = arguments.duration("--latency")};
}

std::optional<TimedArrivals> timed_arrivals(const Arguments& arguments) {
  if (!arguments.has("--arrival-rate")) {
    for (const char* cost : {"--hit-cost", "--miss-cost"}) {
      if (arguments.has(cost)) reject("{} needs --arrival-rate", cost);
    }
    return std::nullopt;
  }
  if (arguments.has("--lookahead")) {
    reject("--lookahead and --arrival-rate both decide the queue's length; give one of them");
  }
  return TimedArrivals{.rate = arguments.real("--arrival-rate", 1e-9, 1e9),
                       .hit_cost = arguments.real("--hit-cost", 0, 1e9),
                       .miss_cost = arguments.real("--miss-cost", 0, 1e9)};
}

std::vector<std::optional<QueueSetting>> queue_settings(const Arguments& arguments) {
  if (!takes(arguments, queue_options())) return {std::nullopt};
  const auto arrivals = timed_arrivals(arguments);
  std::vector<std::string> depths = arguments.list("--lookahead");
  if (depths.empty()) depths = {"0"};
  std::vector<std::optional<QueueSetting>> settings;
  for (const std::string& depth : depths) {
    const std::size_t lookahead = parse_integer("--lookahead", depth, 0, max_lookahead);
    const bool has_queue = lookahead > 0 || arrivals;
    if (!has_queue && (depths.size() > 1 || !arguments.has("--scheduler"))) {
      settings.emplace_back();
      continue;
    }
    for (const std::string& scheduler : arguments.list("--scheduler")) {
      const Sight sight = find_scheduler(scheduler).sight;
      if (has_queue || sight == Sight::everything) {
        settings.emplace_back(
            QueueSetting{lookahead, arrivals, scheduler, !arguments.has("--no-read-ahead")});
      } else if (sight == Sight::front) {
        settings.emplace_back();
      } else {
        reject("--scheduler {} needs a queue: add --lookahead N or --arrival-rate R", scheduler);
      }
    }
  }
  return settings;
}

bool takes_real_faults(const Arguments& arguments) {
  const Command& command = arguments.command();
  if (command.find_option("--real") != nullptr)
    return arguments.has("--real") || names_program(arguments);
  return command.find_option("--delivery") != nullptr;
}

/// Makes the policy, prefetcher and scheduler once, which refuses what is wrong with them.
void check_trial(const Trial& trial) {
  const std::vector<PageId> future(is_offline(trial.policy) ? 1 : 0);
  Residency residency(residency_options(trial, future));
  if (trial.queue) const Lookahead queue(residency, lookahead_options(trial));
}

/// 0 if the option is not given.
std::uint64_t unit_from(const Arguments& arguments, std::string_view option) {
  if (!arguments.has(option)) return 0;
  const std::string unit = lower_case(arguments.text(option));
  if (is_among(unit, "byte bytes")) return 1;
  if (is_among(unit, "sector sectors")) return sector_size;
  const bool is_size = !unit.empty() && unit[0] >= '0' && unit[0] <= '9';
  if (const std::uint64_t bytes = is_size ? arguments.bytes(option) : 0; bytes > 0) return bytes;
  reject("{} must be bytes, sectors or a size such as 4K, not {}", option, in_quotes(unit));
}

/// The operands, and the plug-ins among the policies.
std::vector<std::string> input_files(const Arguments& arguments) {
  std::vector<std::string> inputs = arguments.operands();
  if (!takes(arguments, policy_options())) return inputs;
  for (const std::string& policy : arguments.list("--policy")) {
    const std::string_view name = split(policy, ':')[0];
    if (Plugin::is_named_by(name)) inputs.emplace_back(name);
  }
  return inputs;
}

}  // namespace

OptionGroup pool_options() {
  return {"Pool",
          {{"--frames", "N,...", "frames in the pool; 10% is a share of a trace's distinct pages"},
           {"--memory", "SIZE,...", "the pool in bytes instead, such as 64M"},
           {"--page-size", "SIZE",
            "a power of two, or in simulation any size below 4K; with real faults, the system's "
            "page is the least and the default",
            "4K"}}};
}

OptionGroup policy_options(std::string_view policies, std::string_view track) {
  return {"Policy",
          {{"--policy", "NAME,...",
            "NAME[:key=value]... from `faultline policies`, or a plug-in such as ./mine.so",
            policies, names_in<builtin_policies>},
           {"--seed", "N,...", "the seed of every random choice", "1"},
           {"--track", "MODE", "how hits are seen: declared, exact, window[:N], adaptive or none",
            track, Tracking::explicit_modes},
           {"--prefetch", "NAME", "predict pages without a queue: {}", "none",
            names_in<builtin_prefetchers>}}};
}

OptionGroup real_options(std::string_view delivery) {
  return {
      "Real faults",
      {{"--delivery", "signal|thread", "who serves a fault: its own thread, or a handler thread",
        delivery},
       {"--store", "DIR",
        "where absent pages live: `memory`, or a directory for an unlinked file (default: the "
        "temporary directory)"},
       {"--direct", "", "bypass the kernel's page cache with O_DIRECT"},
       {"--latency", "TIME", "add this to every read and write of the store, such as 100us", "0"}}};
}

OptionGroup queue_options() {
  return {"Request queue",
          {{"--lookahead", "N,...", "send references through a queue that is kept N deep"},
           {"--scheduler", "NAME,...", "NAME[:key=value]... from `faultline policies`", "in-order",
            names_in<builtin_schedulers>},
           {"--no-read-ahead", "", "start no read before its request's turn"},
           {"--arrival-rate", "R",
            "let R requests arrive per unit of modelled time, at random, instead"},
           {"--hit-cost", "T", "modelled time to serve a hit", "0.001"},
           {"--miss-cost", "T", "modelled time to serve a miss", "1"}}};
}

OptionGroup trace_options() {
  return {"Trace",
          {{"--format", "NAME", "instead of detecting it, one of: {}", "", names_in<all_formats>},
           {"--id-column", "COLUMN", "a table's column of ids, by name or by number from 1"},
           {"--offset-column", "COLUMN", "its column of offsets, instead of ids"},
           {"--length-column", "COLUMN", "its column of lengths, which are split into pages"},
           {"--offset-unit", "UNIT",
            "what the offsets, or the numbers of a list, count: bytes, sectors or a size"},
           {"--length-unit", "UNIT", "what the lengths count: bytes, sectors or a size"},
           {"--device-column", "COLUMN",
            "its column of disks or files, whose pages are kept apart; several as a,b"},
           {"--repeat-column", "COLUMN", "its column that says how often each row counts"},
           {"--op-column", "COLUMN", "its column that says read or write"},
           {"--size-column", "COLUMN", "its column of object sizes in bytes; implies --sizes"},
           {"--time-column", "COLUMN", "its column of times, which only `convert` uses"},
           {"--header", "yes|no|auto", "whether the table's first row holds names", "auto"},
           {"--names", "", "read ids as names, even where they look like numbers"},
           {"--case-sensitive", "", "keep apart names that differ only in letter case"},
           {"--sizes", "", "give each object as many pages as its size needs, rather than one"},
           {"--explain", "", "show on standard error how the first lines were understood"}}};
}

std::size_t page_size_from(const Arguments& arguments) {
  if (!arguments.has("--page-size")) {
    return takes_real_faults(arguments) ? default_page_size() : Trial{}.page_size;
  }
  const std::uint64_t size = arguments.bytes("--page-size");
  const bool is_real = takes_real_faults(arguments);
  const auto usual = std::min(Trial{}.page_size, static_cast<std::size_t>(getpagesize()));
  // Exercises have pages of 100 bytes, too.
  if (!is_real && size >= 1 && size < usual) return size;
  const std::size_t largest = is_real ? largest_real_page : largest_simulated_page;
  if (std::has_single_bit(size) && size >= usual && size <= largest) return size;
  reject("--page-size must be a power of two from {} to {}{}, not {}", format_bytes(usual),
         format_bytes(largest), is_real ? " with real faults" : ", or any smaller size",
         in_quotes(arguments.text("--page-size")));
}

bool pool_depends_on_trace(const Arguments& arguments) {
  return std::ranges::any_of(arguments.list(pool_option(arguments)),
                             [](const std::string& size) { return size.ends_with('%'); });
}

std::vector<std::size_t> pool_sizes(const Arguments& arguments, const Trace* trace) {
  if (trace == nullptr || !pool_depends_on_trace(arguments))
    return pool_sizes(arguments, std::nullopt);
  return pool_sizes(arguments, footprint_of(*trace));
}

std::vector<std::size_t> pool_sizes(const Arguments& arguments,
                                    const std::optional<Footprint>& footprint) {
  const std::string_view option = pool_option(arguments);
  std::vector<std::size_t> sizes;
  for (const std::string& size : arguments.list(option)) {
    std::size_t frames = 0;
    if (size.ends_with('%')) {
      if (!footprint) reject("{} {}: a percentage needs a trace", option, size);
      const double percent = parse_percentage(option, size);
      const double share = static_cast<double>(footprint->distinct_pages) * percent / 100;
      frames = static_cast<std::size_t>(std::max(1.0, std::round(share)));
    } else if (option == "--memory") {
      frames = frames_in(size, page_size_from(arguments));
    } else {
      frames = parse_integer(option, size, 1, max_frames);
    }
    if (std::ranges::find(sizes, frames) == sizes.end()) sizes.push_back(frames);
  }
  return sizes;
}

std::vector<Trial> trials_from(const Arguments& arguments, std::span<const std::size_t> sizes) {
  return trials_from(arguments, sizes, arguments.list("--policy"));
}

std::vector<Trial> trials_from(const Arguments& arguments, std::span<const std::size_t> sizes,
                               std::span<const std::string> policies) {
  if (sizes.empty()) reject("give the pool's size with --frames N or --memory SIZE");
  Trial trial{.page_size = page_size_from(arguments),
              .track = arguments.text("--track"),
              .prefetch = arguments.text("--prefetch"),
              .real = real_setting(arguments)};
  const auto queues = queue_settings(arguments);
  std::vector<Trial> trials;
  for (const std::size_t frames : sizes) {
    trial.frames = frames;
    for (const auto& queue : queues) {
      trial.queue = queue;
      for (const std::string& policy : policies) {
        trial.policy = policy;
        lower_names_in(trial);
        check_trial(trial);
        for (const std::string& seed : arguments.list("--seed")) {
          trial.seed = parse_integer("--seed", seed, 0, UINT64_MAX);
          trials.push_back(trial);
        }
      }
    }
  }
  return trials;
}

TraceOptions trace_options_from(const Arguments& arguments) {
  TraceOptions options{.format = arguments.text("--format"),
                       .page_size = page_size_from(arguments),
                       .columns = {.id = arguments.text("--id-column"),
                                   .offset = arguments.text("--offset-column"),
                                   .length = arguments.text("--length-column"),
                                   .operation = arguments.text("--op-column"),
                                   .size = arguments.text("--size-column"),
                                   .time = arguments.text("--time-column"),
                                   .device = arguments.text("--device-column"),
                                   .repeats = arguments.text("--repeat-column")},
                       .units = {.offset = unit_from(arguments, "--offset-unit"),
                                 .length = unit_from(arguments, "--length-unit")},
                       .sizes = arguments.has("--sizes") || arguments.has("--size-column"),
                       .names = arguments.has("--names"),
                       .case_sensitive = arguments.has("--case-sensitive"),
                       .explain = arguments.has("--explain"),
                       .notify = note};
  if (arguments.has("--header") && arguments.choice("--header") != "auto") {
    options.header = arguments.text("--header") == "yes";
  }
  return options;
}

std::unique_ptr<Trace> open_trace(const Arguments& arguments, const std::string& source,
                                  Passes passes) {
  TraceOptions options = trace_options_from(arguments);
  options.passes = passes;
  return open_trace(source, options);
}

std::string given_trace_options(const Arguments& arguments) {
  std::string words;
  for (const Option& option : trace_options().options) {
    if (!arguments.has(option.name) || option.name == "--explain") continue;
    words += fmt::format(" {}", option.name);
    if (!option.value.empty()) words += " " + shell_quoted(arguments.text(option.name));
  }
  return std::string(trimmed(words));
}

std::unique_ptr<OutputFile> open_output(const Arguments& arguments, std::string_view option) {
  if (!arguments.has(option)) return nullptr;
  const std::string path = arguments.text(option);
  const auto resolved = [](const std::string& name) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(name, ignored), ignored);
  };
  for (const OptionGroup& group : arguments.command().groups) {
    for (const Option& other : group.options) {
      if (other.value != "FILE" || other.name == option || !arguments.has(other.name)) continue;
      const std::string other_path = arguments.text(other.name);
      if (path != "/dev/null" && resolved(other_path) == resolved(path)) {
        reject("{} and {} both name {}; give each its own file", option, other.name, path);
      }
    }
  }
  return std::make_unique<OutputFile>(path, input_files(arguments));
}

}  // namespace faultline::tools
