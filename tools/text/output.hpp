// Results go to standard output or a file, messages to standard error. A failed write is an Error.
#pragma once

#include <cstdio>
#include <span>
#include <string>
#include <string_view>

namespace faultline::tools {

void print(std::string_view text);
void flush_standard_output();
/// A line on standard error, after "faultline: ". It replaces a progress line.
void note(std::string_view message);

/// A file that the user named for results; "-" is standard output. It is opened at once, so that a
/// bad path is refused before long work, but left as it was until the first write.
class OutputFile {
 public:
  /// Refuses a path that is the same file as one of `inputs`, where "-" is standard input.
  explicit OutputFile(std::string path, std::span<const std::string> inputs = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] bool is_standard_output() const { return file_ == stdout; }
  /// Unbuffered, so that what was written survives an interrupt.
  void write(std::string_view text);

 private:
  std::string path_;
  std::FILE* file_ = stdout;
  bool created_ = false;
  bool written_ = false;
};

/// One line on standard error that is rewritten in place, if that is a terminal. Thread-safe.
class Progress {
 public:
  Progress() = default;
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  void show(std::string_view text);
  /// As in "3/12 lru, 64 frames".
  void show(std::size_t done, std::size_t total, std::string_view what);
  static void clear();
};

}  // namespace faultline::tools
