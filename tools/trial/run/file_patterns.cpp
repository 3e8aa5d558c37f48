#include "tools/trial/run/file_patterns.hpp"

#include <glob.h>

#include <filesystem>
#include <set>

#include "tools/text/reject.hpp"

namespace faultline::tools {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view wildcards = "*?[\\";

std::string literal(const fs::path& path) {
  std::string pattern;
  for (const char letter : path.string()) {
    if (wildcards.find(letter) != std::string_view::npos) pattern += '\\';
    pattern += letter;
  }
  return pattern;
}

/// The kernel names a file by its real path, so the directories before any wildcard are resolved.
std::string with_real_directory(const std::string& pattern) {
  if (pattern.find('/') == std::string::npos || pattern.starts_with('*')) return pattern;
  const std::size_t rest = pattern.rfind('/', pattern.find_first_of(wildcards)) + 1;
  std::error_code unknown;
  const fs::path directory =
      fs::weakly_canonical(fs::current_path() / pattern.substr(0, rest), unknown);
  return unknown ? pattern : literal(directory / "") + pattern.substr(rest);
}

void add_targets_of_links(const std::string& pattern, std::set<std::string>& patterns) {
  glob_t found{};
  if (::glob(pattern.c_str(), GLOB_NOSORT, nullptr, &found) != 0) return;
  for (const char* path : std::span(found.gl_pathv, found.gl_pathc)) {
    std::error_code unknown;
    if (!fs::is_symlink(path, unknown)) continue;
    if (const fs::path target = fs::canonical(path, unknown); !unknown)
      patterns.insert(literal(target));
  }
  ::globfree(&found);
}

}  // namespace

std::string file_patterns(std::span<const std::string> given) {
  std::set<std::string> patterns;
  for (const std::string& pattern : given) {
    if (pattern.find('\n') != std::string::npos) reject("--files: write ? for a line break");
    patterns.insert(with_real_directory(pattern));
    add_targets_of_links(pattern, patterns);
  }
  return fmt::format("{}", fmt::join(patterns, "\n"));
}

}  // namespace faultline::tools
