#include "tools/trial/run/summary.hpp"

#include <faultline/pager.hpp>

#include <fmt/format.h>

#include <cmath>
#include <cstring>
#include <nlohmann/json.hpp>

#include "policies/residency/stat_fields.hpp"
#include "tools/text/display.hpp"
#include "tools/text/output.hpp"
#include "tools/text/quantity.hpp"

namespace faultline::tools {
namespace {

struct KindOfUnpaged {
  const char* key;
  const char* name;
  const char* remark;
};

// In the order of UnpagedMemory::Kind.
constexpr std::array<KindOfUnpaged, UnpagedMemory::kinds> kinds{{
    {"shared_memory", "shared memory", "no option pages it"},
    {"file_mappings", "file mappings", "--files GLOB pages them"},
    {"stacks", "stacks", "no option pages them"},
    {"locked_pages", "locked pages", "the program has locked them"},
    {"unpaged_processes", "unpaged processes", "they run without the pager"},
    {"other", "other", "such as libraries' tables, and what they allocate as they start"},
}};

constexpr std::size_t most_listed = 8;

std::string processes(std::size_t count) {
  return fmt::format("{} process{}", count, count == 1 ? "" : "es");
}

std::string summary_of(const RunOutcome& outcome) {
  const Trial& trial = outcome.result.trial;
  std::string text =
      fmt::format("{}, {} frames of {}, tracking {}; {}, {}", trial.policy, trial.frames,
                  format_bytes(trial.page_size), trial.track, processes(outcome.processes),
                  format_seconds(outcome.result.seconds));
  if (outcome.ending.signal != 0) text += fmt::format(" ({})", ::strsignal(outcome.ending.signal));
  for (const StatField& field : stat_fields) {
    const bool is_main = field.member == &Stats::misses || field.member == &Stats::evictions ||
                         field.member == &Stats::writebacks;
    const std::uint64_t count = outcome.result.stats.*field.member;
    if ((count == 0 && !is_main) || field.member == &Stats::resident_frames) continue;
    text += fmt::format("\n  {:<22}{:>12}", field.name, count);
    if (field.member != &Stats::misses) continue;
    text += fmt::format("\n  {:<22}{:>12}", "cold_misses", outcome.result.cold_misses.value_or(0));
  }
  text += fmt::format("\n  {:<22}{:>12}", "other resident data",
                      format_bytes(outcome.unpaged_peak.total()));
  const TimeSplit time = outcome.result.real.value_or(RealMeasures{}).time.value_or(TimeSplit{});
  for (const auto& [name, seconds] : {std::pair{"time on misses", time.misses},
                                      {"time watching for hits", time.watching},
                                      {"the rest of the time", time.rest}}) {
    text += fmt::format("\n  {:<22}{:>12}{:>5.0f}%", name, "~" + format_seconds(seconds),
                        100 * seconds / outcome.result.seconds);
  }
  return text;
}

void tell_of_rehearsal(const Result& result) {
  if (!result.trial.rehearsal || !result.real) return;
  const double share = result.real->followed_share;
  note(fmt::format("{} loads (misses and prefetches); {:.1f}% of the faults followed {}{}",
                   result.stats.misses + result.stats.prefetches, std::floor(1000 * share) / 10,
                   printable(result.trial.rehearsal->future),
                   share < 0.9 ? ", so this is not the most that it could gain; other input, "
                                 "environment variables, threads and random seeds make a run "
                                 "stray, and so does a policy that evicts the newest pages"
                               : ""));
}

void warn_of_unpaged_memory(const RunOutcome& outcome) {
  const UnpagedMemory& peak = outcome.unpaged_peak;
  const std::uint64_t pool = outcome.result.trial.frames * outcome.result.trial.page_size;
  // Any process has some: its stack, and its libraries' tables.
  constexpr std::uint64_t usual = 1_MiB;
  const std::uint64_t excused =
      std::min(peak.process_count * usual, peak.bytes[UnpagedMemory::stacks] +
                                               peak.bytes[UnpagedMemory::other] +
                                               peak.bytes[UnpagedMemory::processes]);
  if (peak.total() - excused <= std::max(pool / 4, usual)) return;
  std::string text = fmt::format(
      "warning: up to {} of data were resident outside the pool of {}, and are in no count",
      format_bytes(peak.total()), format_bytes(pool));
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    if (peak.bytes[kind] < peak.total() / 20) continue;
    std::string remark = kinds[kind].remark;
    if (kind == UnpagedMemory::files) {
      const std::string largest = peak.largest_file.name.data();
      remark += "; ";
      if (outcome.files.contains(largest)) remark.clear();  // It has been tried.
      remark += "the largest is " + printable(largest);
    }
    text += fmt::format("\n  {:<22}{:>12}  {}", kinds[kind].name, format_bytes(peak.bytes[kind]),
                        remark);
  }
  note(text);
}

void explain_files(const FileFates& files) {
  if (files.empty()) return note("--files matched no file that the program mapped");
  std::size_t paged = 0;
  std::size_t remarks = 0;
  for (const auto& [path, reasons] : files) {
    const bool was_paged = reasons.contains("");
    paged += was_paged ? 1 : 0;
    for (const std::string& reason : reasons) {
      if (reason.empty() || ++remarks > most_listed) continue;
      note(fmt::format("{} was {}: {}", printable(path),
                       was_paged ? "not paged throughout" : "not paged", printable(reason)));
    }
  }
  if (remarks > most_listed) note(fmt::format("and {} more like these", remarks - most_listed));
  note(fmt::format("--files paged {} of the {} mapped file{} that it matched", paged, files.size(),
                   files.size() == 1 ? "" : "s"));
}

void warn_of_running(std::span<const ProcessTree::Member> running, bool has_waited) {
  if (running.empty()) return;
  std::vector<std::string> names;
  for (const ProcessTree::Member& member : running.first(std::min(running.size(), most_listed))) {
    names.push_back(fmt::format("{} {}", printable(member.name), member.pid));
  }
  if (running.size() > most_listed) names.emplace_back("...");
  note(fmt::format("warning: {} {} still running ({}), and the counts stop here{}",
                   processes(running.size()), running.size() == 1 ? "is" : "are",
                   fmt::join(names, ", "), has_waited ? "" : "; --wait waits for all"));
}

}  // namespace

