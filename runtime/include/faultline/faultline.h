/* faultline for C (C99 or later) and for other languages' bindings. Each function keeps the
 * contract of its namesake in <faultline/pager.hpp> or <faultline/queue.hpp>.
 *
 * Threads may share every handle, except while it is being destroyed. Handles may be destroyed in
 * any order, and destroying NULL does nothing. A function that makes a handle stores NULL if it
 * fails. Nothing here throws, and nothing may be left by longjmp or by thread cancellation.
 *
 * Structs grow only at the end. Zero one, and set its `struct_size` to its sizeof, before a call:
 *
 *     faultline_pager_options options = {.struct_size = sizeof options, .memory = 64 << 20};
 *
 * An option that is zero has its default.
 */
#pragma once

#include <faultline/export.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors ---- */

/** Later versions may add values: take any but FAULTLINE_OK as a failure. */
typedef enum faultline_status {
  FAULTLINE_OK = 0,
  FAULTLINE_INVALID_ARGUMENT = 1,
  FAULTLINE_UNSUPPORTED = 2,    /**< By the kernel, the user's permissions or this version. */
  FAULTLINE_IO_ERROR = 3,       /**< A store or another file failed. */
  FAULTLINE_POOL_EXHAUSTED = 4, /**< No frame can be emptied. */
  FAULTLINE_POLICY_ERROR = 5,   /**< A policy or scheduler broke its contract. */
  FAULTLINE_OUT_OF_MEMORY = 6,
  FAULTLINE_CANCELLED = 7,  /**< Only in a completion. */
  FAULTLINE_OTHER_ERROR = 8 /**< Such as an exception from a callback or a plug-in. */
} faultline_status;

/** The message of this thread's last failed call, until its next one. Empty before the first. */
FAULTLINE_API const char* faultline_last_error(void);
/** A constant, such as "invalid argument". */
FAULTLINE_API const char* faultline_status_name(faultline_status status);
/** The library's version, such as "0.1.0". */
FAULTLINE_API const char* faultline_version(void);

/* ---- Statistics ---- */

/** The counts of faultline::Stats in <faultline/stats.hpp>. */
typedef struct faultline_stats {
  size_t struct_size;
  uint64_t references;
  uint64_t misses;
  uint64_t miss_faults;
  uint64_t hit_faults;
  uint64_t write_faults;
  uint64_t evictions;
  uint64_t writebacks;
  uint64_t flushed_pages;
  uint64_t prefetches;
  uint64_t prefetches_used;
  uint64_t prefetches_unused;
  uint64_t prefetches_unobserved;
  uint64_t widenings;
  uint64_t resident_frames;
  uint64_t peak_resident_frames;
} faultline_stats;

/** Leaves in `later` the counts since `earlier`. The two levels, in frames, stay as they are. */
FAULTLINE_API faultline_status faultline_stats_subtract(faultline_stats* later,
                                                        const faultline_stats* earlier);

/* ---- Pager ---- */

typedef struct faultline_pager faultline_pager;

/** Flags of faultline_pager_options. */
enum {
  /** The faulting thread serves itself. It is faster, but system calls need pinned buffers. */
  FAULTLINE_PAGER_SIGNAL_DELIVERY = 1 << 0,
  /** Evicted anonymous pages go to ordinary memory instead of a temporary file. */
  FAULTLINE_PAGER_SWAP_IN_MEMORY = 1 << 1,
  /** The temporary file bypasses the kernel's page cache (O_DIRECT). */
  FAULTLINE_PAGER_SWAP_DIRECT = 1 << 2,
  /** `future` only informs the policy. */
  FAULTLINE_PAGER_NO_READ_AHEAD = 1 << 3
};

/** Hears of failures that no call can return, such as a write-back during a fault. It may run in a
 * signal handler, on any thread, and must not touch paged memory or call faultline. */
typedef void (*faultline_error_handler)(faultline_status status, const char* message,
                                        void* context);

