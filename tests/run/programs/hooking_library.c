/* It hooks mmap and munmap as tcmalloc does, or with CHECKS_LEAKS looks like LeakSanitizer. */
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#pragma GCC visibility push(default)
#ifdef CHECKS_LEAKS
void __lsan_do_leak_check(void) {}
#else
void* mmap(void* hint, size_t length, int protection, int flags, int file, off_t offset) {
  return (void*)syscall(SYS_mmap, hint, length, protection, flags, file, offset);
}

int munmap(void* start, size_t length) { return (int)syscall(SYS_munmap, start, length); }
#endif
#pragma GCC visibility pop
