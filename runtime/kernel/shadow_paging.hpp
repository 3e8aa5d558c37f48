#pragma once

namespace faultline {

/// Whether a hypervisor keeps its own copy of the page tables, as some nested ones do. Flushing a
/// TLB or interrupting another core is then many times dearer. The first call measures it; a wrong
/// answer costs only speed.
bool under_shadow_paging() noexcept;

}  // namespace faultline
