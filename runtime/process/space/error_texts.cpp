// strerror reads the program's locale and message catalogues, which lie in paged memory, and the
// pager describes errors while no fault is served. The linker sends this library's calls here.
#include <cstring>

extern "C" {

const char* __wrap_strerror(int error) noexcept {
  const char* description = ::strerrordesc_np(error);
  return description != nullptr ? description : "Unknown error";
}

const char* __wrap_strerror_r(int error, char*, std::size_t) noexcept {
  return __wrap_strerror(error);
}

}  // extern "C"
