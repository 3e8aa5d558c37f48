/* `random_calls SEED COUNT` changes and uses its memory at random, and prints what came of each
   step. Only steps whose outcome Linux defines are taken, so any two runs must print the same. */
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGES = 192, LONGEST = 48, MOST_RECORDS = 48, FILE_PAGES = 16, BREAK_PAGES = 16 };
enum { STATIC_BYTES = 256 << 10 };
#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define READ_WRITE (PROT_READ | PROT_WRITE)
#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

static size_t page;
/* Far from where the kernel puts things, so that its holes stay holes. */
static char* const arena = (char*)((uintptr_t)1 << 36);
/* Pages with one number lie in one of the kernel's mappings; zero is a hole. Whether others have
   merged is the kernel's affair, and decides whether mremap takes them together. */
static uint64_t piece[PAGES + 2 * LONGEST];
static int moves_several_mappings;
static int mapped_file, record_file, named_file;
static char named_path[] = "/tmp/faultline-XXXXXX.paged";
static char zeroed[STATIC_BYTES];
static char initialised[STATIC_BYTES] = {[1] = 1, [STATIC_BYTES / 2] = 2};
static char* break_bottom;
static size_t break_length;
static uint64_t state, digest;
static sigjmp_buf after_signal;

static uint64_t mix(uint64_t value) {
  value = (value ^ value >> 31) * 0x9e3779b97f4a7c15;
  return value ^ value >> 29;
}
static size_t below(size_t bound) { return mix(state += 0x632be59bd9b4e019) % bound; }
static void note(uint64_t value) { digest = mix(digest + value + 1); }
static long noted(long result) {
  note((uint64_t)(result == -1 ? -errno : result));
  return result;
}
static char* at(size_t index) { return arena + index * page; }
static size_t any_count(void) { return 1 + below(below(4) == 0 ? LONGEST : 6); }
static size_t any_length(size_t count) { return count * page - (below(4) == 0 ? below(page) : 0); }
static int any_protection(void) { return below(4) == 0 ? (int)below(8) : READ_WRITE; }

static void on_signal(int signal) { siglongjmp(after_signal, signal); }

static void read_bytes(const char* start, size_t length) {
  const int signal = sigsetjmp(after_signal, 0);
  note((uint64_t)signal);
  if (signal != 0) return;
  uint64_t sum = 0;
  for (size_t offset = 0; offset < length; offset += 8) {
    uint64_t word;
    memcpy(&word, start + offset, sizeof word);
    sum = sum * 31 + word;
  }
  note(sum);
}

static int write_bytes(char* start, size_t length) {
  const int signal = sigsetjmp(after_signal, 0);
  note((uint64_t)signal);
  if (signal != 0) return 0;
  for (size_t offset = 0; offset < length; ++offset) {
    ((volatile char*)start)[offset] = (char)(state + offset + (offset >> 8));
  }
  return 1;
}

static void read_everything(void) {
  for (size_t index = 0; index < COUNT_OF(piece); ++index) read_bytes(at(index), page);
  read_bytes(zeroed, STATIC_BYTES);
  read_bytes(initialised, STATIC_BYTES);
  read_bytes(break_bottom, break_length);
}

static void find_holes(size_t first, size_t count) {
  for (size_t index = first; index < first + count; ++index) {
    if (msync(at(index), page, MS_ASYNC) != 0) piece[index] = 0;
    note(piece[index] != 0);
  }
}

static void mark_new(size_t first, size_t count) {
  for (size_t index = first; index < first + count; ++index) piece[index] = state | 1;
}

static void mark_changed(size_t first, size_t count) {
  for (size_t index = first; index < first + count; ++index) {
    if (piece[index] != 0) piece[index] = mix(piece[index] + state) | 1;
  }
}

/* It has two pages after it, if only to fault on. */
static char* any_address(void) {
  const size_t kind = below(16);
  if (kind < 2) return (kind == 0 ? zeroed : initialised) + below(STATIC_BYTES - 2 * page - 8);
  if (kind == 2 && break_length > 3 * page) return break_bottom + below(break_length - 3 * page);
  char* const start = at(below(PAGES));
  return start + below(page);
}

static void load(void) {
  const char* start = any_address();
  read_bytes(start, 1 + below(2 * page));
}

static void store(void) {
  char* start = any_address();
  write_bytes(start, 1 + below(2 * page));
}

/* The mappings of the named file must show what is written to it. */
static void write_named_file(void) {
  const int file = open(named_path, O_WRONLY);
  const size_t offset = below(FILE_PAGES * page);
  noted(pwrite(file, &state, sizeof state, (off_t)offset));
  close(file);
}

