#include "tools/traces/formats/column_names.hpp"

#include <algorithm>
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

/// Whether `bare` is one of `starts` and then one of `ends`.
bool is_compound(std::string_view bare, std::string_view starts, std::string_view ends) {
  for (std::size_t cut = 1; cut < std::min(bare.size(), starts.size()); ++cut) {
    if (is_among(bare.substr(0, cut), starts) && is_among(bare.substr(cut), ends)) return true;
  }
  return false;
}

/// Whether it is one of `kinds`, also as in "src_volume" and "disk_id".
bool names_one_of(std::string_view name, std::string_view kinds, std::string_view adjectives = {}) {
  constexpr std::string_view labels = "id no num number name path index idx uuid guid serial label";
  const auto is_kind = [&](std::string_view stem) {
    return is_among(stem, kinds) || is_compound(stem, adjectives, kinds);
  };
  const std::string bare = bare_name(name);
  const auto is_labelled = [&](std::string_view label) {
    return bare.ends_with(label) && is_kind(bare.substr(0, bare.size() - label.size()));
  };
  return is_kind(bare) || std::ranges::any_of(split(labels, ' '), is_labelled);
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

bool names_pages(std::string_view name) {
  return is_named(name, "page pages pageid pagenumber pageno vpn");
}

bool names_address(std::string_view name) { return is_named(name, "address addr vaddr"); }

bool names_place(std::string_view name) {
  return names_pages(name) ||
         is_named(name,
                  "block blocks blockid blocknumber blockno blk blkno lbn lba slba startlba sector "
                  "sect sectorno sectornum sectornumber sectorid sectoraddr sectoraddress "
                  "startsector sectorstart firstsector");
}

bool names_disk(std::string_view name) {
  return names_one_of(name, "device dev devt disk drive volume vol vd lun asu",
                      "src source target physical phys logical virtual virt v block blk storage");
}

bool names_device(std::string_view name) {
  return names_disk(name) || names_one_of(name, "file inode");
}

bool names_host(std::string_view name) { return is_named(name, "host hostname server"); }

bool names_transfer(std::string_view name) {
  const std::string bare = bare_name(name);
  return is_compound(bare, "io req request xfer transfer n nr num",
                     "len length size bytes sectors sects sect") ||
         is_compound(bare, "byte bytes sector sectors", "count cnt len length");
}

bool names_repeats(std::string_view name) { return is_named(name, "opcount repeats repeatcount"); }

bool may_name_device(std::string_view name) {
  const std::string bare = bare_name(name);
  const auto is_part = [&](const char* part) { return bare.find(part) != std::string::npos; };
  return names_device(name) || names_host(name) ||
         is_among(bare, "vm vmid pid process processid asid fd namespace nsid partition minor") ||
         (std::ranges::any_of(std::array{"disk", "volume", "device"}, is_part) &&
          !may_name_length(name));
}

bool may_name_repeats(std::string_view name) {
  return is_named(name, "count cnt repeat times freq frequency");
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
  if (whole.find("sector") != std::string::npos || whole.ends_with("sect") ||
      whole.ends_with("sects")) {
    return sector_size;
  }
  return whole.starts_with("byte") ? 1 : 0;
}

}  // namespace faultline::tools
