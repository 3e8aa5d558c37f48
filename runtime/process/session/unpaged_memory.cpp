#include "runtime/process/session/unpaged_memory.hpp"

#include <fcntl.h>

#include <charconv>
#include <mutex>

#include "runtime/kernel/message.hpp"

namespace faultline {
namespace {

Message path_in_proc(pid_t process, std::string_view file) {
  Message path;
  process == 0 ? path << "/proc/thread-self"
               : path << "/proc/" << static_cast<std::uint64_t>(process);
  return path << "/" << file << std::string_view("\0", 1);
}

bool is_shared_memory(std::string_view name) {
  return std::ranges::any_of(
      std::array{"/dev/zero", "/dev/shm/", "/SYSV", "/memfd:", "/anon_hugepage", "[anon_shmem:"},
      [&](const char* start) { return name.starts_with(start); });
}

/// Less than this is mostly the tables that go with code: of symbols, and for unwinding.
bool holds_large_constants(const ListedMapping& mapping, const MappingUsage& usage) {
  return mapping.protection == PROT_READ && usage.resident_bytes >= std::uint64_t{16} << 20;
}

UnpagedMemory::Kind kind_of_anonymous(const ListedMapping& mapping) {
  const bool is_stack = mapping.is_main_stack || mapping.follows_guard;
  return is_stack ? UnpagedMemory::stacks : UnpagedMemory::other;
}

}  // namespace

UnpagedMemory& UnpagedMemory::operator+=(const UnpagedMemory& more) {
  for (std::size_t kind = 0; kind < kinds; ++kind) bytes[kind] += more.bytes[kind];
  process_count += more.process_count;
  if (more.largest_file.bytes > largest_file.bytes) largest_file = more.largest_file;
  return *this;
}

void UnpagedPeak::offer(const UnpagedMemory& sample) {
  const std::lock_guard lock(mutex_);
  most_bytes_ = std::max(most_bytes_, sample.total());
  if (sample.total() >= most_bytes_ - most_bytes_ / 100) largest_ = sample;
}

UnpagedMemory UnpagedPeak::get() {
  const std::lock_guard lock(mutex_);
  return largest_;
}

std::uint64_t UnpagedGauge::resident_bytes() const noexcept {
  const Descriptor file(
      ::open(path_in_proc(process_, "statm").text().data(), O_RDONLY | O_CLOEXEC));
  std::array<char, 64> text{};  // "SIZE RESIDENT ...", in pages.
  std::uint64_t pages = 0;
  if (::read(file.get(), text.data(), text.size()) > 0) {
    std::from_chars(std::find(text.begin(), text.end() - 1, ' ') + 1, text.end(), pages);
  }
  return pages * system_page_size();
}

bool UnpagedGauge::has_changed() const noexcept {
  const auto [less, more] = std::minmax({resident_, resident_bytes()});
  return more - less > std::max<std::uint64_t>(256 << 10, found_.total() / 32);
}

const UnpagedMemory& UnpagedGauge::measure() noexcept {
  resident_ = resident_bytes();
  found_.bytes = {};
  found_.largest_file.bytes = 0;
  found_.process_count = 1;
  bool has_pool = false;
  std::uintptr_t start_of_pagers_bss = 0;
  list_.emplace(path_in_proc(process_, "smaps").text().data());
  while (const std::optional<ListedMapping> mapping = list_->next()) {
    const std::string_view name(latest_.name.data(),
                                list_->name().copy(latest_.name.data(), MappingList::longest_name));
    latest_.name[name.size()] = '\0';
    const MappingUsage usage = list_->usage();
    const bool is_paged = usage.has_flag("um");
    const bool is_pagers =
        name.starts_with("/SYSV")
            ? mapping->inode == static_cast<std::uint64_t>(session_)
            : mapping->inode == 0 && usage.has_flag("nr") && usage.has_flag("rr");
    const bool is_pagers_bss = mapping->inode == 0 && mapping->range.start == start_of_pagers_bss;
    if (name.ends_with("/libfaultline_preload.so")) start_of_pagers_bss = mapping->range.end;
    has_pool |= is_paged;
    if (!is_paged && !is_pagers && !is_pagers_bss) add(*mapping, name, usage);
  }
  list_.reset();
  settle_file();
  if (!has_pool) {
    const std::uint64_t total = found_.total();
    found_.bytes = {};
    found_.bytes[UnpagedMemory::processes] = total;
  }
  return found_;
}

void UnpagedGauge::add(const ListedMapping& mapping, std::string_view name,
                       const MappingUsage& usage) {
  if (usage.has_flag("lo")) {
    found_.bytes[UnpagedMemory::locked] += usage.resident_bytes;
  } else if (is_shared_memory(name)) {
    found_.bytes[mapping.is_shared ? UnpagedMemory::shared : UnpagedMemory::other] +=
        usage.resident_bytes;
  } else if (mapping.inode == 0) {
    found_.bytes[kind_of_anonymous(mapping)] +=
        std::min(usage.resident_bytes, usage.anonymous_bytes);
  } else {
    if (mapping.inode != file_.inode) {
      settle_file();
      file_.inode = mapping.inode;
      file_.whole.name = latest_.name;
    }
    ++file_.mappings;
    file_.has_code |= (mapping.protection & PROT_EXEC) != 0;
    file_.whole.bytes += usage.resident_bytes;
    file_.data_bytes += holds_large_constants(mapping, usage)
                            ? usage.resident_bytes
                            : std::min(usage.resident_bytes, usage.anonymous_bytes);
  }
}

void UnpagedGauge::settle_file() {
  if (file_.has_code && file_.mappings > 1) {  // The loader maps an object in parts.
    found_.bytes[UnpagedMemory::other] += file_.data_bytes;
  } else {
    found_.bytes[UnpagedMemory::files] += file_.whole.bytes;
    if (file_.whole.bytes > found_.largest_file.bytes) found_.largest_file = file_.whole;
  }
  file_.inode = file_.whole.bytes = file_.data_bytes = 0;
  file_.mappings = 0;
  file_.has_code = false;
}

}  // namespace faultline
