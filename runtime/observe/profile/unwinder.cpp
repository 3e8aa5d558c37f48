// libunwind's local mode finds code by dl_iterate_phdr, whose lock a faulting thread may hold, and
// it cannot start from a few registers. So this process is unwound as if it were a remote one.
#include "runtime/observe/profile/unwinder.hpp"

#include <dlfcn.h>
#include <libunwind.h>

#include <cstring>

// Exported for remote unwinders such as perf's, but declared in no header.
extern "C" int UNW_OBJ(dwarf_search_unwind_table)(unw_addr_space_t, unw_word_t, unw_dyn_info_t*,
                                                  unw_proc_info_t*, int, void*);

namespace faultline {
namespace {

/// The start of .eh_frame_hdr in the form that linkers write. A sorted table follows.
struct FrameIndexHeader {
  static constexpr std::uint8_t unsigned_4_bytes = 0x03, signed_4_bytes_from_here = 0x3b;

  std::uint8_t version;
  std::uint8_t frames_encoding;
  std::uint8_t count_encoding;
  std::uint8_t table_encoding;
  std::int32_t frames;
  std::uint32_t count;
};

}  // namespace

struct Unwinder::Accessors {
  static int find_procedure(unw_addr_space_t space, unw_word_t address, unw_proc_info_t* info,
                            int need_unwind_info, void* self) {
    dl_find_object object;
    if (::_dl_find_object(reinterpret_cast<void*>(address), &object) != 0 ||
        object.dlfo_eh_frame == nullptr) {
      return -UNW_ENOINFO;
    }
    FrameIndexHeader header;
    std::memcpy(&header, object.dlfo_eh_frame, sizeof header);
    if (header.count_encoding != FrameIndexHeader::unsigned_4_bytes ||
        header.table_encoding != FrameIndexHeader::signed_4_bytes_from_here) {
      return -UNW_ENOINFO;
    }
    unw_dyn_info_t table{};
    table.format = UNW_INFO_FORMAT_REMOTE_TABLE;
    table.start_ip = reinterpret_cast<unw_word_t>(object.dlfo_map_start);
    table.end_ip = reinterpret_cast<unw_word_t>(object.dlfo_map_end);
    table.u.rti.segbase = reinterpret_cast<unw_word_t>(object.dlfo_eh_frame);
    table.u.rti.table_data = table.u.rti.segbase + sizeof header;
    table.u.rti.table_len = header.count;  // In words, and an entry is one.
    return UNW_OBJ(dwarf_search_unwind_table)(space, address, &table, info, need_unwind_info, self);
  }

  static int read_memory(unw_addr_space_t, unw_word_t address, unw_word_t* value, int, void* self) {
    const auto word = static_cast<Unwinder*>(self)->memory_.word_at(address);
    *value = word.value_or(0);
    return word ? 0 : -UNW_EINVAL;
  }

  static int read_register(unw_addr_space_t, unw_regnum_t number, unw_word_t* value, int,
                           void* self) {
    auto& unwinder = *static_cast<Unwinder*>(self);
    const auto& values = unwinder.registers_->values;
    const auto index = static_cast<std::size_t>(number);
    const auto known = index < values.size() ? values[index] : std::nullopt;
    *value = known.value_or(0);
    if (!known) unwinder.lacked_register_ = true;
    return known ? 0 : -UNW_EBADREG;
  }
};

Unwinder::Unwinder() {
  unw_accessors_t accessors{};
  accessors.find_proc_info = Accessors::find_procedure;
  accessors.access_mem = Accessors::read_memory;
  accessors.access_reg = Accessors::read_register;
  accessors.put_unwind_info = [](unw_addr_space_t, unw_proc_info_t*, void*) {};
  accessors.get_dyn_info_list_addr = [](unw_addr_space_t, unw_word_t*, void*) -> int {
    return -UNW_ENOINFO;
  };
  space_ = unw_create_addr_space(&accessors, 0);
  if (space_ == nullptr)
    throw Error(ErrorKind::unsupported, "libunwind cannot unwind this process");
  unw_set_caching_policy(space_, UNW_CACHE_GLOBAL);
}

Unwinder::~Unwinder() { unw_destroy_addr_space(space_); }

Unwinder::Walk Unwinder::walk(const Registers& registers,
                              std::span<std::uint64_t> frames) noexcept {
  registers_ = &registers;
  memory_.forget();
  Walk walk;
  unw_cursor_t cursor;
  if (unw_init_remote(&cursor, space_, this) != 0) return walk;
  while (walk.depth < frames.size()) {
    unw_word_t address = 0;
    unw_get_reg(&cursor, UNW_REG_IP, &address);
    unw_get_reg(&cursor, UNW_REG_SP, &walk.stack_pointer);
    // A return address lies after its call, and so does the address of a system call.
    if (walk.depth > 0 || registers.in_system_call) --address;
    frames[walk.depth++] = address;
    lacked_register_ = false;
    unw_cursor_t before = cursor;
    const int stepped = unw_step(&cursor);
    if (stepped > 0) continue;
    walk.lacked_register = lacked_register_;
    walk.complete = stepped == 0 && !lacked_register_;
    unw_proc_info_t info{};
    if (walk.lacked_register && unw_get_proc_info(&before, &info) == 0) {
      walk.function = info.start_ip;
    }
    break;
  }
  return walk;
}

std::optional<std::uint64_t> Unwinder::find_frame_pointer(
    [[maybe_unused]] const Walk& stopped) noexcept {
#if defined(__x86_64__)
  constexpr std::uint64_t largest_frame = 128 << 10;
  constexpr std::uint8_t direct_call = 0xe8;
  for (std::uint64_t offset = 8; offset < largest_frame; offset += 8) {
    const auto candidate = memory_.word_at(stopped.stack_pointer + offset);
    if (!candidate) break;
    dl_find_object object;
    if (::_dl_find_object(reinterpret_cast<void*>(*candidate), &object) != 0) continue;
    const std::uint64_t code = memory_.word_at(*candidate - 8).value_or(0);
    const auto distance = static_cast<std::uint64_t>(static_cast<std::int64_t>(code) >> 32);
    if ((code >> 24 & 0xff) == direct_call && *candidate + distance == stopped.function) {
      return stopped.stack_pointer + offset - 8;
    }
  }
#endif
  return std::nullopt;
}

void Unwinder::forget_code() noexcept { unw_flush_cache(space_, 0, 0); }

}  // namespace faultline
