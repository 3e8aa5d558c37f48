#include "runtime/observe/profile/profile.hpp"

#include <algorithm>
#include <cstdio>

#include "runtime/observe/profile/symbols.hpp"

namespace faultline {
namespace {

/// Names each position once, and opens each file once.
class PositionNames {
 public:
  explicit PositionNames(const StackTable& table) : table_(&table) {}

  const std::vector<SourceFrame>& of(CodePosition position) {
    std::vector<SourceFrame>& frames = frames_[position];
    if (!frames.empty()) return frames;
    const std::size_t module = position.module;
    if (module == CodePosition::lost_callers) return frames = {{"[incomplete]", ""}};
    if (module == CodePosition::unknown_code) return frames = {{"[unknown]", ""}};
    const Symbols& file =
        files_.try_emplace(module, std::string(table_->path_of(module))).first->second;
    frames = file.frames_at(position.address);
    for (SourceFrame& frame : frames) {
      // These would end a frame or a line of folded stacks, or steer a terminal.
      const auto is_special = [](unsigned char letter) { return letter == ';' || letter < ' '; };
      std::ranges::replace_if(frame.function, is_special, '_');
      std::ranges::replace_if(frame.place, is_special, '_');
    }
    return frames;
  }

 private:
  const StackTable* table_;
  std::map<std::size_t, Symbols> files_;
  std::map<CodePosition, std::vector<SourceFrame>> frames_;
};

std::string commonest(const std::map<std::string, std::uint64_t>& tally) {
  const auto most = std::ranges::max_element(tally, {}, [](auto& entry) { return entry.second; });
  return most == tally.end() ? "" : most->first;
}

}  // namespace

Profile::Profile(const StackTable& table) {
  PositionNames names(table);
  std::map<std::vector<std::string>, std::uint64_t> merged;
  for (const auto& [positions, misses] : table.counts()) {
    std::vector<std::string> frames;
    for (const CodePosition position : positions) {
      for (const SourceFrame& frame : names.of(position)) frames.push_back(frame.function);
    }
    Function& function = functions_[frames.front()];
    function.misses += misses;
    function.places[names.of(positions.front()).front().place] += misses;
    if (frames.size() > 1) function.callers[frames[1]] += misses;
    merged[{frames.rbegin(), frames.rend()}] += misses;
    misses_ += misses;
  }
  for (const auto& [frames, misses] : merged) stacks_.push_back({frames, misses});
  std::ranges::stable_sort(stacks_, std::greater{}, &Stack::misses);
}

std::string Profile::folded() const {
  std::string text;
  for (const Stack& stack : stacks_) {
    for (const std::string& frame : stack.frames) (text += frame) += ';';
    text.back() = ' ';
    (text += std::to_string(stack.misses)) += '\n';
  }
  return text;
}

std::string Profile::top_functions(std::size_t most) const {
  std::multimap<std::uint64_t, std::string, std::greater<>> ranked;
  for (const auto& [name, function] : functions_) ranked.emplace(function.misses, name);
  std::string text = "    misses   share  function\n";
  for (const auto& [misses, name] : ranked) {
    if (most-- == 0) break;
    char numbers[48];
    std::snprintf(numbers, sizeof numbers, "%10ju  %5.1f%%  ", std::uintmax_t{misses},
                  100 * static_cast<double>(misses) / static_cast<double>(misses_));
    (text += numbers) += name;
    const Function& function = functions_.at(name);
    if (const std::string place = commonest(function.places); !place.empty()) {
      text += " (" + place + ')';
    }
    if (!function.callers.empty()) text += ", called by " + commonest(function.callers);
    text += '\n';
  }
  return text;
}

}  // namespace faultline
