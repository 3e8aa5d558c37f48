#pragma once

enum { LIBRARY_BYTES = 8 << 20 };

struct library_memory {
  char* zeroed;
  char* initialised;
  char* mapped;
  char* from_break;
  char* last_byte_seen; /* Gets zeroed[0] as the library is unloaded. */
};

struct library_memory* library_memory(void);
