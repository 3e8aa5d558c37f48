#include "tools/trial/run/repeated_input.hpp"

#include <faultline/pager.hpp>

#include <fcntl.h>
#include <poll.h>

#include <vector>

#include "runtime/stores/file_store.hpp"
#include "tools/text/output.hpp"
#include "tools/text/reject.hpp"

namespace faultline::tools {
namespace {

constexpr std::size_t longest_pipe = 1_GiB;

bool pipe_stays_silent() {
  constexpr int milliseconds = 1000;
  pollfd input{.fd = STDIN_FILENO, .events = POLLIN};
  return ::poll(&input, 1, milliseconds) <= 0;
}

Descriptor copy_of_pipe() {
  Descriptor copy = create_unnamed_file(temporary_directory());
  if (!copy) throw_last_error(ErrorKind::io, "cannot copy standard input");
  std::vector<char> buffer(64_KiB);
  bool has_stalled = false;
  for (std::size_t total = 0; total <= longest_pipe;) {
    if (!has_stalled && pipe_stays_silent()) {
      has_stalled = true;
      note(
          "waiting for the end of standard input, which every run gets; for none, add < /dev/null");
    }
    const ssize_t length = ::read(STDIN_FILENO, buffer.data(), buffer.size());
    if (length == 0) return copy;
    if (length < 0) throw_last_error(ErrorKind::io, "cannot read standard input");
    const std::string_view bytes(buffer.data(), static_cast<std::size_t>(length));
    if (const std::error_code error = write_all(copy, bytes)) {
      throw Error(ErrorKind::io, "cannot copy standard input: " + error.message());
    }
    total += bytes.size();
  }
  reject("standard input is a pipe of over 1 GiB; redirect it from a file");
}

}  // namespace

Descriptor null_device() {
  Descriptor device(::open("/dev/null", O_RDWR | O_CLOEXEC));
  if (!device) throw_last_error(ErrorKind::io, "cannot open /dev/null");
  return device;
}

RepeatedInput::RepeatedInput() : file_(null_device()) {
  if (::isatty(STDIN_FILENO) != 0) return;
  if (const off_t position = ::lseek(STDIN_FILENO, 0, SEEK_CUR); position >= 0) {
    file_ = Descriptor(::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    start_ = position;
  } else if (errno != ESPIPE) {
    return;
  } else if (!pipe_stays_silent()) {
    file_ = copy_of_pipe();
  } else {
    note("nothing has come on standard input, so the program gets none; redirect it from a file");
  }
}

int RepeatedInput::rewound() const {
  ::lseek(file_.get(), start_, SEEK_SET);
  return file_.get();
}

}  // namespace faultline::tools
