#include "runtime/process/space/swap_file.hpp"

#include <sys/sendfile.h>

namespace faultline::preload {
namespace {

std::string name_of(const SessionSettings& settings) {
  const std::string directory = settings.store_directory.c_str();
  return directory.empty() ? "a memory store" : "a temporary file in " + directory;
}

// copy_file_range shares the blocks where the file system can, but not all of them have it.
bool copy_extent(int from, int to, off_t start, off_t end) {
  while (start < end) {
    const auto length = static_cast<std::size_t>(end - start);
    off_t target = start;
    if (::copy_file_range(from, &start, to, &target, length, 0) > 0) continue;
    if (::lseek(to, start, SEEK_SET) < 0 || ::sendfile(to, from, &start, length) <= 0) return false;
  }
  return true;
}

}  // namespace

SwapFile::SwapFile(const SessionSettings& settings) : settings_(&settings) {
  const char* directory = settings.store_directory.c_str();
  file_ = *directory == '\0' ? memory_file(unbounded)
                             : temporary_file(unbounded, directory, settings.direct);
}

SwapFile::SwapFile(const SessionSettings& settings, Descriptor copied)
    : settings_(&settings),
      file_(std::make_shared<FileStore>(std::move(copied), FileStore::Kind::temporary,
                                        name_of(settings), unbounded, settings.direct)) {}

std::shared_ptr<Store> SwapFile::store() const { return slowed_store(file_, settings_->latency); }

SwapFile SwapFile::copy() const {
  SwapFile copied(*settings_);
  for (off_t end = 0;;) {
    const off_t start = ::lseek(descriptor(), end, SEEK_DATA);
    if (start < 0 && errno == ENXIO) return copied;
    end = ::lseek(descriptor(), start, SEEK_HOLE);
    if (start < 0 || end < 0 || !copy_extent(descriptor(), copied.descriptor(), start, end)) {
      throw_last_error(ErrorKind::io, "cannot copy " + file_->name());
    }
  }
}

}  // namespace faultline::preload
