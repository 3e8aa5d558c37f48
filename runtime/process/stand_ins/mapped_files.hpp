// The mappings of files that --files names.
#pragma once

#include "runtime/process/stand_ins/routing.hpp"

namespace faultline::preload {

struct FileMapping {
  std::size_t length;
  int protection;
  int flags;
  int descriptor;
  off_t offset;
};

/// Whether the caller is the program, and the descriptor leads to a file that a pattern matches.
bool is_file_to_page(int descriptor);
/// For a mapping of such a file that has just been made. If it cannot be paged, it stays as it is,
/// and the summary says why.
void page_file(const Turn& turn, void* start, const FileMapping& mapping);

}  // namespace faultline::preload
