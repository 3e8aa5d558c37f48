// What the name of a table's column says about it.
#pragma once

#include <cstdint>
#include <string_view>

namespace faultline::tools {

enum class Role { id, offset, length, size, operation, time, device, repeats, other };

/// What a column with this name usually holds. Never a device or repeats, since their names are too
/// common to show that a row is a header.
Role role_of(std::string_view name);
/// Ignoring letter case, punctuation and a unit in brackets.
bool same_column_name(std::string_view one, std::string_view other);
/// Whether it is the same as one of `names`, which are bare, in lower case, and set apart by
/// spaces.
bool is_named(std::string_view name, std::string_view names);

bool names_pages(std::string_view name);
bool names_address(std::string_view name);
/// Whether such ids are places on a device, as "lbn" is and "url" is not.
bool names_place(std::string_view name);
bool names_disk(std::string_view name);
/// A disk or a file.
bool names_device(std::string_view name);
bool names_host(std::string_view name);
/// A less usual name for a length, such as "xfer_len" or "byte_count".
bool names_transfer(std::string_view name);
bool names_repeats(std::string_view name);
/// Also true for names that are worth a notice but prove too little, such as "pid" and "count".
bool may_name_device(std::string_view name);
bool may_name_length(std::string_view name);
bool may_name_repeats(std::string_view name);
/// Whether the name ends in `unit`, as "offset (pages)" and "nblocks" do.
bool counts_in(std::string_view name, std::string_view unit);
/// The bytes that "sector", "size_kb" or "offset (bytes)" count in; 0 if the name does not say.
std::uint64_t unit_in(std::string_view name);

}  // namespace faultline::tools
