// Pairs of sequences, a few edits apart, on which a policy does as badly as it can.
#pragma once

#include <string>

#include "tools/lab/smoothness/edits.hpp"

namespace faultline::tools {

struct Witness {
  Pages original;
  Pages edited;
};

/// A loop over as many pages as there are frames, with a new page inserted `delta` times, each
/// followed by `rounds` undisturbed rounds.
Witness interrupted_loop(std::size_t frames, std::size_t delta, std::size_t rounds);

/// For any deterministic online policy. The edited sequence has k + δ(k+1) references over k+1
/// pages, each to one that the policy lacks. The original leaves out the rarest page, which comes
/// at most δ times, and so fits in the pool.
Witness always_absent(const std::string& policy, std::size_t frames, std::size_t delta,
                      std::uint64_t seed);

/// One insertion leaves FIFO's queue in another order. From then on each reference is to a page
/// that only the original's pool holds, or else to a new one.
Witness fifo_divergence(std::size_t frames, std::size_t length);

/// Two pairs of pages take turns, with k-2 others between them. One insertion shifts the phases of
/// a marking policy for good, so that both pages of a pair come at a phase's start, where they cost
/// most. Requires at least 2 frames.
Witness shifted_phases(std::size_t frames, std::size_t length);

/// For the H_k-competitive policies with 2 frames, which keep the last page and one of a set of
/// candidates. After one deletion, the two runs take turns to have the requested page in their set.
/// The original's turns come with sets of 2 and 4 pages, and the other's with 3 and 3, which gives
/// fewer hits.
Witness uneven_turns(std::size_t length);

/// The most misses that one edit adds to any sequence of `length` references over `pages` pages,
/// for a deterministic policy that treats all pages alike.
std::int64_t worst_single_edit(const std::string& policy, std::size_t frames, std::size_t pages,
                               std::size_t length);

}  // namespace faultline::tools
