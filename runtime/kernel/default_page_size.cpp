// Not in api/, which the preload library must link without.
#include <faultline/pager.hpp>

#include "runtime/kernel/mapping.hpp"

namespace faultline {

std::size_t default_page_size() noexcept { return system_page_size(); }

}  // namespace faultline
