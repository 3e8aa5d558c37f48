// Touching regions, and asking the kernel about them.
#pragma once

#include <faultline/pager.hpp>

#include <atomic>
#include <vector>

namespace faultline::test {

inline const std::size_t page_bytes = default_page_size();

/// The first word of a system page, which the compiler must really load and store.
inline volatile std::uint64_t& word_of(const Region& region, std::size_t page) {
  return *reinterpret_cast<volatile std::uint64_t*>(region.data() + page * page_bytes);
}
inline std::uint64_t load(const Region& region, std::size_t page) { return word_of(region, page); }

/// The system pages of the region that are in memory, by mincore.
std::size_t pages_in_core(const Region& region);
/// A figure of /proc/self/status that is given in kB, such as "VmRSS", in bytes.
std::size_t process_bytes(const std::string& name);

/// Bytes that differ from one offset to the next.
std::string patterned(std::size_t size);

/// A store in memory that counts its transfers and fails them on demand.
class FaultyStore final : public Store {
 public:
  explicit FaultyStore(std::size_t size) : bytes(patterned(size)) {}

  [[nodiscard]] std::string name() const override { return "the faulty store"; }
  [[nodiscard]] std::uint64_t size() const override { return bytes.size(); }
  std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept override;
  std::error_code write(std::uint64_t offset, std::span<const std::byte> from) noexcept override;
  std::error_code sync() noexcept override { return {sync_error, std::generic_category()}; }

  [[nodiscard]] std::uint64_t word(std::size_t page) const;

  std::string bytes;
  std::atomic<std::uint64_t> unreadable_offset = UINT64_MAX;
  std::atomic<std::uint64_t> blocked_offset = UINT64_MAX;  ///< Its read waits while this holds it.
  std::atomic<int> blocked_reads = 0;
  std::atomic<int> write_error = 0;  ///< A failed write leaves half of its bytes behind.
  std::atomic<int> sync_error = 0;
  std::atomic<std::size_t> bytes_read = 0;
  std::atomic<std::size_t> bytes_written = 0;
};

}  // namespace faultline::test
