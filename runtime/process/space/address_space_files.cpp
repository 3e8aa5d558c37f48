// The part of AddressSpace that pages mapped files.
#include <sys/mman.h>

#include "runtime/process/space/address_space.hpp"
#include "runtime/process/space/interpose.hpp"
#include "runtime/process/space/joined_session.hpp"

namespace faultline {

using preload::FileView;
using preload::LeasedFile;
using preload::libc;

std::vector<std::shared_ptr<LeasedFile>> AddressSpace::files() const {
  std::vector<std::shared_ptr<LeasedFile>> all;
  views_.for_each_within(AddressRange::everything(), [&](AddressRange part) {
    const std::shared_ptr<LeasedFile>& file = views_.find(part.data())->file;
    if (std::ranges::find(all, file) == all.end()) all.push_back(file);
  });
  return all;
}

AddressRange AddressSpace::add_file(AddressRange mapping, const FileView& view) {
  // Past the file's last page the real mapping stays, and raises SIGBUS.
  const auto content = AddressRange::covering(nullptr, view.file->store().size());
  const std::uint64_t offset = mapping.start - view.first_byte;
  const std::size_t length = content.within({offset, offset + mapping.size()}).size();
  const auto range = AddressRange{mapping.start, mapping.start + length}.inward(page_size_);
  if (range.size() == 0) return {};

  // It is watched before it takes the place, so that no thread can read zeros there.
  const auto ready =
      AddressRange::covering(libc().mmap(nullptr, range.size(), view.protection,
                                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0),
                             range.size());
  if (ready.size() == 0) throw_last_error(ErrorKind::unsupported, "there is no address space");
  try {
    ::madvise(ready.data(), ready.size(), MADV_NOHUGEPAGE);
    pool().userfault().watch(ready.bytes());
    const auto take_place = [&] {
      return libc().mremap(ready.data(), ready.size(), ready.size(), MREMAP_MAYMOVE | MREMAP_FIXED,
                           range.data());
    };
    if (remap_watched(take_place) == MAP_FAILED) {
      throw_last_error(ErrorKind::unsupported, "its mapping cannot be replaced");
    }
  } catch (const Error&) {
    libc().munmap(ready.data(), ready.size());
    throw;
  }
  forget(mapping);
  paged_.add(range, Content::file);
  views_.add(range, view);
  reinstate(range);
  if (!preload::allows_reading(view.protection)) set_readable(range, false);
  if (range.start > mapping.start) seams_.add(range.start);
  if (range.end < mapping.end) seams_.add(range.end);
  return range;
}

void AddressSpace::prepare_files_for(AddressRange range, int protection) {
  if (!shows_file(range)) return;
  release_edges(range);
  views_.for_each_within(range, [&](AddressRange part) {
    const bool may_write = !views_.find(part.data())->is_shared && page_size_ == system_page_size();
    const int unpageable = PROT_EXEC | (may_write ? 0 : PROT_WRITE);
    if ((protection & unpageable) == 0) return;
    restore_files(part, "the program asks to run it or to write to it");
  });
}

void AddressSpace::note_protection(AddressRange range, int protection) {
  views_.for_each_within(range, [&](AddressRange part) {
    FileView view = *views_.find(part.data());
    view.protection = protection;
    views_.add(part, view);
  });
}

void AddressSpace::restore_file(const LeasedFile& file, std::string_view reason) {
  views_.for_each_within(AddressRange::everything(), [&](AddressRange part) {
    if (views_.find(part.data())->file.get() == &file) restore_files(part, reason);
  });
}

void AddressSpace::restore_files(AddressRange range, std::string_view reason) {
  views_.for_each_within(range, [&](AddressRange part) { store_away(part); });
  views_.for_each_within(range, [&](AddressRange part) {
    const FileView view = *views_.find(part.data());
    std::byte* const twin = view.twin_of(part.start);
    const auto check = [&](bool succeeded) {
      if (!succeeded) throw_last_error(ErrorKind::io, "cannot map " + view.file->path() + " again");
    };
    {
      const CallLock lock(core_);
      const std::pmr::vector<PageId> written = pages_in_swap(lock, part);
      check(written.empty() || libc().mprotect(twin, part.size(), PROT_READ | PROT_WRITE) == 0);
      for (const PageId page : written) read_stored(lock, page, view.twin_of(page * page_size_));
    }
    check(libc().mprotect(twin, part.size(), view.protection) == 0);
    check(libc().mremap(twin, part.size(), part.size(), MREMAP_MAYMOVE | MREMAP_FIXED,
                        part.data()) != MAP_FAILED);
    withheld_.for_each_within(
        part, [](AddressRange some) { libc().madvise(some.data(), some.size(), MADV_DONTFORK); });
    views_.remove(part);
    stop_serving(part);
    // The kernel need not join it with the rest of its mapping again.
    seams_.add(part.start);
    seams_.add(part.end);
    preload::report_file(view.file->path(), reason);
  });
}

void AddressSpace::drop_views(AddressRange range) {
  views_.for_each_within(range, [&](AddressRange part) {
    libc().munmap(views_.find(part.data())->twin_of(part.start), part.size());
  });
  views_.remove(range);
}

// A file may have been written between the fork and the child's own lease, so no clean page is
// kept.
void AddressSpace::reopen_files_in_child(std::span<const std::shared_ptr<LeasedFile>> inherited) {
  for (const std::shared_ptr<LeasedFile>& file : inherited) {
    try {
      file->reopen_in_child();
    } catch (const Error& error) {
      restore_file(*file, std::string("in a forked child, ") + error.what());
    }
  }
  views_.for_each_within(AddressRange::everything(), [&](AddressRange part) { store_away(part); });
}

}  // namespace faultline
