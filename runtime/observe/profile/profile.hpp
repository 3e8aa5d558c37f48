#pragma once

#include "runtime/observe/profile/stacks.hpp"

namespace faultline {

/// Misses by call stack and by function, with names. Making one reads the files of the code.
class Profile {
 public:
  struct Stack {
    std::vector<std::string> frames;  ///< The outermost first.
    std::uint64_t misses = 0;
  };

  explicit Profile(const StackTable& table);

  /// The one with the most misses first.
  [[nodiscard]] const std::vector<Stack>& stacks() const { return stacks_; }
  /// A line for each stack, as flame-graph tools read them: "main;sort;compare 42".
  [[nodiscard]] std::string folded() const;
  /// A table of the functions that missed most, each with the line and caller where it did so most.
  [[nodiscard]] std::string top_functions(std::size_t most = 10) const;

 private:
  using Tally = std::map<std::string, std::uint64_t>;
  struct Function {
    std::uint64_t misses = 0;
    Tally places;
    Tally callers;
  };

  std::vector<Stack> stacks_;
  std::map<std::string, Function> functions_;
  std::uint64_t misses_ = 0;
};

}  // namespace faultline
