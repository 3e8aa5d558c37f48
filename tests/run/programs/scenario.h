/* Small programs that check their own memory. Each passes with and without faultline. */
#pragma once

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

/* Sizes are stated for pages of 4 KiB and grow with the system's, since pools are in frames. */
extern size_t system_page;
#define PAGE system_page
#define KIB (PAGE / 4)
#define MIB (1024 * KIB)

#define EXPECT(condition) \
  ((condition) ? (void)0 : (printf("%s:%d: not %s\n", __FILE__, __LINE__, #condition), exit(1)))

/* Defines what `scenarios NAME` runs. */
#define SCENARIO(name)                                                                     \
  static void name(void);                                                                  \
  __attribute__((constructor)) static void add_##name(void) { add_scenario(#name, name); } \
  static void name(void)

void add_scenario(const char* name, void (*run)(void));

/* Content that depends on the seed and on the offset from `start`. */
void fill(void* start, size_t size, unsigned seed);
int holds(const void* start, size_t size, unsigned seed);
int is_zero(const void* start, size_t size);

char* map_anonymous(size_t size, int protection);
char* filled_block(size_t size, unsigned seed);
char* filled_mapping(size_t size, unsigned seed);
/* Touches more memory than the tests' pools hold. */
void push_out(void);
void expect_child_succeeds(int child);
/* What to multiply a time limit or a period by: FAULTLINE_TEST_SLOWDOWN, or else 1. */
long slowdown(void);
