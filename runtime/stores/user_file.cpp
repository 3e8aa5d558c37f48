#include "runtime/stores/user_file.hpp"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "runtime/stores/file_store.hpp"

namespace faultline {
namespace {

using Kind = FileStore::Kind;

constexpr const char* read_only_remedy =
    "; to only read it, set writable to false (in C, FAULTLINE_MAP_READ_ONLY)";

int access_mode(FileOptions options) { return options.writable ? O_RDWR : O_RDONLY; }

struct FileShape {
  Kind kind;
  std::uint64_t size;
};

FileShape examine(int descriptor, const std::string& name) {
  struct stat status {};
  if (::fstat(descriptor, &status) != 0) throw_last_error(ErrorKind::io, "cannot examine " + name);
  auto size = static_cast<std::uint64_t>(status.st_size);
  const bool device = S_ISBLK(status.st_mode);
  if (device ? ::ioctl(descriptor, BLKGETSIZE64, &size) != 0 : !S_ISREG(status.st_mode)) {
    throw Error(ErrorKind::invalid_argument,
                name + " is neither a regular file nor a block device");
  }
  return {device ? Kind::device : Kind::file, size};
}

void refuse_if_sealed(int descriptor, const std::string& name) {
  const int seals = ::fcntl(descriptor, F_GET_SEALS);
  if (seals > 0 && (seals & (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE)) != 0) {
    throw Error(ErrorKind::invalid_argument,
                name + " is sealed against writing" + read_only_remedy);
  }
}

std::shared_ptr<Store> store_of(Descriptor file, FileShape shape, std::string name, ByteRange range,
                                bool direct) {
  const std::string offset = std::to_string(range.offset);
  const bool to_end = range.length == to_end_of_file;
  if (range.offset > shape.size || (!to_end && range.length > shape.size - range.offset)) {
    throw Error(ErrorKind::invalid_argument,
                "cannot map " + (to_end ? "" : std::to_string(range.length) + " bytes ") +
                    "from offset " + offset + " of " + name + ", which has " +
                    std::to_string(shape.size) + " bytes");
  }
  if (direct && range.offset % FileStore::direct_block != 0) {
    throw Error(ErrorKind::invalid_argument,
                "O_DIRECT needs an offset in " + name + " that is a multiple of " +
                    std::to_string(FileStore::direct_block) + ", not " + offset);
  }
  if (range.offset > 0) name += " (from byte " + offset + ")";
  return std::make_shared<FileStore>(std::move(file), shape.kind, std::move(name),
                                     to_end ? shape.size - range.offset : range.length, direct,
                                     range.offset);
}

std::string name_of(int descriptor) {
  const std::string number = std::to_string(descriptor);
  std::error_code unknown;
  const auto path = std::filesystem::read_symlink("/proc/thread-self/fd/" + number, unknown);
  return unknown ? "descriptor " + number : path.string();
}

}  // namespace

std::shared_ptr<Store> open_file_range(const std::filesystem::path& path, ByteRange range,
                                       FileOptions options) {
  // O_NONBLOCK keeps a FIFO from hanging the call; io_uring would honour it, so it goes again.
  Descriptor file(::open(path.c_str(), access_mode(options) | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  if (!file) {
    const std::error_code error = last_error();
    const bool read_only = options.writable && errno != EISDIR && ::access(path.c_str(), R_OK) == 0;
    throw Error(ErrorKind::io, "cannot open " + path.string() + ": " + error.message() +
                                   (read_only ? read_only_remedy : ""));
  }
  const FileShape shape = examine(file.get(), path);
  if (::fcntl(file.get(), F_SETFL, 0) != 0)
    throw_last_error(ErrorKind::io, "cannot examine " + path.string());
  return store_of(std::move(file), shape, path, range, options.direct);
}

std::shared_ptr<Store> open_file_range(int descriptor, ByteRange range, FileOptions options) {
  const std::string name = name_of(descriptor);
  const int flags = ::fcntl(descriptor, F_GETFL);
  if (flags < 0) throw Error(ErrorKind::invalid_argument, name + " is not open");
  FileShape shape = examine(descriptor, name);
  if ((flags & O_ACCMODE) == O_WRONLY || (flags & O_PATH) != 0) {
    throw Error(ErrorKind::invalid_argument, name + " is not open for reading");
  }
  if (options.writable && (flags & O_ACCMODE) != O_RDWR) {
    throw Error(ErrorKind::invalid_argument, name + " is not open for writing" + read_only_remedy);
  }
  if (options.writable) refuse_if_sealed(descriptor, name);
  // A duplicate shares the caller's flags, so it is the last resort: for a file that this process
  // was given, and may not open.
  Descriptor file = reopen(descriptor, access_mode(options));
  if (!file && (flags & (O_DIRECT | (options.writable ? O_APPEND : 0))) == 0) {
    file = Descriptor(::fcntl(descriptor, F_DUPFD_CLOEXEC, 0));
    if (shape.kind == Kind::file) shape.kind = Kind::lent_file;
  }
  if (!file)
    throw_last_error(
        ErrorKind::io,
        "a descriptor with O_APPEND or O_DIRECT is opened anew, which fails for " + name);
  return store_of(std::move(file), shape, name, range, options.direct || (flags & O_DIRECT) != 0);
}

std::shared_ptr<Store> file_store(const std::filesystem::path& path, FileOptions options) {
  return open_file_range(path, {0, to_end_of_file}, options);
}

}  // namespace faultline
