#include "tools/text/output.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstring>

#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr const char* erase_line = "\r\033[K";
std::atomic<bool> progress_is_shown = false;

[[noreturn]] void fail_to_write(std::string_view name) {
  throw Error(ErrorKind::io, fmt::format("cannot write {}: {}", name, std::strerror(errno)));
}

void write_through(std::FILE* file, std::string_view name, std::string_view text) {
  if (file == stdout) Progress::clear();
  const bool whole = text.empty() || std::fwrite(text.data(), text.size(), 1, file) == 1;
  if (!whole || std::fflush(file) != 0 || std::ferror(file) != 0) fail_to_write(name);
}

void refuse_if_input(const std::string& path, std::span<const std::string> inputs) {
  struct stat output {};
  if (stat(path.c_str(), &output) != 0 || S_ISCHR(output.st_mode)) return;
  for (const std::string& name : inputs) {
    struct stat input {};
    if ((name == "-" ? fstat(STDIN_FILENO, &input) : stat(name.c_str(), &input)) != 0) continue;
    if (input.st_dev == output.st_dev && input.st_ino == output.st_ino) {
      reject("{} is also an input and would be overwritten; name another file", path);
    }
  }
}

}  // namespace

void print(std::string_view text) { write_through(stdout, "standard output", text); }

void flush_standard_output() { print(""); }

void note(std::string_view message) {
  Progress::clear();
  std::fputs(fmt::format("faultline: {}\n", message).c_str(), stderr);
}

OutputFile::OutputFile(std::string path, std::span<const std::string> inputs)
    : path_(std::move(path)) {
  if (path_ == "-") return;
  refuse_if_input(path_, inputs);
  int descriptor = open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
  created_ = descriptor >= 0;
  if (!created_ && errno == EEXIST) {
    descriptor = open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_CREAT, 0666);
  }
  file_ = descriptor < 0 ? nullptr : fdopen(descriptor, "w");
  if (file_ == nullptr) reject("cannot write {}: {}", path_, std::strerror(errno));
}

OutputFile::~OutputFile() {
  if (is_standard_output()) return;
  std::fclose(file_);
  if (created_ && !written_) unlink(path_.c_str());
}

void OutputFile::write(std::string_view text) {
  if (is_standard_output()) return print(text);
  // Pipes and devices cannot be truncated, and need not be.
  if (!written_ && ftruncate(fileno(file_), 0) != 0 && errno != EINVAL) fail_to_write(path_);
  written_ = true;
  write_through(file_, path_, text);
}

void Progress::show(std::string_view text) {
  winsize terminal{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &terminal) != 0) return;
  // A line that wraps could not be erased.
  const std::size_t width = terminal.ws_col > 0 ? terminal.ws_col - 1U : 79;
  std::fputs((erase_line + printable(text).substr(0, width)).c_str(), stderr);
  progress_is_shown = true;
}

void Progress::show(std::size_t done, std::size_t total, std::string_view what) {
  show(fmt::format("{}/{} {}", done, total, what));
}

void Progress::clear() {
  if (progress_is_shown.exchange(false)) std::fputs(erase_line, stderr);
}

}  // namespace faultline::tools
