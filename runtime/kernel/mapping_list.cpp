#include "runtime/kernel/mapping_list.hpp"

#include <fcntl.h>
#include <sys/mman.h>

#include <charconv>

namespace faultline {
namespace {

std::string_view take_word(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find(' '));
  line.remove_prefix(std::min(line.find_first_not_of(' ', word.size()), line.size()));
  return word;
}

std::uint64_t leading_number(std::string_view text, int base) {
  std::uint64_t value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value, base);
  return value;
}

}  // namespace

MappingList::MappingList(const char* path) noexcept : file_(::open(path, O_RDONLY | O_CLOEXEC)) {}

std::string_view MappingList::next_line() noexcept {
  for (std::size_t length = 0;;) {
    if (unread_.empty()) {
      const ssize_t count = ::read(file_.get(), buffer_.data(), buffer_.size());
      if (count <= 0) return {};
      unread_ = {buffer_.data(), static_cast<std::size_t>(count)};
    }
    const std::size_t end = unread_.find('\n');
    length += unread_.substr(0, end).copy(line_.data() + length, line_.size() - length);
    unread_.remove_prefix(end == std::string_view::npos ? unread_.size() : end + 1);
    if (end != std::string_view::npos) return {line_.data(), length};
  }
}

// "START-END PERMISSIONS OFFSET DEVICE INODE NAME"
std::optional<ListedMapping> MappingList::next() noexcept {
  std::string_view line = next_line();
  const std::string_view addresses = take_word(line);
  const std::string_view permissions = take_word(line);
  if (permissions.size() != 4) return std::nullopt;
  take_word(line);
  take_word(line);
  ListedMapping mapping{.range = {leading_number(addresses, 16),
                                  leading_number(addresses.substr(addresses.find('-') + 1), 16)},
                        .protection = (permissions[0] == 'r' ? PROT_READ : 0) |
                                      (permissions[1] == 'w' ? PROT_WRITE : 0) |
                                      (permissions[2] == 'x' ? PROT_EXEC : 0),
                        .is_shared = permissions[3] == 's',
                        .inode = leading_number(take_word(line), 10)};
  name_ = line;
  mapping.is_main_stack = name_ == "[stack]";
  mapping.follows_guard = mapping.range.start == end_of_guard_;
  if (mapping.protection == PROT_NONE) end_of_guard_ = mapping.range.end;
  return mapping;
}

MappingUsage MappingList::usage() noexcept {
  MappingUsage usage;
  for (std::string_view line; !(line = next_line()).empty();) {
    const std::string_view key = take_word(line);
    if (key == "VmFlags:") {
      line.copy(usage.flags.data(), usage.flags.size() - 1);
      break;
    }
    if (key == "Pss:" || key.ends_with("_Hugetlb:"))
      usage.resident_bytes += leading_number(line, 10) << 10;
    if (key == "Anonymous:") usage.anonymous_bytes = leading_number(line, 10) << 10;
  }
  return usage;
}

std::optional<ListedMapping> mapping_around(std::uintptr_t address) noexcept {
  MappingList list;
  while (const std::optional<ListedMapping> mapping = list.next()) {
    if (address < mapping->range.start) break;
    if (address < mapping->range.end) return mapping;
  }
  return std::nullopt;
}

}  // namespace faultline
