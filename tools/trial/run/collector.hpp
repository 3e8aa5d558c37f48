#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "runtime/observe/profile/stacks.hpp"
#include "runtime/observe/record/writer.hpp"
#include "runtime/process/session/channel.hpp"

namespace faultline::tools {

using FileFates = std::map<std::string, std::set<std::string>>;

/// Makes one recording and one table of stacks from the packets of all processes.
class Collector {
 public:
  /// `recording` is null if no events are sent.
  Collector(recording::Writer* recording, std::uint64_t misses_a_sample)
      : recording_(recording), misses_a_sample_(misses_a_sample) {}

  void take(const Channel::Packet& packet);
  [[nodiscard]] const StackTable& stacks() const { return stacks_; }
  /// How many processes went unpaged, by name and reason.
  [[nodiscard]] const std::map<std::string, std::uint32_t>& unpaged() const { return unpaged_; }
  /// For each file that --files has matched, why a mapping of it was not paged, or no longer. The
  /// empty reason stands for one that was.
  [[nodiscard]] const FileFates& files() const { return files_; }

 private:
  void record(std::uint32_t process, recording::Event event);
  void add_stack(const Channel::Packet& packet);

  recording::Writer* recording_;
  std::uint64_t misses_a_sample_;
  StackTable stacks_;
  std::map<std::string, std::uint32_t> unpaged_;
  FileFates files_;
  /// For each process, the table's numbers for its modules.
  std::unordered_map<std::uint32_t, std::vector<std::uint16_t>> modules_;
};

}  // namespace faultline::tools
