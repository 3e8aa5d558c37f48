#include "policies/replacement/parts/context_history.hpp"

#include <algorithm>
#include <bit>

#include "policies/base/random.hpp"

namespace faultline {
namespace {

// A signature is a polynomial in this odd number, so that it rolls on in constant time.
constexpr std::uint64_t signature_base = 0x9e3779b97f4a7c15ULL;

}  // namespace

ContextHistory::ContextHistory(std::size_t context, std::size_t history,
                               std::pmr::memory_resource* memory)
    : context_(context),
      history_(history),
      ring_mask_(std::bit_ceil(std::max(context, history + 1)) - 1),
      ring_(memory),
      last_end_(memory) {
  for (std::size_t i = 0; i < context; ++i) oldest_weight_ *= signature_base;
}

void ContextHistory::record(PageId page) {
  if (length_ > 0 && at(length_ - 1).page == page) return;
  const std::uint64_t now = length_++;

  if (now > history_) {
    const std::uint64_t expired = now - history_ - 1;
    const auto found = last_end_.find(at(expired).signature);
    if (found != last_end_.end() && found->second == expired) last_end_.erase(found);
  }

  signature_ = signature_ * signature_base + mix64(page);
  if (now >= context_) signature_ -= oldest_weight_ * mix64(at(now - context_).page);
  if (now <= ring_mask_) ring_.emplace_back();
  ring_[now & ring_mask_] = {page, signature_};

  if (length_ < context_) return;
  std::uint64_t& last_end = last_end_.try_emplace(signature_, now).first->second;
  followers_ = now - last_end;
  last_end = now;
}

}  // namespace faultline
