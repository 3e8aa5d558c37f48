// What libraries do to memory in their constructors, before the pager has started.
#pragma once

#include "runtime/kernel/address_range.hpp"

namespace faultline::preload::early_calls {

enum class Effect : std::uint8_t {
  maps,       ///< The range is now anonymous memory of a kind that is paged.
  keeps_out,  ///< It is unmapped, or must not be paged.
};

/// Does nothing after take() or stop().
void note(AddressRange range, Effect effect) noexcept;
void stop() noexcept;

/// Gives each address the last effect on it. If calls were lost, all addresses are kept out.
void take(AddressMap<Effect>& effects);

}  // namespace faultline::preload::early_calls
