#include "runtime/process/stand_ins/libc_symbols.hpp"

#include <gnu/libc-version.h>

#include <cstring>
#include <optional>

#include "runtime/kernel/message.hpp"
#include "runtime/process/space/interpose.hpp"
#include "runtime/process/stand_ins/loaded_object.hpp"

namespace faultline::preload {

void redirect_libc_symbols() {
  const LoadedObject stand_ins =
      *LoadedObject::around(reinterpret_cast<void*>(&redirect_libc_symbols));
  const LoadedObject c_library = *LoadedObject::around(::gnu_get_libc_version());
  const void* const table = c_library.symbols().data();
  if (table == nullptr || !c_library.allow_writing(table, true)) {
    return print_error("plug-ins that are loaded with RTLD_DEEPBIND will bypass the pager");
  }
  for (const ElfW(Sym) & stand_in : stand_ins.symbols()) {
    const char* name = stand_ins.name_of(stand_in);
    if (stand_in.st_shndx == SHN_UNDEF) continue;
    std::optional<ElfW(Addr)> hidden;
    for (ElfW(Sym) & symbol : c_library.candidates(name)) {
      if (ELF64_ST_TYPE(symbol.st_info) != STT_FUNC ||
          std::strcmp(c_library.name_of(symbol), name) != 0)
        continue;
      if (!hidden) hidden = reinterpret_cast<ElfW(Addr)>(Hidden(name).address);
      // A library in between will ask for the real one, and must not get its own caller.
      if (c_library.base() + symbol.st_value != *hidden) continue;
      symbol.st_value = stand_ins.base() + stand_in.st_value - c_library.base();
    }
  }
  (void)c_library.allow_writing(table, false);
}

}  // namespace faultline::preload
