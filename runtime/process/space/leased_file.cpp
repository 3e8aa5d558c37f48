#include "runtime/process/space/leased_file.hpp"

#include <fcntl.h>

#include "runtime/stores/file_store.hpp"

namespace faultline::preload {
namespace {

/// False for another user's file that this one may not write. Throws Error.
bool take_lease(const Descriptor& file, const std::string& way_in) {
  // The kernel announces a writer by SIGIO, which must go to a thread that blocks it.
  const f_owner_ex this_thread{F_OWNER_TID, ::gettid()};
  if (::fcntl(file.get(), F_SETOWN_EX, &this_thread) == 0 &&
      ::fcntl(file.get(), F_SETLEASE, F_RDLCK) == 0) {
    return true;
  }
  const std::error_code error = last_error();
  if (errno == EAGAIN) {
    throw Error(ErrorKind::unsupported,
                "it is open for writing, so its pages could go stale; have it opened read-only");
  }
  if (::faccessat(AT_FDCWD, way_in.c_str(), W_OK, AT_EACCESS) != 0) return false;
  throw Error(ErrorKind::unsupported,
              "only a lease would show that it is written, and none is granted (" +
                  error.message() + "); own the file, or make it read-only");
}

}  // namespace

LeasedFile::LeasedFile(const SessionSettings& settings, std::string path, const std::string& way_in,
                       const struct stat& status)
    : settings_(&settings), path_(std::move(path)), device_(status.st_dev), inode_(status.st_ino) {
  open(way_in);
}

void LeasedFile::open(const std::string& way_in) {
  // The name may lead to a FIFO by now, whose opening would wait.
  Descriptor file(::open(way_in.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  if (!file) throw_last_error(ErrorKind::io, "the pager cannot open it");
  struct stat status {};
  if (::fstat(file.get(), &status) != 0 || !is(status)) {
    throw Error(ErrorKind::io, "its name now leads to another file");
  }
  const int leased = take_lease(file, way_in) ? file.get() : -1;
  ::fstat(file.get(), &status);  // Its size holds from now on.
  store_.emplace(slowed_store(
      std::make_shared<FileStore>(std::move(file), FileStore::Kind::file, path_,
                                  static_cast<std::uint64_t>(status.st_size), settings_->direct),
      settings_->latency));
  leased_ = leased;
}

bool LeasedFile::has_waiting_writer() const {
  return leased_ >= 0 && ::fcntl(leased_, F_GETLEASE) != F_RDLCK;
}

void LeasedFile::reopen_in_child() {
  const std::uint64_t size = store_->size();
  std::construct_at(&store_);  // Its descriptor's number may be another file's here.
  leased_ = -1;
  open(path_);
  if (store_->size() != size) throw Error(ErrorKind::io, "its size has changed");
}

}  // namespace faultline::preload
