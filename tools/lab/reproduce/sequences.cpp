#include "tools/lab/reproduce/sequences.hpp"

#include <filesystem>

#include "tools/traces/open_trace.hpp"

namespace faultline::tools {

Pages program_pages(std::string_view name) {
  const auto prefix = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
  const auto path = prefix / "share/faultline/traces" / (std::string(name) + ".pages.zst");
  if (!std::filesystem::exists(path)) {
    throw Error(ErrorKind::io, "cannot find " + path.string() +
                                   "; the command needs share/faultline beside its bin directory, "
                                   "as `cmake --install` leaves it");
  }
  Pages pages;
  open_trace(path)->for_each([&](const TraceEntry& access) { pages.push_back(access.page); });
  return pages;
}

Pages loop_over(std::size_t pages, std::size_t length) {
  Pages sequence(length);
  for (std::size_t i = 0; i < length; ++i) sequence[i] = i % pages + 1;
  return sequence;
}

Pages uniform_over(std::size_t pages, std::size_t length, std::uint64_t seed) {
  Random random(~seed);  // Not the draws of a policy with the same seed.
  Pages sequence(length);
  for (PageId& page : sequence) page = random.below(pages) + 1;
  return sequence;
}

Pages phases_with_a_stranger(std::size_t frames, std::size_t phases, std::size_t rounds) {
  Pages sequence = loop_over(frames, phases * rounds * frames);
  for (std::size_t round = 0; round < phases * rounds; ++round) {
    sequence[round * frames] = frames + 1 + round / rounds;
  }
  return sequence;
}

}  // namespace faultline::tools
