#include "policies/residency/cold_misses.hpp"

#include <algorithm>
#include <bit>

namespace faultline {

// The group's entry, or the empty one that it would take.
ColdMisses::Group& ColdMisses::place_of(PageId number) {
  std::size_t at = home_of(number);
  while (groups_[at].number != number && groups_[at].number != 0)
    at = (at + 1) & (groups_.size() - 1);
  return groups_[at];
}

bool ColdMisses::is_first_touch(PageId page) {
  if (has_given_up_) return false;
  Group& group = place_of(number_of(page));
  const std::uint64_t bit = std::uint64_t{1} << page % group_size;
  const bool is_first = (group.touched & bit) == 0;
  group.touched |= bit;
  if (group.number == 0) {
    group.number = number_of(page);
    if (++used_ > std::min(limit_, groups_.size() / 4 * 3)) rehash();
  }
  return is_first;
}

[[gnu::noinline]] void ColdMisses::rehash() {
  const auto is_live = [](const Group& group) { return group.touched != 0; };
  has_given_up_ = used_ > limit_;
  used_ = has_given_up_ ? 0 : static_cast<std::size_t>(std::ranges::count_if(groups_, is_live));
  std::pmr::vector<Group> others(std::bit_ceil(std::max(smallest_table, 2 * used_)),
                                 groups_.get_allocator());
  groups_.swap(others);
  if (has_given_up_) return;
  for (const Group& group : others) {
    if (is_live(group)) place_of(group.number) = group;
  }
}

[[gnu::noinline]] void ColdMisses::settle() {
  for (const PageId page : std::span(batch_).first(batched_))
    count_ += is_first_touch(page) ? 1U : 0U;
  batched_ = 0;
}

bool ColdMisses::is_cold_miss(PageId page) {
  settle();
  const bool is_cold = is_first_touch(page);
  count_ += is_cold ? 1U : 0U;
  return is_cold;
}

void ColdMisses::on_use(PageId page) {
  settle();
  is_first_touch(page);
}

// A range can be a terabyte, so this walks either the range or the table, whichever is smaller.
void ColdMisses::on_free(PageId first, std::uint64_t pages) {
  if (pages == 0) return;
  settle();
  const PageId last = first + (pages - 1);
  const auto clear = [&](Group& group) {
    if (group.number < number_of(first) || group.number > number_of(last)) return;
    std::uint64_t freed = ~std::uint64_t{0};
    if (group.number == number_of(first)) freed <<= first % group_size;
    if (group.number == number_of(last))
      freed &= ~std::uint64_t{0} >> (group_size - 1 - last % group_size);
    group.touched &= ~freed;
  };
  if (pages / group_size > groups_.size()) {
    std::ranges::for_each(groups_, clear);
    return;
  }
  for (PageId number = number_of(first); number <= number_of(last); ++number)
    clear(place_of(number));
}

std::optional<std::uint64_t> ColdMisses::count() {
  settle();
  if (has_given_up_) return std::nullopt;
  return count_;
}

void ColdMisses::restart_count() {
  settle();
  count_ = 0;
}

}  // namespace faultline
