// How varied the short substrings of a reference string are.
#pragma once

#include "tools/lab/smoothness/edits.hpp"

namespace faultline::tools {

/// Shannon's entropy, in bits, of the `length` references at a random place. Requires that many.
double substring_entropy(std::span<const PageId> pages, std::size_t length);

/// The same references in a uniformly random order.
Pages shuffled(Pages pages, std::uint64_t seed);

}  // namespace faultline::tools
