#include "runtime/process/stand_ins/mapped_files.hpp"

#include <fcntl.h>
#include <fnmatch.h>

#include <filesystem>

#include "runtime/process/space/joined_session.hpp"

namespace faultline::preload {
namespace {

/// Each takes a descriptor or two, and the pager must not run out.
constexpr std::size_t most_files = 256;

/// The calling thread's descriptor, as any thread can reach it.
std::string way_to(int descriptor) {
  std::error_code unknown;
  return "/proc" / std::filesystem::read_symlink("/proc/thread-self", unknown) / "fd" /
         std::to_string(descriptor);
}

std::string path_behind(const std::string& link) {
  std::error_code unknown;
  return std::filesystem::read_symlink(link, unknown);
}

/// A pattern without a slash is for the file's name, in any directory.
bool matches_any(std::string_view patterns, const std::string& path) {
  const char* name = path.c_str() + (path.rfind('/') + 1);
  while (!patterns.empty()) {
    const std::string pattern(patterns.substr(0, patterns.find('\n')));
    patterns.remove_prefix(std::min(pattern.size() + 1, patterns.size()));
    const bool is_path = pattern.find('/') != std::string::npos;
    if (::fnmatch(pattern.c_str(), is_path ? path.c_str() : name, 0) == 0) return true;
  }
  return false;
}

const char* obstacle_to(const FileMapping& mapping) {
  if ((mapping.flags & MAP_TYPE) != MAP_PRIVATE && (mapping.protection & PROT_WRITE) != 0)
    return "it is mapped shared and writable";
  // A private mapping follows its file in each system page that has not been written.
  if ((mapping.protection & PROT_WRITE) != 0 &&
      joined_session().session->settings.page_size > system_page_size()) {
    return "it is writable, and --page-size is above the system's";
  }
  if ((mapping.protection & PROT_EXEC) != 0) return "it is mapped as code";
  if ((mapping.flags & MAP_LOCKED) != 0) return "it is locked";
  return nullptr;
}

/// All that the descriptor thread needs. It is the pager's memory, unlike the caller's stack.
struct Request {
  std::string way_in;
  std::string path;
  struct stat status;
  AddressRange range;
  FileView view;
};

std::shared_ptr<LeasedFile> lease(const AddressSpace& space, const Request& request) {
  const std::vector<std::shared_ptr<LeasedFile>> files = space.files();
  for (const std::shared_ptr<LeasedFile>& file : files) {
    if (file->is(request.status)) return file;
  }
  if (files.size() >= most_files) {
    throw Error(ErrorKind::unsupported,
                "its process pages " + std::to_string(most_files) + " files already");
  }
  return std::make_shared<LeasedFile>(joined_session().session->settings, request.path,
                                      request.way_in, request.status);
}

/// Returns the part that is paged.
AddressRange carry_out(AddressSpace& space, const Request& request) {
  try {
    FileView view = request.view;
    view.file = lease(space, request);
    const AddressRange paged = space.add_file(request.range, view);
    report_file(request.path, paged.size() > 0 ? "" : "its mapping holds no whole page of it");
    return paged;
  } catch (const std::exception& error) {
    report_file(request.path, error.what());
    return {};
  }
}

}  // namespace

bool is_file_to_page(int descriptor) {
  if (!PagedProcess::pages_caller()) return false;
  const std::string_view patterns = joined_session().session->settings.files.c_str();
  struct stat status {};
  // A file without a name may be a memfd, whose writers no lease would show.
  if (patterns.empty() || ::fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode) ||
      status.st_nlink == 0) {
    return false;
  }
  const SignalBlock signals;
  const OnBehalfOfPager scope;
  return matches_any(patterns, path_behind(way_to(descriptor)));
}

void page_file(const Turn& turn, void* start, const FileMapping& mapping) {
  const OnBehalfOfPager scope;
  const auto request = std::make_unique<Request>();
  request->way_in = way_to(mapping.descriptor);
  request->path = path_behind(request->way_in);
  if (const char* obstacle = obstacle_to(mapping)) return report_file(request->path, obstacle);
  ::fstat(mapping.descriptor, &request->status);

  const int kept_flags = mapping.flags & (MAP_TYPE | MAP_NORESERVE);
  auto* const twin = static_cast<std::byte*>(::mmap(
      nullptr, mapping.length, mapping.protection, kept_flags, mapping.descriptor, mapping.offset));
  if (twin == MAP_FAILED) return report_file(request->path, "it cannot be mapped a second time");
  const AddressRange range = request->range = AddressRange::covering(start, mapping.length);
  request->view = {.first_byte = range.start - static_cast<std::uintptr_t>(mapping.offset),
                   .twin_distance = reinterpret_cast<std::uintptr_t>(twin) - range.start,
                   .protection = mapping.protection,
                   .is_shared = (mapping.flags & MAP_TYPE) != MAP_PRIVATE};
  AddressRange paged = turn.change(
      [given = request.get()](AddressSpace& space) { return carry_out(space, *given); });
  if (paged.size() == 0) paged = {range.end, range.end};
  for (const AddressRange rest : {AddressRange{range.start, paged.start}, {paged.end, range.end}}) {
    if (rest.size() > 0) libc().munmap(request->view.twin_of(rest.start), rest.size());
  }
}

}  // namespace faultline::preload
