#include "runtime/pager/io/page_sealer.hpp"

#include <sys/mman.h>

#include <initializer_list>

namespace faultline {

PageSealer::PageSealer(const Userfault& userfault, const KernelPinHint& may_be_pinned,
                       std::size_t capacity)
    : userfault_(&userfault), may_be_pinned_(&may_be_pinned) {
  if (!userfault.can_take_pages()) return;
  tray_ = Mapping(capacity);
  userfault.accept_pages_in({tray_.data(), tray_.size()});
}

PageSealer::Seal PageSealer::seal(std::span<std::byte> pages, bool several,
                                  bool may_be_locked) noexcept {
  if (userfault_->can_take_pages()) {
    int error = take(pages);
    if (error == EINVAL && may_be_locked) {
      ::mlock2(tray_.data(), tray_.size(), MLOCK_ONFAULT);
      error = take(pages);
    }
    if (error == EINVAL && may_be_locked) {
      ::munlock(tray_.data(), tray_.size());
      error = take(pages);
    }
    if (error == EBUSY) {
      // A page that was shared by fork is refused too, until it has been written.
      ::madvise(pages.data(), pages.size(), MADV_POPULATE_WRITE);
      error = take(pages);
    }
    if (error == 0) return {Outcome::taken, tray_.data() + used_ - pages.size()};
    // One of them is pinned, or they lie in two mappings, which hides that.
    if (several) return {Outcome::divided, pages.data()};
    if (error == EBUSY) return {Outcome::pinned, pages.data()};
    if (pages.size() > system_page_size())
      return {seal_in_parts(pages, may_be_locked), pages.data()};
  }
  // In this order, since a page that is protected cannot be pinned afterwards.
  userfault_->set_writable(pages, false);
  if (!*may_be_pinned_ || !(*may_be_pinned_)()) return {Outcome::write_protected, pages.data()};
  userfault_->set_writable(pages, true);
  return {several ? Outcome::divided : Outcome::pinned, pages.data()};
}

// A large page can lie in two mappings by itself. Moving each part out and back shows a pin.
PageSealer::Outcome PageSealer::seal_in_parts(std::span<std::byte> page,
                                              bool may_be_locked) noexcept {
  for (std::size_t offset = 0; offset < page.size(); offset += system_page_size()) {
    const std::span part = page.subspan(offset, system_page_size());
    const auto [outcome, content] = seal(part, false, may_be_locked);
    if (outcome == Outcome::taken) userfault_->fill(part.data(), {content, part.size()}, false);
    if (outcome != Outcome::pinned) continue;
    userfault_->set_writable(page, true);
    return outcome;
  }
  return Outcome::write_protected;
}

// The kernel moves pages only between writable mappings that have the same protection.
int PageSealer::take(std::span<std::byte> pages) noexcept {
  int error = move_to_tray(pages);
  if (error != EINVAL) return error;
  for (const int others : {PROT_READ | PROT_EXEC, PROT_NONE, PROT_EXEC}) {
    if (error == EINVAL && ::mprotect(tray_.data(), tray_.size(), PROT_WRITE | others) == 0) {
      error = move_to_tray(pages);
    }
  }
  ::mprotect(tray_.data(), tray_.size(), PROT_READ | PROT_WRITE);
  return error;
}

int PageSealer::move_to_tray(std::span<std::byte> pages) noexcept {
  if (pages.size() > tray_.size() - used_) empty_tray();
  std::byte* const place = tray_.data() + used_;
  const auto [bytes, error] = userfault_->take_pages(pages, place);
  used_ += bytes;
  if (error != 0) userfault_->fill(pages.data(), {place, bytes}, true);
  return error;
}

void PageSealer::empty_tray() noexcept {
  PageDropper::drop(tray_.data(), tray_.size());
  used_ = 0;
}

}  // namespace faultline
