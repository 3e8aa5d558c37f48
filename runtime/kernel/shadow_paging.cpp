#include "runtime/kernel/shadow_paging.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "runtime/kernel/fault.hpp"
#include "runtime/kernel/mapping.hpp"

namespace faultline {
namespace {

// The first touch of a page that is already mapped is a TLB miss, unless the hypervisor has to
// update its copy, which takes microseconds. It may do neighbours too, so the pages lie apart.
bool first_touches_are_slow() noexcept try {
  constexpr auto slow = std::chrono::microseconds(1);
  constexpr std::size_t pages_apart = 16;
  const auto page_size = static_cast<std::size_t>(::getpagesize());
  std::array<Clock::duration, 9> times{};
  const Mapping memory(times.size() * pages_apart * page_size);
  std::byte* page = memory.data();
  for (Clock::duration& time : times) {
    if (::madvise(page, page_size, MADV_POPULATE_WRITE) != 0) return false;
    const auto start = Clock::now();
    [[maybe_unused]] const std::byte first = *static_cast<volatile std::byte*>(page);
    time = Clock::now() - start;
    page += pages_apart * page_size;
  }
  std::ranges::sort(times);
  return times[times.size() / 2] > slow;
} catch (const std::exception&) {
  return false;
}

}  // namespace

bool under_shadow_paging() noexcept {
  static const bool answer = first_touches_are_slow();
  return answer;
}

}  // namespace faultline
