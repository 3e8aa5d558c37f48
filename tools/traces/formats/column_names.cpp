#include "tools/traces/formats/column_names.hpp"

#include <array>

#include "policies/base/registry.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::tools {
namespace {

constexpr std::array<std::pair<std::string_view, std::uint64_t>, 7> unit_words{
    {{"sectors", sector_size},
     {"sector", sector_size},
     {"bytes", 1},
     {"kib", 1024},
     {"kb", 1024},
     {"mib", 1 << 20},
     {"mb", 1 << 20}}};

std::string without_punctuation(std::string_view name) {
  std::string bare = lower_case(name);
  std::erase_if(bare, [](char letter) {
    return std::string_view(" _-./#()[]").find(letter) != std::string_view::npos;
  });
  return bare;
}

std::string bare_name(std::string_view name) {
  return without_punctuation(name.substr(0, name.find_first_of("([", 1)));
}

Role role_of_bare(std::string_view bare) {
  constexpr std::array<std::pair<Role, std::string_view>, 6> usual_names{
      {{Role::id, "id ids key obj objid object objectid item itemid url reference references"},
       {Role::offset, "offset byteoffset iooffset sectoroffset address addr vaddr"},
       {Role::length,
        "length len bytes nbytes iosize requestsize reqsize sectors nsectors nrsector nrsectors "
        "numsectors sectorcount"},
       {Role::size, "size objsize objectsize valuesize"},
       {Role::operation,
        "op operation opcode optype type iotype rw readwrite access accesstype mode method write "
        "iswrite"},
       {Role::time, "time timestamp ts clocktime realtime"}}};
  for (const auto& [role, names] : usual_names) {
    if (is_among(bare, names)) return role;
  }
  return Role::other;
}

}  // namespace

Role role_of(std::string_view name) {
  constexpr std::size_t longest = 200;
  if (name.size() > longest) return Role::other;
  if (names_place(name)) return Role::id;
  const std::string whole = bare_name(name);
  std::string_view bare = whole;
  if (const Role role = role_of_bare(bare); role != Role::other) return role;
  for (const auto& [word, bytes] : unit_words) {
    if (!bare.ends_with(word)) continue;
    bare.remove_suffix(word.size());
    if (bare.ends_with("in")) bare.remove_suffix(2);
    const Role role = role_of_bare(bare);
    return role == Role::offset || role == Role::length || role == Role::size ? role : Role::other;
  }
  return Role::other;
}

bool same_column_name(std::string_view one, std::string_view other) {
  return bare_name(one) == bare_name(other);
}

bool is_named(std::string_view name, std::string_view names) {
  return is_among(bare_name(name), names);
}

bool names_place(std::string_view name) {
  return is_named(
      name,
      "page pages pageid pagenumber pageno vpn block blocks blockid blocknumber blockno "
      "blk blkno lbn lba slba startlba sector sectorno sectornumber startsector");
}

bool names_device(std::string_view name) {
  constexpr std::array kinds{"device", "dev", "disk", "drive", "volume", "vol",
                             "lun",    "asu", "file", "inode", "vdisk"};
  const std::string bare = bare_name(name);
  for (const std::string_view kind : kinds) {
    if (!bare.starts_with(kind)) continue;
    const std::string_view rest = std::string_view(bare).substr(kind.size());
    if (rest.empty() || is_among(rest, "id no num number name path index uuid guid serial"))
      return true;
  }
  return false;
}

bool may_name_device(std::string_view name) {
  return names_device(name) || is_named(name,
                                        "host hostname server vm vmid pid process processid asid "
                                        "fd namespace nsid partition minor");
}

bool may_name_length(std::string_view name) {
  const std::string bare = bare_name(name);
  for (const std::string_view end : {"len", "length", "size", "bytes", "sectors", "blocks"}) {
    if (bare.ends_with(end)) return true;
  }
  return is_among(bare, "count nlb nblks blockcount npages");
}

bool counts_in(std::string_view name, std::string_view unit) {
  return without_punctuation(name).ends_with(unit);
}

std::uint64_t unit_in(std::string_view name) {
  const std::string whole = without_punctuation(name);
  for (const auto& [word, bytes] : unit_words) {
    if (whole.ends_with(word)) return bytes;
  }
  if (whole.find("sector") != std::string::npos) return sector_size;
  return whole.starts_with("byte") ? 1 : 0;
}

}  // namespace faultline::tools
