#include "tools/trial/run/process_tree.hpp"

#include <sys/prctl.h>

#include <charconv>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>

namespace faultline::tools {
namespace {

std::set<pid_t> ids_in(const std::string& directory) {
  std::set<pid_t> pids;
  std::error_code ended;
  for (std::filesystem::directory_iterator entry(directory, ended), end; entry != end;
       entry.increment(ended)) {
    const std::string name = entry->path().filename();
    pid_t pid = 0;
    if (std::from_chars(name.data(), name.data() + name.size(), pid).ec == std::errc{})
      pids.insert(pid);
  }
  return pids;
}

struct ProcessStatus {
  std::string name;
  pid_t parent = 0;
  bool is_running = false;
};

// "PID (NAME) STATE PARENT ...", where the name may hold any character.
ProcessStatus status_of(pid_t pid) {
  std::string text;
  std::ifstream file("/proc/" + std::to_string(pid) + "/stat");
  std::getline(file, text, '\0');
  const std::size_t open = text.find('(');
  const std::size_t close = text.rfind(')');
  if (open == std::string::npos || close == std::string::npos) return {};
  ProcessStatus status{text.substr(open + 1, close - open - 1)};
  std::istringstream fields(text.substr(close + 1));
  char state = 0;
  fields >> state >> status.parent;
  constexpr int fields_up_to_threads = 16;
  long threads = 0;
  for (int field = 0; field < fields_up_to_threads; ++field) fields >> threads;
  // A process whose first thread has ended shows as a zombie too.
  status.is_running = (state != 'Z' && state != 'X') || threads > 1;
  return status;
}

}  // namespace

ProcessTree::ProcessTree(int session) : session_(session) {
  ::prctl(PR_SET_CHILD_SUBREAPER, 1);
  for (const pid_t pid : ids_in("/proc")) known_[pid];
}

ProcessTree::~ProcessTree() { ::prctl(PR_SET_CHILD_SUBREAPER, 0); }

bool ProcessTree::is_member(pid_t pid) {
  if (const auto found = known_.find(pid); found != known_.end()) return !!found->second.gauge;
  // If the parent ends meanwhile, the process has another by then.
  for (pid_t parent = -1, latest = 0; (latest = status_of(pid).parent) != parent;) {
    parent = latest;
    if (parent != ::getpid() && (parent == 0 || !is_member(parent))) continue;
    known_[pid].gauge = std::make_unique<UnpagedGauge>(pid, session_);
    return true;
  }
  known_[pid];
  return false;
}

void ProcessTree::refresh() {
  const std::set<pid_t> pids = ids_in("/proc");
  std::erase_if(known_, [&](const auto& entry) { return !pids.contains(entry.first); });
  for (const pid_t pid : pids) is_member(pid);
}

std::vector<ProcessTree::Member> ProcessTree::running() {
  std::vector<Member> members;
  // One may fork and end between the listing and the look at it, so an empty result is checked.
  for (int round = 0; round < 2 && members.empty(); ++round) {
    refresh();
    for (const auto& [pid, known] : known_) {
      if (!known.gauge) continue;
      if (ProcessStatus status = status_of(pid); status.is_running) {
        members.push_back({pid, std::move(status.name)});
      }
    }
  }
  return members;
}

void ProcessTree::sample(UnpagedPeak& peak) {
  constexpr int rest_for_work = 20;
  const Clock::time_point start = Clock::now();
  if (start < next_sample_) return;
  refresh();
  // A new one is left out once: it may share its parent's memory, or have no pager yet.
  std::vector<UnpagedGauge*> gauges;
  for (auto& [pid, known] : known_) {
    if (!known.gauge || std::exchange(known.is_new, false)) continue;
    if (known.gauge->resident_bytes() == 0) {
      const std::set<pid_t> threads = ids_in("/proc/" + std::to_string(pid) + "/task");
      if (threads.size() < 2) continue;
      known.gauge = std::make_unique<UnpagedGauge>(*threads.rbegin(), session_);
    }
    gauges.push_back(known.gauge.get());
  }
  // A change in one changes the others' parts of the pages that they share.
  if (start - last_measured_ > std::chrono::seconds(1) ||
      std::ranges::any_of(gauges, &UnpagedGauge::has_changed)) {
    UnpagedMemory sum;
    for (UnpagedGauge* gauge : gauges) sum += gauge->measure();
    peak.offer(sum);
    last_measured_ = start;
  }
  next_sample_ = start + rest_for_work * (Clock::now() - start);
}

}  // namespace faultline::tools
