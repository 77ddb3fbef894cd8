// The engine's memory. Nearly all its blocks are small, and malloc would be slow for them and add a header to
// each. So a small block comes from a page that holds blocks of just that size.
#include "heap.h"

#include <malloc.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>
#include <unistd.h>

// The address sanitizer sees only into blocks from malloc, so a test sets this to 0.
#ifndef LARGEST_SMALL
#define LARGEST_SMALL 4096
#endif

enum { GRAIN = 8, LARGEST_EXACT = 256, SMALLEST_PAGE = 4096 };
// Half of the machine's memory is the limit, but a 32-bit process has room for no more than this.
static const uint64_t HIGHEST_LIMIT = sizeof(void *) == 4 ? 1ull << 29 : 1ull << 32;

typedef struct Page {
  struct Page *next, *previous;
  void *free_block; // Each free block holds the address of the next.
  uint16_t block_size, used;
  bool resident;
} Page;

static uint8_t *arena;
static size_t arena_size, pages_taken, limit;
static unsigned page_bits;
static Page *pages, *empty_pages;
static Page *pages_with_room[LARGEST_SMALL / GRAIN + 1];

// The engine does not always survive a failed allocation, and a router must not go on with half a table.
static _Noreturn void out_of_memory(void) {
  static const char words[] = "sadrd: out of memory; exiting, and leaving the routes for the next process\n";
  ssize_t written = write(STDERR_FILENO, words, sizeof words - 1);
  (void)written;
  _exit(EXIT_FAILURE);
}

static uint8_t *start_of(const Page *page) {
  return arena + ((size_t)(page - pages) << page_bits);
}

// NULL for a block from malloc.
static Page *page_of(const void *block) {
  size_t offset = (uintptr_t)block - (uintptr_t)arena;
  return offset < arena_size ? &pages[offset >> page_bits] : NULL;
}

static void join(Page **list, Page *page) {
  page->previous = NULL;
  page->next = *list;
  if (*list) (*list)->previous = page;
  *list = page;
}

static void leave(Page **list, Page *page) {
  if (page->next) page->next->previous = page->previous;
  *(page->previous ? &page->previous->next : list) = page->next;
}

static Page *open_page(size_t block_size) {
  Page *page = empty_pages;
  if (page)
    leave(&empty_pages, page);
  else if (pages_taken < arena_size >> page_bits)
    page = &pages[pages_taken++];
  else
    return NULL;
  *page = (Page){.block_size = (uint16_t)block_size, .resident = true};
  for (size_t index = ((size_t)1 << page_bits) / block_size; index-- > 0;) {
    void **block = (void *)(start_of(page) + index * block_size);
    *block = page->free_block;
    page->free_block = block;
  }
  join(&pages_with_room[block_size / GRAIN], page);
  return page;
}

// Larger blocks are rounded up to a whole fraction of a page, since each size keeps a page open.
static size_t grains_for(size_t size) {
  size_t grains = size == 0 ? 1 : (size + GRAIN - 1) / GRAIN;
  if (size <= LARGEST_EXACT || size > SMALLEST_PAGE) return grains;
  return SMALLEST_PAGE / GRAIN / (SMALLEST_PAGE / GRAIN / grains);
}

static void *allocate(JSMallocState *state, size_t size) {
  if (size > limit || state->malloc_size > limit - size) out_of_memory();
  size_t grains = grains_for(size);
  Page *page = NULL;
  if (grains <= LARGEST_SMALL / GRAIN)
    page = pages_with_room[grains] ? pages_with_room[grains] : open_page(grains * GRAIN);
  if (!page) {
    void *block = malloc(grains * GRAIN);
    if (!block) out_of_memory();
    state->malloc_size += malloc_usable_size(block);
    return block;
  }
  void **block = page->free_block;
  page->free_block = *block;
  page->used++;
  if (!page->free_block) leave(&pages_with_room[grains], page);
  state->malloc_size += page->block_size;
  return block;
}

static void release(JSMallocState *state, void *block) {
  Page *page = page_of(block);
  if (!page) {
    if (block) state->malloc_size -= malloc_usable_size(block);
    free(block);
    return;
  }
  state->malloc_size -= page->block_size;
  Page **list = &pages_with_room[page->block_size / GRAIN];
  if (!page->free_block) join(list, page);
  *(void **)block = page->free_block;
  page->free_block = block;
  // The last page of a size stays, or a block that comes and goes would open one every time.
  if (--page->used > 0 || (!page->next && !page->previous)) return;
  leave(list, page);
  join(&empty_pages, page);
}

static void *resize(JSMallocState *state, void *block, size_t size) {
  const Page *page = page_of(block);
  size_t held = page ? page->block_size : block ? malloc_usable_size(block) : 0;
  if (size <= held && size > held / 2) return block;
  void *moved = size > 0 ? allocate(state, size) : NULL;
  if (moved && block) memcpy(moved, block, size < held ? size : held);
  release(state, block);
  return moved;
}

// The engine grows a Map's table into any room that it is told of, and then uses few of its slots. So it is
// told of none, which is what 0 means.
static size_t spare_room(const void *block) {
  (void)block;
  return 0;
}

void release_empty_pages(void) {
  // Pages join at the front, so those that were released before are all at the back.
  for (Page *page = empty_pages; page && page->resident; page = page->next) {
    page->resident = false;
    if (madvise(start_of(page), (size_t)1 << page_bits, MADV_DONTNEED) < 0) return;
  }
}

// Addresses only: a page takes memory once it is used. If even that is refused, malloc serves every block.
static void reserve_arena(void) {
  page_bits = (unsigned)__builtin_ctzl((unsigned long)sysconf(_SC_PAGESIZE));
  size_t count = limit >> page_bits;
  size_t size = count << page_bits;
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  uint8_t *start = mmap(NULL, size + count * sizeof(Page), PROT_READ | PROT_WRITE, flags, -1, 0);
  if (start == MAP_FAILED) return;
  // A huge page would take 2 MiB at the first touch. A kernel that has none refuses, which is as good.
  (void)madvise(start, size + count * sizeof(Page), MADV_NOHUGEPAGE);
  arena = start;
  arena_size = size;
  pages = (void *)(start + size);
}

JSRuntime *new_runtime(void) {
  struct sysinfo machine;
  uint64_t half = sysinfo(&machine) < 0 ? HIGHEST_LIMIT : (uint64_t)machine.totalram * machine.mem_unit / 2;
  limit = (size_t)(half < HIGHEST_LIMIT ? half : HIGHEST_LIMIT);
  reserve_arena();
  static const JSMallocFunctions functions = {allocate, release, resize, spare_room};
  return JS_NewRuntime2(&functions, NULL);
}
