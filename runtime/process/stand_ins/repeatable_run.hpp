// What a process does so that its pages have the same addresses in a recording and a rehearsal.
#pragma once

namespace faultline::preload {

/// Gives the interpreters that scatter their hash tables at random a fixed seed, unless the user
/// has chosen one.
void fix_hash_seeds();

/// The pager's threads, rings and plug-ins take addresses that depend on its options. This takes
/// all the others near them, so that the program's next mapping always lands in the same place.
void level_address_space();

}  // namespace faultline::preload
