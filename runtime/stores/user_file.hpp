// Checks a file that the user names, and makes a store of it.
#pragma once

#include <faultline/pager.hpp>

namespace faultline {

/// See Pager::map_file_range. They throw Error.
std::shared_ptr<Store> open_file_range(const std::filesystem::path& path, ByteRange range,
                                       FileOptions options);
std::shared_ptr<Store> open_file_range(int descriptor, ByteRange range, FileOptions options);

}  // namespace faultline
