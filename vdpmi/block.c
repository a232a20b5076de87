/* Blocks. A handle is an index into its owner's table, under a serial number. What each page is, only the page tables
 * say; a block moves by their entries, so it needs no second copy of its memory. */
#include "vdpmi/block.h"

#include "kernel/heap.h"

#define FIRST_CAPACITY    16U
#define ARENA_HANDLES_MAX (2 * BLOCKS_MAX)
#define SERIALS           (UINT32_MAX / BLOCKS_MAX)

static bool grow_table(struct blocks *blocks) {
    uint32_t capacity = MAX(2 * blocks->capacity, FIRST_CAPACITY);
    struct handle_slot *slots = capacity <= BLOCKS_MAX
                                    ? kgrow(blocks->slots, blocks->capacity * sizeof *slots, capacity * sizeof *slots)
                                    : NULL;
    if (!slots)
        return false;
    for (uint32_t i = blocks->capacity; i < capacity; i++)
        slots[i].next_free = i + 1;
    blocks->slots = slots;
    blocks->capacity = capacity;
    return true;
}

static void give_handle(struct arena *arena, struct block *block, uint32_t index) {
    arena->serial = arena->serial % SERIALS + 1;
    block->handle = arena->serial * BLOCKS_MAX + index;
}

struct block *block_new(struct blocks *blocks, enum block_kind kind) {
    if (blocks->arena->count == ARENA_HANDLES_MAX || (blocks->first_free == blocks->capacity && !grow_table(blocks)))
        return NULL;
    struct block *block = kmalloc(sizeof *block);
    if (!block)
        return NULL;
    struct handle_slot *slot = &blocks->slots[blocks->first_free];
    block->kind = kind;
    give_handle(blocks->arena, block, blocks->first_free);
    slot->block = block;
    blocks->first_free = slot->next_free;
    blocks->arena->count++;
    return block;
}

struct block *block_find(const struct blocks *blocks, uint32_t handle) {
    struct block *block = handle % BLOCKS_MAX < blocks->capacity ? blocks->slots[handle % BLOCKS_MAX].block : NULL;
    return block && block->handle == handle ? block : NULL;
}

static void release(const struct arena *arena, uint32_t base, uint32_t pages) {
    space_release(arena->space, base, pages, arena->account);
    space_trim(arena->space, base, pages);
}

void block_free(struct blocks *blocks, struct block *block) {
    uint32_t index = block->handle % BLOCKS_MAX;
    if (block->range.pages) {
        release(blocks->arena, block->range.base, block->range.pages);
        range_free(blocks->arena->ranges, &block->range);
    }
    blocks->slots[index] = (struct handle_slot){NULL, blocks->first_free};
    blocks->first_free = index;
    blocks->arena->count--;
    if (blocks->arena->latest_grown == block)
        blocks->arena->latest_grown = NULL;
    kfree(block);
}

void blocks_free(struct blocks *blocks) {
    BLOCKS_FOR_EACH (block, blocks)
        block_free(blocks, block);
    kfree(blocks->slots);
    *blocks = (struct blocks){.arena = blocks->arena};
}

enum dpmi_error block_alloc(struct blocks *blocks, enum block_kind kind, uint32_t base, uint32_t size, bool commit,
                            struct block **block) {
    const struct arena *arena = blocks->arena;
    if (!size)
        return DPMI_BAD_VALUE;
    struct block *new = block_new(blocks, kind);
    if (!new)
        return DPMI_NO_HANDLE;
    struct range *range = &new->range;
    uint32_t pages = pages_for(size);
    enum dpmi_error error = DPMI_OK;
    if (!(base ? range_alloc_at(arena->ranges, range, base, pages) : range_alloc(arena->ranges, range, pages)))
        error = DPMI_NO_ADDRESSES;
    else if (commit && !space_commit(arena->space, range->base, pages, arena->account))
        error = DPMI_NO_FRAMES;
    if (error)
        block_free(blocks, new);
    else
        *block = new;
    return error;
}

/* A block that has grown is likely to again, so the one that moves in above it leaves it room. */
static bool find_new_place(const struct blocks *blocks, struct range *place, uint32_t pages) {
    struct ranges *ranges = blocks->arena->ranges;
    const struct range *top = LIST_ITEM(ranges->list.last, struct range, link);
    const struct block *latest = blocks->arena->latest_grown;
    if (latest && top == &latest->range && top->pages < (ranges->end - range_end(top)) / PAGE_SIZE / 4 &&
        range_alloc_at(ranges, place, range_end(top) + top->pages * PAGE_SIZE, pages))
        return true;
    return range_alloc(ranges, place, pages);
}

static enum dpmi_error move(struct blocks *blocks, struct range *range, const struct block_resize *request) {
    const struct arena *arena = blocks->arena;
    uint32_t pages = pages_for(request->size), kept = range->pages;
    struct range place;
    if (!find_new_place(blocks, &place, pages))
        return DPMI_NO_ADDRESSES;
    range_free(arena->ranges, &place);
    if ((request->commit && !space_commit(arena->space, place.base + kept * PAGE_SIZE, pages - kept, arena->account)) ||
        !space_prepare(arena->space, place.base, kept)) {
        release(arena, place.base, pages);
        return DPMI_NO_FRAMES;
    }
    if (request->moving)
        request->moving(range, place.base, request->context);
    space_move(arena->space, place.base, range->base, kept);
    space_trim(arena->space, range->base, kept);
    space_trim(arena->space, place.base, kept);
    range_free(arena->ranges, range);
    range_alloc_at(arena->ranges, range, place.base, pages);
    return DPMI_OK;
}

enum dpmi_error block_resize(struct blocks *blocks, struct block *block, const struct block_resize *request) {
    struct arena *arena = blocks->arena;
    struct range *range = &block->range;
    uint32_t pages = pages_for(request->size), old = range->pages, old_end = range_end(range);
    if (!pages)
        return DPMI_BAD_VALUE;
    if (!range_resize(arena->ranges, range, pages)) {
        enum dpmi_error error = move(blocks, range, request);
        if (error)
            return error;
    } else if (pages < old) {
        release(arena, range_end(range), old - pages);
    } else if (request->commit && !space_commit(arena->space, old_end, pages - old, arena->account)) {
        range_resize(arena->ranges, range, old);
        return DPMI_NO_FRAMES;
    }
    if (pages > old)
        arena->latest_grown = block;
    if (!request->keep_handle)
        give_handle(arena, block, block->handle % BLOCKS_MAX);
    return DPMI_OK;
}
