#include "tools/lab/bench/patterns.hpp"

namespace faultline::tools {

double time_pattern(const Workbench& bench, std::byte* memory, Pattern pattern) {
  if (pattern == Pattern::threads) return bench.time_in_threads(memory, 0, 4);
  if (pattern == Pattern::read || pattern == Pattern::modify) {
    return bench.time_scattered(memory, 0, pattern == Pattern::modify);
  }
  const auto touch = [&](std::size_t page) {
    Workbench::touch(memory + page * Workbench::page_size, page);
  };
  if (pattern == Pattern::scan) return bench.time_steps(0, touch);

  constexpr int touches_a_step = 3;  // Most are hits, so there are more of them.
  const std::size_t favoured = bench.frames() * (pattern == Pattern::hot ? 61 : 73) / 100;
  Random random(1);
  return bench.time_steps(0, [&](std::size_t) {
    for (int i = 0; i < touches_a_step; ++i) {
      touch(random.below(pattern == Pattern::hot && random.below(10) == 0 ? bench.pages()
                                                                          : favoured));
    }
  }) / touches_a_step;
}

}  // namespace faultline::tools
