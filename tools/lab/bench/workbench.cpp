#include "tools/lab/bench/workbench.hpp"

#include <fcntl.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <thread>

#include "runtime/kernel/message.hpp"
#include "runtime/stores/file_store.hpp"

namespace faultline::tools {

Workbench::Workbench(const std::filesystem::path& directory, std::size_t file_size,
                     std::size_t touches)
    : directory_(directory),
      file_(nameless_file(directory)),
      order_(file_size / page_size),
      touches_(touches) {
  std::vector<std::uint64_t> page(page_size / sizeof(std::uint64_t));
  for (std::size_t index = 0; index < pages(); ++index) {
    std::ranges::fill(page, index);
    if (::write(file_.get(), page.data(), page_size) != static_cast<ssize_t>(page_size)) {
      throw_last_error(ErrorKind::io, "cannot write the benchmark's file in " + directory.string());
    }
  }
  std::iota(order_.begin(), order_.end(), 0);
  Random random(1);
  for (std::size_t left = pages(); left > 1; --left) {
    std::swap(order_[left - 1], order_[random.below(left)]);
  }
}

std::string Workbench::path() const { return path_of(file_); }

void Workbench::cache_file() const {
  ::fdatasync(file_.get());
  // Without readahead the cache holds single pages, whatever was sampled before.
  ::posix_fadvise(file_.get(), 0, 0, POSIX_FADV_RANDOM);
  std::vector<char> buffer(1_MiB);
  for (off_t at = 0; ::pread(file_.get(), buffer.data(), buffer.size(), at) > 0; at += 1_MiB) {
  }
}

void Workbench::uncache_file() const {
  ::fdatasync(file_.get());
  ::posix_fadvise(file_.get(), 0, 0, POSIX_FADV_DONTNEED);
}

void Workbench::touch(std::byte* page, std::size_t index, bool modify) {
  auto* words = reinterpret_cast<volatile std::uint64_t*>(page);
  if (modify) __atomic_fetch_add(words + 1, 1, __ATOMIC_RELAXED);
  if (words[0] != index) die(Message() << "the benchmark read the wrong bytes for page " << index);
}

double Workbench::time_scattered(std::byte* memory, std::size_t warm_up, bool modify) const {
  return time_steps(warm_up, [&](std::size_t step) {
    touch(memory + scattered(step) * page_size, scattered(step), modify);
  });
}

double Workbench::time_in_threads(std::byte* memory, std::size_t warm_up,
                                  std::size_t threads) const {
  const auto read = [&](std::size_t first, std::size_t count) {
    std::vector<std::jthread> readers(threads);
    for (std::size_t own = 0; own < threads; ++own) {
      readers[own] = std::jthread([&, own] {
        for (std::size_t step = first + own; step < first + count; step += threads) {
          touch(memory + scattered(step) * page_size, scattered(step));
        }
      });
    }
  };
  read(0, warm_up);
  return per_touch(seconds_of([&] { read(warm_up, touches_); }));
}

Descriptor nameless_file(const std::filesystem::path& directory) {
  Descriptor file = create_unnamed_file(directory);
  if (!file) throw_last_error(ErrorKind::io, "cannot create a file in " + directory.string());
  return file;
}

std::string path_of(const Descriptor& file) {
  return "/proc/self/fd/" + std::to_string(file.get());
}

double sample_in_child(const std::function<double()>& sample) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) throw_last_error(ErrorKind::io, "cannot make a pipe");
  const Descriptor from_child(ends[0]);
  Descriptor to_parent(ends[1]);
  const pid_t child = ::fork();
  if (child < 0) throw_last_error(ErrorKind::io, "cannot start a process");
  double value = 0;
  if (child == 0) {
    try {
      value = sample();
      std::_Exit(::write(to_parent.get(), &value, sizeof value) == sizeof value ? 0 : 1);
    } catch (const std::exception& error) {
      print_error(error.what());
      std::_Exit(1);
    }
  }
  to_parent = Descriptor();
  const bool delivered = ::read(from_child.get(), &value, sizeof value) == sizeof value;
  ::waitpid(child, nullptr, 0);
  if (!delivered) throw Error(ErrorKind::io, "a sample failed");
  return value;
}

}  // namespace faultline::tools