typedef struct faultline_pager_options {
  size_t struct_size;
  size_t memory; /**< The pool in bytes. Give this or `frames`. */
  size_t frames;
  size_t page_size;           /**< Default: the system's page. */
  const char* policy;         /**< `name:key=value...` or a plug-in's path. Default: "lru". */
  const char* track;          /**< As in PagerOptions. Default: "auto". */
  const char* prefetch;       /**< "sequential" or "context". Default: "none". */
  const char* swap_directory; /**< Where the temporary file is. Default: $TMPDIR or /tmp. */
  uint64_t seed;              /**< Default: 1. */
  uint64_t flags;
  faultline_error_handler on_error; /**< Default: write to standard error. */
  void* on_error_context;
  /** These two files are complete once the pager, its regions, pins and queues are destroyed. */
  const char* record;     /**< Records the references that the pager sees. Default: none. */
  const char* profile;    /**< Writes the misses' call stacks, folded. Default: none. */
  uint64_t profile_every; /**< Samples one miss in this many. Default: 1. */
  const char* future;     /**< An earlier run's recording, to rehearse. Default: none. */
} faultline_pager_options;

FAULTLINE_API faultline_status faultline_pager_create(const faultline_pager_options* options,
                                                      faultline_pager** pager);
/** The pool lasts until its regions, pins and queues are gone too. */
FAULTLINE_API void faultline_pager_destroy(faultline_pager* pager);
/** Flushes every region, and then returns the first failure. */
FAULTLINE_API faultline_status faultline_pager_flush(faultline_pager* pager);
FAULTLINE_API faultline_status faultline_pager_resize(faultline_pager* pager, size_t frames);
/** These two give 0 if they fail. */
FAULTLINE_API size_t faultline_pager_frames(const faultline_pager* pager);
FAULTLINE_API size_t faultline_pager_page_size(const faultline_pager* pager);
FAULTLINE_API faultline_status faultline_pager_stats(const faultline_pager* pager,
                                                     faultline_stats* stats);

/* ---- Regions and pins. Offsets and lengths are in bytes. ---- */

typedef struct faultline_region faultline_region;
typedef struct faultline_pin faultline_pin;

typedef int faultline_access;
enum { FAULTLINE_READ = 0, FAULTLINE_WRITE = 1 };

/** Bytes of a region. */
typedef struct faultline_range {
  uint64_t offset;
  uint64_t length;
} faultline_range;

/** As the length of a file's range: all from its offset on. */
#define FAULTLINE_TO_END_OF_FILE UINT64_MAX

/** Flags for mapping a file. */
enum {
  FAULTLINE_MAP_READ_ONLY = 1 << 0,
  FAULTLINE_MAP_DIRECT = 1 << 1 /**< Bypass the kernel's page cache (O_DIRECT). */
};

/** Zero-filled memory that costs nothing until it is touched. */
FAULTLINE_API faultline_status faultline_map_anonymous(faultline_pager* pager, size_t size,
                                                       faultline_region** region);
/** The whole of an existing file or block device. */
FAULTLINE_API faultline_status faultline_map_file(faultline_pager* pager, const char* path,
                                                  uint64_t flags, faultline_region** region);
/** A part of one. Any offset will do, but FAULTLINE_MAP_DIRECT needs a multiple of 4096. */
FAULTLINE_API faultline_status faultline_map_file_range(faultline_pager* pager, const char* path,
                                                        uint64_t offset, uint64_t length,
                                                        uint64_t flags, faultline_region** region);
/** The descriptor stays the caller's, and may be closed at once. */
FAULTLINE_API faultline_status faultline_map_descriptor_range(faultline_pager* pager,
                                                              int descriptor, uint64_t offset,
                                                              uint64_t length, uint64_t flags,
                                                              faultline_region** region);
/** Flushes and destroys the region. If it fails, the region is still there, with every store. */
FAULTLINE_API faultline_status faultline_region_close(faultline_region* region);
/** Writes dirty pages without waiting for the device, and unmaps. A failure goes to on_error. */
FAULTLINE_API void faultline_region_destroy(faultline_region* region);

/** These two give NULL and 0 for NULL. */
FAULTLINE_API void* faultline_region_data(const faultline_region* region);
FAULTLINE_API size_t faultline_region_size(const faultline_region* region);
/** Makes every store so far durable. After a failure the pages stay dirty; call it again. */
FAULTLINE_API faultline_status faultline_region_flush(faultline_region* region);
/** Frees the whole pages in the range, along with changes that have not reached a file. */
FAULTLINE_API faultline_status faultline_region_discard(faultline_region* region, size_t offset,
                                                        size_t length);
/** Starts to read the range in the background, up to half of the pool. */
FAULTLINE_API faultline_status faultline_region_will_need(faultline_region* region, size_t offset,
                                                          size_t length);
