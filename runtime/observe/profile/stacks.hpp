// Call stacks as the fault path sees them: positions in files, to be named after the run.
#pragma once

#include <cstdint>
#include <map>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace faultline {

/// An instruction, by its address in an ELF file. That is the same in every process.
struct CodePosition {
  /// These stand in place of a file.
  static constexpr std::uint64_t unknown_code = 0;
  static constexpr std::uint64_t lost_callers = 1;
  static constexpr std::uint64_t first_module = 2;

  std::uint64_t module = unknown_code;
  std::uint64_t address = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it is the 0 that the compiler compares with.
  friend auto operator<=>(const CodePosition&, const CodePosition&) = default;
};

inline constexpr std::size_t deepest_stack = 256;

/// Takes stacks on the fault path, from one thread at a time.
class StackSink {
 public:
  /// The number that stands for the file in positions.
  virtual std::uint16_t add_module(std::string_view path) = 0;
  /// The innermost frame comes first.
  virtual void add_stack(std::span<const CodePosition> frames, std::uint64_t misses) = 0;

 protected:
  ~StackSink() = default;
};

/// Sums the misses of each distinct stack.
class StackTable final : public StackSink {
 public:
  using Counts = std::pmr::map<std::pmr::vector<CodePosition>, std::uint64_t>;

  explicit StackTable(std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : modules_(CodePosition::first_module, memory), counts_(memory) {}

  std::uint16_t add_module(std::string_view path) override;
  void add_stack(std::span<const CodePosition> frames, std::uint64_t misses) override;

  /// Empty for what stands in place of a file.
  [[nodiscard]] std::string_view path_of(std::size_t module) const { return modules_[module]; }
  [[nodiscard]] const Counts& counts() const { return counts_; }

 private:
  std::pmr::vector<std::pmr::string> modules_;
  Counts counts_;
};

}  // namespace faultline
