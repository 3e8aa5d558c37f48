#pragma once

#include <faultline/store.hpp>

#include "runtime/kernel/descriptor.hpp"
#include "runtime/stores/store_traits.hpp"

namespace faultline {

/// A file or block device. A fault reads it with pread, which is the quickest way for one page;
/// a queue uses io_uring.
class FileStore final : public Store, public StoreTraits {
 public:
  enum class Kind {
    file,       ///< A user's: someone else may truncate it.
    lent_file,  ///< The same, through a descriptor whose position and flags are the user's.
    device,     ///< Of a fixed size.
    temporary,  ///< Ours alone: it grows as it is written, and need not be durable.
  };

  static constexpr std::size_t direct_block = 4096;  // The largest logical block of common devices.

  /// It holds the `size` bytes from `start` on.
  FileStore(Descriptor descriptor, Kind kind, std::string name, std::uint64_t size, bool direct,
            std::uint64_t start = 0);

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return size_; }
  std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept override;
  std::error_code write(std::uint64_t offset, std::span<const std::byte> from) noexcept override;
  std::error_code sync() noexcept override;
  void discard(std::uint64_t offset, std::uint64_t length) noexcept override;

  [[nodiscard]] int descriptor() const { return buffered_.get(); }

 private:
  [[nodiscard]] StoreIdentity identity() const override;
  [[nodiscard]] bool is_asynchronous() const override { return true; }
  bool fill_in(Ring::Request& request) const override;
  [[nodiscard]] bool set_claimed(bool claimed) const override;

  [[nodiscard]] int descriptor_for(std::size_t length) const;
  /// A write past a truncated end would bring the lost pages before it back as zeros.
  [[nodiscard]] std::error_code check_reaches(std::uint64_t end) const noexcept;
  [[nodiscard]] std::error_code check_writable(std::uint64_t end) const noexcept;

  Descriptor buffered_;
  Descriptor direct_;
  Kind kind_;
  std::string name_;
  std::uint64_t start_;
  std::uint64_t size_;
};

/// What temporary_store and memory_store give.
std::shared_ptr<FileStore> temporary_file(std::uint64_t size,
                                          const std::filesystem::path& directory, bool direct);
std::shared_ptr<FileStore> memory_file(std::uint64_t size);

/// The same file, with flags and a position of its own. Sets errno.
Descriptor reopen(int descriptor, int flags);

/// A file that only this user can reach, and that goes with its last descriptor. Sets errno.
Descriptor create_unnamed_file(const std::filesystem::path& directory);

/// $TMPDIR, or else /tmp.
std::filesystem::path temporary_directory();

}  // namespace faultline
