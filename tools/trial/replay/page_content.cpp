#include "tools/trial/replay/page_content.hpp"

#include <faultline/error.hpp>

#include <algorithm>
#include <utility>

#include "policies/base/random.hpp"
#include "runtime/kernel/mapping.hpp"

namespace faultline::tools {

PageContent::PageContent(std::size_t pages, std::size_t page_size)
    : words_a_page_(page_size / sizeof(std::uint64_t)), writes_(pages) {}

std::uint64_t PageContent::expected(std::size_t index, std::size_t word) const {
  const std::uint64_t times_written = (writes_[index] + words_a_page_ - 1 - word) / words_a_page_;
  return mix64(index + 1) + word * 0x9e3779b97f4a7c15 + times_written;
}

void PageContent::reset(Store& store, std::size_t index) {
  if (std::exchange(writes_[index], 0) > 0) fill(store, index, index + 1);
}

void PageContent::fill(Store& store, std::size_t start, std::size_t end) const {
  const std::size_t page_size = words_a_page_ * sizeof(std::uint64_t);
  const Mapping buffer(std::size_t{2} << 20);
  const std::size_t pages_a_write = buffer.size() / page_size;
  for (std::size_t first = start; first < end; first += pages_a_write) {
    const std::size_t count = std::min(pages_a_write, end - first);
    auto* word = reinterpret_cast<std::uint64_t*>(buffer.data());
    for (std::size_t index = first; index < first + count; ++index) {
      for (std::size_t i = 0; i < words_a_page_; ++i) *word++ = expected(index, i);
    }
    if (const auto error = store.write(first * page_size, {buffer.data(), count * page_size})) {
      throw Error(ErrorKind::io, "cannot fill " + store.name() + ": " + error.message());
    }
  }
}

bool PageContent::reference(std::byte* page, std::size_t index, bool write) {
  auto* words = reinterpret_cast<std::uint64_t*>(page);
  const auto holds_expected = [&](std::size_t word) {
    return *static_cast<const volatile std::uint64_t*>(words + word) == expected(index, word);
  };
  const std::size_t last_word = words_a_page_ - 1;
  bool intact = true;
  if (write) {
    // A plain store comes first, so that it traps once: arm64 reports an atomic one as a read.
    const std::size_t word = writes_[index]++ & last_word;
    *static_cast<volatile std::uint64_t*>(words + word) = expected(index, word);
    intact = holds_expected((word - 1) & last_word);
  }
  // Reads move through the page, as a program's would; and the latest write must have survived.
  return intact && holds_expected((++references_ * 67 + 1) & last_word) &&
         holds_expected((writes_[index] - 1) & last_word);
}

}  // namespace faultline::tools