/** The same for many ranges, in their order. */
FAULTLINE_API faultline_status faultline_region_will_need_ranges(faultline_region* region,
                                                                 const faultline_range* ranges,
                                                                 size_t count);
/** Under "declared" tracking, names the access that the caller is about to make. */
FAULTLINE_API faultline_status faultline_region_declare(faultline_region* region, size_t offset,
                                                        faultline_access access);
FAULTLINE_API faultline_status faultline_region_stats(const faultline_region* region,
                                                      faultline_stats* stats);

/** Keeps the range resident and mapped until the pin is destroyed. */
FAULTLINE_API faultline_status faultline_region_pin(faultline_region* region, size_t offset,
                                                    size_t length, faultline_access access,
                                                    faultline_pin** pin);
FAULTLINE_API void faultline_pin_destroy(faultline_pin* pin);

/* ---- The request queue ---- */

typedef struct faultline_queue faultline_queue;
/** Numbers a queue's requests from 0, in order of submission. */
typedef uint64_t faultline_ticket;

/** Flags of faultline_queue_options. */
enum {
  /** A request's read starts only at its turn. */
  FAULTLINE_QUEUE_NO_READ_AHEAD = 1 << 0
};

typedef struct faultline_queue_options {
  size_t struct_size;
  size_t lookahead;      /**< The requests that the pager sees ahead. Default: 64. */
  const char* scheduler; /**< `name:key=value...` Default: "in-order". */
  uint64_t flags;
} faultline_queue_options;

/** How a request ended. It lasts until the callback returns. */
typedef struct faultline_completion {
  size_t struct_size;
  void* data; /**< With FAULTLINE_OK, the range, resident and mapped; otherwise NULL. */
  size_t length;
  const char* message; /**< Why it failed; otherwise empty. */
  faultline_status status;
} faultline_completion;

/** Runs exactly once for each accepted request, inside submit, poll, wait, drain or destroy, and
 * one at a time. It may use paged memory, submit and cancel, but not wait, drain or destroy. */
typedef void (*faultline_callback)(const faultline_completion* completion, void* context);

/** The figures of faultline::QueueStats in <faultline/stats.hpp>, and the queue's present state. */
typedef struct faultline_queue_stats {
  size_t struct_size;
  uint64_t requests;
  uint64_t missed_requests;
  uint64_t reordered;
  uint64_t loaded_ahead;
  uint64_t max_delay;
  double mean_delay;
  double mean_queue_length;
  uint64_t pending; /**< Requests whose callback has not returned. */
  uint64_t depth;   /**< With this many pending, submit serves some or waits. */
} faultline_queue_stats;

/** `options` may be NULL. */
FAULTLINE_API faultline_status faultline_queue_create(faultline_pager* pager,
                                                      const faultline_queue_options* options,
                                                      faultline_queue** queue);
/** Drains the queue first. */
FAULTLINE_API void faultline_queue_destroy(faultline_queue* queue);
/** If it fails, the callback never runs. `ticket` may be NULL. */
FAULTLINE_API faultline_status faultline_queue_submit(faultline_queue* queue,
                                                      faultline_region* region, size_t offset,
                                                      size_t length, faultline_access access,
                                                      faultline_callback callback, void* context,
                                                      faultline_ticket* ticket);
/** Everything submitted so far runs before anything submitted later. */
FAULTLINE_API faultline_status faultline_queue_barrier(faultline_queue* queue);
/** `cancelled`, which may be NULL, tells whether the request had not yet begun. */
FAULTLINE_API faultline_status faultline_queue_cancel(faultline_queue* queue,
                                                      faultline_ticket ticket, bool* cancelled);
/** Runs the callbacks that need no waiting. `completed`, which may be NULL, tells how many. */
FAULTLINE_API faultline_status faultline_queue_poll(faultline_queue* queue, size_t* completed);
/** Returns once that request's callback has. */
FAULTLINE_API faultline_status faultline_queue_wait(faultline_queue* queue,
                                                    faultline_ticket ticket);
/** Returns once nothing is pending. */
FAULTLINE_API faultline_status faultline_queue_drain(faultline_queue* queue);
/** An eventfd, owned by the queue, that is readable when poll may have work; -1 if it fails. */
FAULTLINE_API int faultline_queue_descriptor(faultline_queue* queue);
FAULTLINE_API faultline_status faultline_queue_get_stats(const faultline_queue* queue,
                                                         faultline_queue_stats* stats);

#ifdef __cplusplus
}
#endif
