#include "runtime/stores/file_store.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>

#include "runtime/kernel/file_errors.hpp"

namespace faultline {
namespace {

Descriptor reopen_direct(const Descriptor& buffered, const std::string& name) {
  Descriptor direct =
      reopen(buffered.get(), (::fcntl(buffered.get(), F_GETFL) & O_ACCMODE) | O_DIRECT);
  if (!direct && errno == EINVAL) {
    throw Error(ErrorKind::unsupported,
                "the file system of " + name + " has no O_DIRECT; use another, or buffered I/O");
  }
  if (!direct) throw_last_error(ErrorKind::io, "cannot open " + name + " with O_DIRECT");
  return direct;
}

std::shared_ptr<FileStore> sized_temporary(Descriptor file, const std::string& name,
                                           std::uint64_t size, bool direct) {
  if (size < unbounded && ::ftruncate(file.get(), static_cast<off_t>(size)) != 0) {
    throw_last_error(ErrorKind::io,
                     "cannot make " + name + " of " + std::to_string(size) + " bytes");
  }
  return std::make_shared<FileStore>(std::move(file), FileStore::Kind::temporary, name,
                                     std::min(size, unbounded), direct);
}

}  // namespace

FileStore::FileStore(Descriptor descriptor, Kind kind, std::string name, std::uint64_t size,
                     bool direct, std::uint64_t start)
    : buffered_(std::move(descriptor)),
      kind_(kind),
      name_(std::move(name)),
      start_(start),
      size_(size) {
  if (direct) direct_ = reopen_direct(buffered_, name_);
}

// O_DIRECT moves whole blocks only, so the ragged end of a file goes through the page cache.
int FileStore::descriptor_for(std::size_t length) const {
  return direct_ && length % direct_block == 0 ? direct_.get() : buffered_.get();
}

StoreIdentity FileStore::identity() const {
  struct stat status {};
  if (::fstat(descriptor(), &status) != 0)
    throw_last_error(ErrorKind::io, "cannot examine " + name_);
  return kind_ == Kind::device ? StoreIdentity{status.st_rdev}
                               : StoreIdentity{status.st_dev, status.st_ino};
}

bool FileStore::fill_in(Ring::Request& request) const {
  request.file = descriptor_for(request.buffer.size());
  request.offset += start_;
  return !request.write || !check_writable(request.offset + request.buffer.size());
}

// A record lock belongs to one process, even where a forked child shares the descriptor.
bool FileStore::set_claimed(bool claimed) const {
  struct flock lock {};
  lock.l_type = claimed ? F_WRLCK : F_UNLCK;
  lock.l_start = unbounded;
  lock.l_len = 1;
  return ::fcntl(descriptor(), F_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

std::error_code FileStore::read(std::uint64_t offset, std::span<std::byte> into) noexcept {
  offset += start_;
  while (!into.empty()) {
    const ssize_t length =
        ::pread(descriptor_for(into.size()), into.data(), into.size(), static_cast<off_t>(offset));
    if (length == 0) return truncated_error();
    if (length < 0 && errno == EINTR) continue;
    if (length < 0) return last_error();
    offset += static_cast<std::size_t>(length);
    into = into.subspan(static_cast<std::size_t>(length));
  }
  return {};
}

std::error_code FileStore::write(std::uint64_t offset, std::span<const std::byte> from) noexcept {
  offset += start_;
  if (const std::error_code error = check_writable(offset + from.size())) return error;
  while (!from.empty()) {
    const ssize_t length =
        ::pwrite(descriptor_for(from.size()), from.data(), from.size(), static_cast<off_t>(offset));
    if (length == 0) return std::make_error_code(std::errc::io_error);
    if (length < 0 && errno == EINTR) continue;
    if (length < 0) return last_error();
    offset += static_cast<std::size_t>(length);
    from = from.subspan(static_cast<std::size_t>(length));
  }
  return {};
}

std::error_code FileStore::check_writable(std::uint64_t end) const noexcept {
  // With O_APPEND, pwrite ignores its offset.
  if (kind_ == Kind::lent_file && (::fcntl(descriptor(), F_GETFL) & O_APPEND) != 0)
    return appending_error();
  return check_reaches(end);
}

std::error_code FileStore::check_reaches(std::uint64_t end) const noexcept {
  if (kind_ == Kind::device || kind_ == Kind::temporary) return {};
  // fstat makes the next write update the inode's time stamp at full resolution, which is slow.
  struct stat status {};
  const off_t length = kind_ == Kind::file                   ? ::lseek(descriptor(), 0, SEEK_END)
                       : ::fstat(descriptor(), &status) == 0 ? status.st_size
                                                             : -1;
  if (length < 0) return last_error();
  return static_cast<std::uint64_t>(length) < end ? truncated_error() : std::error_code{};
}

std::error_code FileStore::sync() noexcept {
  if (kind_ == Kind::temporary) return {};
  while (::fdatasync(buffered_.get()) != 0) {
    if (errno != EINTR) return last_error();
  }
  return check_reaches(start_ + size_);
}

void FileStore::discard(std::uint64_t offset, std::uint64_t length) noexcept {
  if (kind_ != Kind::temporary) return;
  // Where holes cannot be punched the space is only reused, not returned.
  ::fallocate(buffered_.get(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
              static_cast<off_t>(offset), static_cast<off_t>(length));
}

Descriptor reopen(int descriptor, int flags) {
  const std::string path = "/proc/thread-self/fd/" + std::to_string(descriptor);
  return Descriptor(::open(path.c_str(), flags | O_CLOEXEC));
}

Descriptor create_unnamed_file(const std::filesystem::path& directory) {
  Descriptor file(::open(directory.c_str(), O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, 0600));
  if (file || (errno != EOPNOTSUPP && errno != EISDIR)) return file;
  std::string path = directory / "faultline-XXXXXX";
  file = Descriptor(::mkostemp(path.data(), O_CLOEXEC));
  if (file) ::unlink(path.c_str());
  return file;
}

std::filesystem::path temporary_directory() {
  const char* preferred = std::getenv("TMPDIR");
  return preferred != nullptr && *preferred != '\0' ? preferred : "/tmp";
}

std::shared_ptr<FileStore> temporary_file(std::uint64_t size,
                                          const std::filesystem::path& directory, bool direct) {
  const std::filesystem::path place = directory.empty() ? temporary_directory() : directory;
  const std::string name = "a temporary file in " + place.string();
  Descriptor file = create_unnamed_file(place);
  if (!file) throw_last_error(ErrorKind::io, "cannot create " + name);
  return sized_temporary(std::move(file), name, size, direct);
}

// A memory file grows on demand, and reports a lack of memory as an error instead of a signal.
std::shared_ptr<FileStore> memory_file(std::uint64_t size) {
  Descriptor file(::memfd_create("faultline-store", MFD_CLOEXEC));
  if (!file) throw_last_error(ErrorKind::io, "cannot create a memory store");
  return sized_temporary(std::move(file), "a memory store", size, false);
}

std::shared_ptr<Store> temporary_store(std::uint64_t size, const std::filesystem::path& directory,
                                       bool direct) {
  return temporary_file(size, directory, direct);
}

std::shared_ptr<Store> memory_store(std::uint64_t size) { return memory_file(size); }

}  // namespace faultline