void print_what_escaped(const RunRequest& request, const RunOutcome& outcome) {
  for (const auto& [reason, count] : outcome.unpaged) {
    note(fmt::format("{} went unpaged ({})", processes(count), printable(reason)));
  }
  if (!request.files.empty()) explain_files(outcome.files);
  warn_of_running(outcome.still_running, request.waits_for_all);
}

void print_summary(const RunRequest& request, const RunOutcome& outcome) {
  note(summary_of(outcome));
  tell_of_rehearsal(outcome.result);
  print_what_escaped(request, outcome);
  warn_of_unpaged_memory(outcome);
  if (request.record && outcome.processes > 1) {
    note("the recording holds all processes, which share one pool when it is simulated");
  }
  if (outcome.profile) {
    std::string table = outcome.profile->top_functions();
    table.pop_back();
    note("where the misses are\n" + table);
  }
}

void print_interval(const RunInterval& interval) {
  const Stats& stats = interval.result.stats;
  note(fmt::format("{:.2f} to {:.2f} s: {} misses, {} evictions, {} writebacks, {} hit_faults",
                   interval.start, interval.start + interval.result.seconds, stats.misses,
                   stats.evictions, stats.writebacks, stats.hit_faults));
}

std::string run_line(const RunRequest& request, const RunOutcome& outcome) {
  Record record = to_record(outcome.result);
  record["processes"] = outcome.processes;
  std::uint32_t unpaged = 0;
  for (const auto& [reason, count] : outcome.unpaged) unpaged += count;
  record["unpaged_processes"] = unpaged;
  record["unpaged_peak_bytes"] = outcome.unpaged_peak.total();
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    record["unpaged_peak_kinds"][kinds[kind].key] = outcome.unpaged_peak.bytes[kind];
  }
  record["running_processes"] = outcome.still_running.size();
  record["run_started"] = outcome.started;
  record["exit_status"] = outcome.ending.status();
  if (!outcome.profile) return json_line(record);
  record["profile_every"] = request.profile_every;
  Record& stacks = record["stacks"] = Record::array();
  for (const Profile::Stack& stack : outcome.profile->stacks()) {
    stacks.push_back({{"frames", stack.frames}, {"misses", stack.misses}});
  }
  return json_line(record);
}

}  // namespace faultline::tools