static void map(void) {
  static const int extras[] = {0, 0, 0, 0, 0, 0, MAP_POPULATE, MAP_NORESERVE, MAP_STACK};
  const size_t first = below(PAGES), count = any_count(), length = any_length(count);
  const int protection = any_protection();
  const int placing = below(4) == 0 ? MAP_FIXED_NOREPLACE : MAP_FIXED;
  const size_t kind = below(24);
  const int flags = kind == 0 || kind == 3 ? MAP_SHARED
                    : kind <= 5            ? MAP_PRIVATE
                                           : ANONYMOUS | extras[below(COUNT_OF(extras))];
  const int file = kind <= 1                ? mapped_file
                   : kind >= 3 && kind <= 5 ? named_file
                                            : -1; /* 2 fails. */
  const size_t offset = file == named_file ? below(4) * page : 0;
  if (noted((long)mmap(at(first), length, protection, flags | placing, file, (off_t)offset)) !=
      -1) {
    mark_new(first, count);
  }
}

static void unmap(void) {
  const size_t first = below(PAGES), count = any_count();
  noted(munmap(at(first) + (below(20) == 0), any_length(count)));
  find_holes(first, count);
}

static void protect(void) {
  const size_t first = below(PAGES), count = any_count();
  const size_t length = any_length(count);
  noted(mprotect(at(first), length, below(30) == 0 ? 1 << 12 : any_protection()));
  mark_changed(first, count);
}

static void advise(void) {
  static const int advices[] = {MADV_DONTNEED,   MADV_DONTNEED,       MADV_DONTNEED,
                                MADV_FREE,       MADV_WILLNEED,       MADV_RANDOM,
                                MADV_NORMAL,     MADV_DONTFORK,       MADV_DOFORK,
                                MADV_WIPEONFORK, MADV_KEEPONFORK,     MADV_DONTDUMP,
                                MADV_DODUMP,     MADV_HUGEPAGE,       MADV_NOHUGEPAGE,
                                MADV_COLD,       MADV_PAGEOUT,        MADV_POPULATE_READ,
                                MADV_REMOVE,     MADV_POPULATE_WRITE, 12345};
  const size_t first = below(PAGES), count = any_count();
  const int advice = advices[below(COUNT_OF(advices))];
  noted(madvise(at(first), any_length(count), advice));
  mark_changed(first, count);
  /* A freed page may keep its bytes or not, until it is written. */
  for (size_t index = first; advice == MADV_FREE && index < first + count; ++index) {
    if (!write_bytes(at(index), page)) madvise(at(index), page, MADV_DONTNEED);
  }
}

static void lock(void) {
  const size_t first = below(PAGES), count = 1 + below(4);
  noted(below(2) == 0 ? mlock(at(first), count * page) : munlock(at(first), count * page));
  mark_changed(first, count);
}

static void remap(void) {
  const int flags = (int)below(8); /* MREMAP_MAYMOVE, MREMAP_FIXED and MREMAP_DONTUNMAP. */
  const size_t first = below(PAGES), target = below(PAGES);
  size_t count = any_count();
  const int same_size = below(2) == 0;
  if (!(moves_several_mappings && same_size && (flags & MREMAP_FIXED) != 0 && below(4) == 0)) {
    for (size_t index = 1; index < count; ++index) {
      if (piece[first + index] != piece[first]) count = index;
    }
  }
  const size_t new_count = same_size ? count : below(LONGEST);
  char* const wanted = (flags & MREMAP_FIXED) != 0 ? at(target) : NULL;
  /* It would unlock all of the old mapping, with whatever has merged with that. */
  if ((flags & MREMAP_DONTUNMAP) != 0) munlockall();
  char* start = mremap(at(first), count * page, new_count * page, flags, wanted);
  note(start == MAP_FAILED ? (uint64_t)errno : start == at(first));

  if (start == at(first)) {
    for (size_t index = count; index < new_count; ++index) piece[first + index] = piece[first];
  } else if (start != MAP_FAILED) {
    uint64_t moved[LONGEST];
    for (size_t index = 0; index < new_count; ++index) {
      moved[index] = piece[first + (index < count ? index : 0)];
    }
    if (wanted == NULL) { /* The kernel has chosen the place. */
      const size_t length = new_count * page;
      noted((long)mremap(start, length, length, MREMAP_MAYMOVE | MREMAP_FIXED, at(target)));
    }
    mark_changed(first, count);
    for (size_t index = 0; index < new_count; ++index) {
      if (moved[index] != 0) piece[target + index] = mix(moved[index] ^ state) | 1;
    }
  }
  find_holes(first, count);
  find_holes(target, new_count);
}

