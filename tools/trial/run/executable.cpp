#include "tools/trial/run/executable.hpp"

#include <link.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

namespace fs = std::filesystem;

constexpr int most_nested_interpreters = 4;

bool can_execute(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) && ::access(path.c_str(), X_OK) == 0;
}

std::string find_in_path(const std::string& name) {
  if (name.find('/') != std::string::npos) {
    if (can_execute(name)) return name;
    std::error_code ignored;
    reject("cannot run {}: {}", in_quotes(name),
           fs::exists(name, ignored) ? "it is not an executable file" : "no such file");
  }
  const char* path = std::getenv("PATH");
  for (const std::string_view directory : split(path != nullptr ? path : "/bin:/usr/bin", ':')) {
    const fs::path candidate = fs::path(directory.empty() ? "." : directory) / name;
    if (can_execute(candidate)) return candidate;
  }
  reject("cannot run {}: not found in PATH", in_quotes(name));
}

template <typename Structure>
Structure read_at(std::ifstream& file, std::uint64_t offset) {
  Structure structure{};
  file.clear();
  file.seekg(static_cast<std::streamoff>(offset));
  file.read(reinterpret_cast<char*>(&structure), sizeof structure);
  return structure;
}

std::string_view privilege_of(const std::string& path) {
  struct stat status {};
  ::stat(path.c_str(), &status);
  if ((status.st_mode & S_ISUID) != 0) return "is setuid";
  if ((status.st_mode & (S_ISGID | S_IXGRP)) == (S_ISGID | S_IXGRP)) return "is setgid";
  const bool capable = ::getxattr(path.c_str(), "security.capability", nullptr, 0) > 0;
  return capable && ::getuid() != 0 ? "has file capabilities" : "";
}

void check_elf(const std::string& subject, std::ifstream& file, const ElfW(Ehdr) & header) {
  std::ifstream own_file("/proc/self/exe", std::ios::binary);
  const auto own = read_at<ElfW(Ehdr)>(own_file, 0);
  if (header.e_ident[EI_CLASS] != own.e_ident[EI_CLASS] || header.e_machine != own.e_machine) {
    reject("cannot page {}: it is built for another architecture than faultline", subject);
  }
  for (std::uint64_t i = 0; i < header.e_phnum && file; ++i) {
    const auto segment = read_at<ElfW(Phdr)>(file, header.e_phoff + i * header.e_phentsize);
    if (segment.p_type == PT_INTERP) return;
  }
  if (!file) reject("cannot run {}: the file is truncated", subject);
  reject(
      "cannot page {}: it is statically linked, so no library can be preloaded into it; use a "
      "dynamically linked build",
      subject);
}

void check_pageable(const std::string& path, const std::string& subject, int interpreters_left) {
  std::ifstream file(path, std::ios::binary);
  const auto start = read_at<std::array<char, 256>>(file, 0);
  const std::string_view text(start.data(), ::strnlen(start.data(), start.size()));
  if (text.starts_with("#!")) {
    const std::string_view line = trimmed(text.substr(2, text.find('\n') - 2));
    const std::string interpreter(line.substr(0, line.find_first_of(" \t")));
    if (interpreters_left == 0 || interpreter.empty()) return;
    return check_pageable(interpreter,
                          fmt::format("{}, the interpreter of {}", printable(interpreter), subject),
                          interpreters_left - 1);
  }
  if (const std::string_view privilege = privilege_of(path); !privilege.empty()) {
    reject(
        "cannot page {}: it {}, and the loader preloads nothing into such a program; run a plain "
        "copy of it",
        subject, privilege);
  }
  if (text.starts_with(ELFMAG)) check_elf(subject, file, read_at<ElfW(Ehdr)>(file, 0));
}

}  // namespace

std::string pageable_executable(const std::string& name) {
  std::string path = find_in_path(name);
  check_pageable(path, printable(path), most_nested_interpreters);
  return path;
}

bool looks_executable(const std::string& path) {
  if (!can_execute(path)) return false;
  std::ifstream file(path, std::ios::binary);
  const auto start = read_at<std::array<char, SELFMAG>>(file, 0);
  const std::string_view text(start.data(), start.size());
  return text == ELFMAG || text.starts_with("#!");
}

std::string preload_library() {
  constexpr const char* name = "libfaultline_preload.so";
  const fs::path commands = fs::read_symlink("/proc/self/exe").parent_path();
  for (const char* directory : {FAULTLINE_PRELOAD_FROM_BINDIR, "../lib"}) {
    const fs::path library = (commands / directory / name).lexically_normal();
    if (::access(library.c_str(), R_OK) == 0) return library;
  }
  throw Error(ErrorKind::io, fmt::format("{} is not in {}; build or install it with the command",
                                         name, (commands.parent_path() / "lib").string()));
}

}  // namespace faultline::tools
