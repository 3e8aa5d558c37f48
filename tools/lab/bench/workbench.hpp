#pragma once

#include <faultline/pager.hpp>

#include "runtime/kernel/descriptor.hpp"
#include "tools/trial/setup.hpp"

namespace faultline::tools {

/// The file and the access pattern that all ways of paging are timed on.
class Workbench {
 public:
  static inline const std::size_t page_size = default_page_size();

  /// Makes a nameless file in `directory`. Its size is a power of two.
  Workbench(const std::filesystem::path& directory, std::size_t file_size, std::size_t touches);

  [[nodiscard]] const std::filesystem::path& directory() const { return directory_; }
  [[nodiscard]] std::string path() const;
  [[nodiscard]] std::size_t pages() const { return order_.size(); }
  [[nodiscard]] std::size_t size() const { return pages() * page_size; }
  [[nodiscard]] std::size_t frames() const { return pages() / 16; }
  /// How many touches a sample times.
  [[nodiscard]] std::size_t touches() const { return touches_; }

  /// The pages in a fixed random order, lap after lap, so that every touch misses under FIFO.
  [[nodiscard]] std::size_t scattered(std::size_t step) const { return order_[step % pages()]; }

  /// Puts the whole file in the kernel's page cache, clean; or takes it out.
  void cache_file() const;
  void uncache_file() const;

  /// Reads the page, which must be the file's page number `index`, and perhaps changes it.
  static void touch(std::byte* page, std::size_t index, bool modify = false);

  /// Microseconds for each of touches() steps, after `warm_up` untimed ones.
  template <typename Step>
  [[nodiscard]] double time_steps(std::size_t warm_up, Step&& step) const {
    for (std::size_t i = 0; i < warm_up; ++i) step(i);
    return per_touch(seconds_of([&] {
      for (std::size_t i = warm_up; i < warm_up + touches_; ++i) step(i);
    }));
  }
  [[nodiscard]] double time_scattered(std::byte* memory, std::size_t warm_up, bool modify) const;
  /// The scattered reads, which the threads take in turns.
  [[nodiscard]] double time_in_threads(std::byte* memory, std::size_t warm_up,
                                       std::size_t threads) const;
  /// The scattered reads, with `hint(page)` called for each page some `ahead` steps before its own.
  template <typename Hint>
  [[nodiscard]] double time_with_hints(std::byte* memory, std::size_t ahead, Hint hint) const {
    return time_steps(frames(), [&](std::size_t step) {
      hint(scattered(step + ahead));
      touch(memory + scattered(step) * page_size, scattered(step));
    });
  }
  [[nodiscard]] double per_touch(double seconds) const {
    return seconds * 1e6 / static_cast<double>(touches_);
  }

 private:
  std::filesystem::path directory_;
  Descriptor file_;
  std::vector<std::uint32_t> order_;
  std::size_t touches_;
};

/// A nameless file, and a path by which this process and its children can open it.
Descriptor nameless_file(const std::filesystem::path& directory);
std::string path_of(const Descriptor& file);

/// Takes a sample in a fresh process, so that none inherits another's threads, signal handlers or
/// memory. Throws Error if it fails.
double sample_in_child(const std::function<double()>& sample);

}  // namespace faultline::tools
