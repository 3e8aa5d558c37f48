#include "runtime/api/library_future.hpp"

#include <fcntl.h>

#include <array>

#include "runtime/kernel/log.hpp"

namespace faultline {
namespace {

std::string content_of(const std::filesystem::path& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string content;
  std::array<char, 16_KiB> buffer{};
  while (file) {
    const ssize_t length = ::read(file.get(), buffer.data(), buffer.size());
    if (length < 0 && errno == EINTR) continue;
    if (length < 0) break;
    content.append(buffer.data(), static_cast<std::size_t>(length));
    const bool is_other_file =
        !recording::magic.starts_with(std::string_view(content).substr(0, recording::magic.size()));
    if (length == 0 || is_other_file) return content;
  }
  throw_last_error(ErrorKind::io, "cannot read " + path.string());
}

}  // namespace

recording::Subject library_subject() {
  return recording::Subject::of(recording::Subject::Maker::library, "/proc/self/exe");
}

LibraryFuture::LibraryFuture(const PagerOptions& options)
    : name_(options.future), reads_ahead_(options.read_ahead) {
  if (!options.record.empty()) {
    throw Error(ErrorKind::invalid_argument,
                "a rehearsal does not see the pages that it reads ahead, so give either record or "
                "future");
  }
  const std::size_t frames =
      options.frames + options.memory / std::max<std::size_t>(options.page_size, 1);
  auto future = recording::RecordedFuture::read(name_, content_of(options.future),
                                                {library_subject(), options.page_size, frames});
  for (const std::string& warning : future.warnings) log_warning(warning);
  tape_ = std::move(future.parts.front().tape);
}

LibraryFuture::~LibraryFuture() {
  if (counts_.share_followed() >= 0.5) return;
  log_warning("only " + std::to_string(static_cast<int>(100 * counts_.share_followed())) +
              "% of the faults followed " + name_);
}

Foresight LibraryFuture::foresight() {
  return {.rehearsal = RehearsalOptions{Tape(tape_), &counts_, reads_ahead_}};
}

}  // namespace faultline
