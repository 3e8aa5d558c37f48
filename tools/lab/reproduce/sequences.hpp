// The reference strings that the experiments run on.
#pragma once

#include "tools/lab/smoothness/edits.hpp"

namespace faultline::tools {

inline constexpr std::array<std::string_view, 4> program_names{"gnuplot", "gzip", "grep", "find"};

/// One of the recorded programs that are installed with the command. Throws Error if it is missing.
Pages program_pages(std::string_view name);

/// 1, 2, ..., `pages`, and round again.
Pages loop_over(std::size_t pages, std::size_t length);
Pages uniform_over(std::size_t pages, std::size_t length, std::uint64_t seed);
/// Each phase is `rounds` loops over k pages, of which the first is new and the others never
/// change. `min` misses once a phase, and `random` until it happens to evict the last phase's page.
Pages phases_with_a_stranger(std::size_t frames, std::size_t phases, std::size_t rounds);

}  // namespace faultline::tools
