#include "runtime/process/stand_ins/repeatable_run.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <cstdlib>
#include <utility>

#include "runtime/kernel/address_range.hpp"
#include "runtime/kernel/mapping.hpp"
#include "runtime/process/space/interpose.hpp"

namespace faultline::preload {

void fix_hash_seeds() {
  for (const auto& [symbol, variable] :
       {std::pair{"Py_Initialize", "PYTHONHASHSEED"}, {"perl_alloc", "PERL_HASH_SEED"}}) {
    if (::dlsym(RTLD_DEFAULT, symbol) != nullptr) ::setenv(variable, "0", 0);
  }
  ::dlerror();
}

void level_address_space() {
  constexpr std::uintptr_t reach = std::uintptr_t{1} << 30;
  if (rlimit limit{}; ::getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur < 4 * reach) return;
  const std::uintptr_t here =
      reinterpret_cast<std::uintptr_t>(&level_address_space) & -system_page_size();
  const AddressRange near{here - reach, here + reach};
  for (std::size_t size = reach; size >= system_page_size();) {
    void* const start =
        libc().mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) return;
    if (AddressRange::covering(start, size).within(near).size() == size) continue;
    libc().munmap(start, size);
    size /= 2;
  }
}

}  // namespace faultline::preload
