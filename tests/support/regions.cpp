#include "tests/support/regions.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <thread>

#include "policies/base/random.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"

namespace faultline::test {

std::size_t pages_in_core(const Region& region) {
  std::vector<unsigned char> flags((region.size() + page_bytes - 1) / page_bytes);
  expect(::mincore(region.data(), region.size(), flags.data()) == 0, "mincore");
  return static_cast<std::size_t>(std::ranges::count_if(flags, [](int flag) { return flag & 1; }));
}

std::size_t process_bytes(const std::string& name) {
  const std::string status = read_file("/proc/self/status");
  return std::stoull(status.substr(status.find(name + ":") + name.size() + 1)) * 1024;
}

std::string patterned(std::size_t size) {
  std::string bytes(size + sizeof(std::uint64_t), '\0');
  for (std::size_t at = 0; at < size; at += sizeof(std::uint64_t)) {
    const std::uint64_t word = mix64(at + 1);
    std::memcpy(&bytes[at], &word, sizeof word);
  }
  bytes.resize(size);
  return bytes;
}

std::error_code FaultyStore::read(std::uint64_t offset, std::span<std::byte> into) noexcept {
  if (blocked_offset == offset) ++blocked_reads;
  while (blocked_offset == offset) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  if (unreadable_offset - offset < into.size()) return std::make_error_code(std::errc::io_error);
  std::memcpy(into.data(), bytes.data() + offset, into.size());
  bytes_read += into.size();
  return {};
}

std::error_code FaultyStore::write(std::uint64_t offset, std::span<const std::byte> from) noexcept {
  const int error = write_error;
  std::memcpy(bytes.data() + offset, from.data(), error != 0 ? from.size() / 2 : from.size());
  if (error == 0) bytes_written += from.size();
  return {error, std::generic_category()};
}

std::uint64_t FaultyStore::word(std::size_t page) const {
  std::uint64_t value = 0;
  std::memcpy(&value, bytes.data() + page * page_bytes, sizeof value);
  return value;
}

}  // namespace faultline::test
