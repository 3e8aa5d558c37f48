/* Functions with the names that other compilers give theirs. */
#include <stdlib.h>
#include <unistd.h>

#define TOUCHES_AS(function, name)                                            \
  void function(volatile char* bytes) __asm__(name);                          \
  void function(volatile char* bytes) {                                       \
    for (long i = 0, page = getpagesize(); i < 100; ++i) bytes[i * page] = 1; \
  }

TOUCHES_AS(go, "pkg.part.Fill.func1")
TOUCHES_AS(copy_by_gcc, "fill.constprop.0.isra.0")
TOUCHES_AS(old_rust, "_ZN4demo5table4fill17h0123456789abcdefE")
TOUCHES_AS(new_rust, "_RNvNtCs1234_4demo5table5clear")

int main(void) {
  char* bytes = malloc(100 * (size_t)getpagesize());
  go(bytes);
  copy_by_gcc(bytes);
  old_rust(bytes);
  new_rust(bytes);
  free(bytes);
}