static void move_break(void) {
  const size_t kept = break_length;
  break_length = below(BREAK_PAGES) * page;
  noted(below(2) == 0 ? brk(break_bottom + break_length)
                      : sbrk(break_bottom + break_length - (char*)sbrk(0)) == (void*)-1);
  read_bytes(break_bottom, break_length);
  if (break_length > kept) write_bytes(break_bottom + kept, break_length - kept);
}

static void transfer(void) {
  static char buffer[MOST_RECORDS * 2 * 65536];
  struct iovec records[MOST_RECORDS];
  struct iovec whole = {buffer, 0};
  const size_t count = 1 + below(MOST_RECORDS);
  for (size_t index = 0; index < count; ++index) {
    size_t first = below(PAGES);
    for (int tries = 0; tries < 4 && piece[first] == 0; ++tries) first = below(PAGES);
    const size_t offset = below(page);
    records[index] = (struct iovec){at(first) + offset, below(below(8) == 0 ? 2 * page : 64)};
    whole.iov_len += records[index].iov_len;
  }
  switch (below(4)) {
    case 0:
      read_bytes(buffer,
                 (size_t)noted(process_vm_readv(getpid(), &whole, 1, records, count, 0)) + 1);
      break;
    case 1:
      noted(process_vm_writev(getpid(), &whole, 1, records, count, 0));
      break;
    case 2:
      noted(preadv(record_file, records, (int)count, 0));
      break;
    default:
      noted(pwritev(record_file, records, (int)count, 0));
  }
}

static void take_steps(size_t count, int prints);

static void fork_child(void) {
  static int depth;
  if (depth == 2) return;
  int ends[2];
  if (pipe(ends) != 0) abort();
  const pid_t child = fork();
  if (child == 0) {
    ++depth;
    find_holes(0, COUNT_OF(piece));
    read_everything();
    take_steps(20, 0);
    read_everything();
    _exit(write(ends[1], &digest, sizeof digest) != sizeof digest);
  }
  close(ends[1]);
  noted(read(ends[0], &digest, sizeof digest));
  close(ends[0]);
  int status = -1;
  waitpid(child, &status, 0);
  note((uint64_t)status);
}

static void take_steps(size_t count, int prints) {
  static const struct {
    const char* name;
    void (*take)(void);
    size_t weight;
  } steps[] = {{"load", load, 237},
               {"write file", write_named_file, 3},
               {"store", store, 280},
               {"mmap", map, 110},
               {"munmap", unmap, 35},
               {"mremap", remap, 150},
               {"mprotect", protect, 70},
               {"madvise", advise, 55},
               {"mlock", lock, 5},
               {"brk", move_break, 5},
               {"transfer", transfer, 45},
               {"fork", fork_child, 2},
               {"read all", read_everything, 3}};
  for (size_t done = 0; done < count; ++done) {
    size_t chosen = 0;
    for (size_t lot = below(1000); lot >= steps[chosen].weight;) lot -= steps[chosen++].weight;
    steps[chosen].take();
    if (prints) printf("%s %016jx\n", steps[chosen].name, (uintmax_t)digest);
  }
}

static int can_move_across_a_gap(void) {
  if (mmap(arena, 3 * page, PROT_NONE, MAP_SHARED | MAP_FIXED, mapped_file, 0) != arena) abort();
  munmap(at(1), page);
  const int moved =
      mremap(arena, 3 * page, 3 * page, MREMAP_MAYMOVE | MREMAP_FIXED, at(4)) == at(4);
  munmap(arena, 8 * page);
  return moved;
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  static char output[1 << 16]; /* malloc would move the break. */
  setvbuf(stdout, output, _IOFBF, sizeof output);
  state = mix(strtoull(argv[1], NULL, 10));
  page = (size_t)getpagesize();
  const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_NODEFER};
  sigaction(SIGSEGV, &action, NULL);
  sigaction(SIGBUS, &action, NULL);
  mapped_file = memfd_create("mapped", 0);
  record_file = memfd_create("records", 0);
  if (ftruncate(mapped_file, FILE_PAGES * (off_t)page) != 0) return 1;
  const int created = mkstemps(named_path, sizeof ".paged" - 1);
  for (uint64_t word = 0; word < (FILE_PAGES * page - 100) / sizeof word; word += 8) {
    if (pwrite(created, &word, sizeof word, (off_t)(word * sizeof word)) < 0) return 1;
  }
  close(created);
  named_file = open(named_path, O_RDONLY);
  break_bottom = (char*)(((uintptr_t)sbrk(0) + page - 1) & -page);
  moves_several_mappings = can_move_across_a_gap();

  if (mmap(arena, PAGES * page, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0) != arena) return 1;
  mark_new(0, PAGES);
  take_steps(strtoull(argv[2], NULL, 10), 1);
  read_everything();
  printf("end %016jx\n", (uintmax_t)digest);
  return unlink(named_path);
}
