#include "scenario.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static struct {
  const char* name;
  void (*run)(void);
} scenarios[128];
static size_t scenario_count;
size_t system_page;

void add_scenario(const char* name, void (*run)(void)) {
  scenarios[scenario_count].name = name;
  scenarios[scenario_count++].run = run;
}

static uint64_t word_for(size_t index, unsigned seed) {
  return (index + 1) * 0x9e3779b97f4a7c15 + seed;
}

void fill(void* start, size_t size, unsigned seed) {
  for (size_t i = 0; i < size / 8; ++i) ((uint64_t*)start)[i] = word_for(i, seed);
}

int holds(const void* start, size_t size, unsigned seed) {
  for (size_t i = 0; i < size / 8; ++i) {
    if (((const uint64_t*)start)[i] != word_for(i, seed)) return 0;
  }
  return 1;
}

int is_zero(const void* start, size_t size) {
  for (size_t i = 0; i < size / 8; ++i) {
    if (((const uint64_t*)start)[i] != 0) return 0;
  }
  return 1;
}

char* map_anonymous(size_t size, int protection) {
  char* start = mmap(NULL, size, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  EXPECT(start != MAP_FAILED);
  return start;
}

char* filled_block(size_t size, unsigned seed) {
  char* block = malloc(size);
  EXPECT(block != NULL);
  fill(block, size, seed);
  return block;
}

char* filled_mapping(size_t size, unsigned seed) {
  char* start = map_anonymous(size, PROT_READ | PROT_WRITE);
  fill(start, size, seed);
  return start;
}

void push_out(void) {
  static char* ballast;
  if (ballast == NULL) ballast = malloc(MIB / 2);
  fill(ballast, MIB / 2, 0);
}

void expect_child_succeeds(int child) {
  int status = -1;
  EXPECT(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

long slowdown(void) {
  const char* given = getenv("FAULTLINE_TEST_SLOWDOWN");
  return given == NULL ? 1 : strtol(given, NULL, 10);
}

int main(int argc, char** argv) {
  system_page = (size_t)getpagesize();
  for (size_t i = 0; argc == 2 && i < scenario_count; ++i) {
    if (strcmp(argv[1], scenarios[i].name) != 0) continue;
    scenarios[i].run();
    puts("passed");
    return 0;
  }
  return 2;
}
