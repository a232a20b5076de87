/* Blocks of linear memory, and the handles by which their owner names them. A call that fails has changed nothing. */
#pragma once

#include "kernel/range.h"
#include "kernel/space.h"
#include "vdpmi/error.h"

#define BLOCKS_MAX 16384U

enum block_kind {
    BLOCK_PLAIN,    /* from 0501h */
    BLOCK_LINEAR,   /* from 0504h */
    BLOCK_SEGMENT,  /* from INT 21h 48h */
    BLOCK_PHYSICAL, /* from 0800h */
    BLOCK_SHARED,   /* from 0D00h: it has no range of its own */
};

struct block {
    struct range range;
    uint32_t handle;
    enum block_kind kind;
    struct share *share; /* of a shared block, with the locks that were taken through this handle */
    uint16_t locks[2];
};

/* Where the blocks of all a session's owners lie. */
struct arena {
    struct ranges *ranges;
    struct space *space;
    struct account *account;
    const struct block *latest_grown;
    uint32_t count;  /* of handles */
    uint32_t serial; /* goes into each new handle, so that an old one is not valid again for a long time */
};

/* One owner's. It is empty when zeroed but for `arena`. */
struct blocks {
    struct arena *arena;
    struct handle_slot {
        struct block *block;
        uint32_t next_free;
    } * slots;
    uint32_t capacity, first_free;
};

/* A block with a handle and no pages, or NULL. */
struct block *block_new(struct blocks *blocks, enum block_kind kind);

/* A `base` of 0 leaves the choice to us. */
enum dpmi_error block_alloc(struct blocks *blocks, enum block_kind kind, uint32_t base, uint32_t size, bool commit,
                            struct block **block);

/* If the block has to move, `moving`, which may be NULL, is called once nothing can fail and before any page moves. */
struct block_resize {
    uint32_t size;
    bool commit;
    void (*moving)(const struct range *from, uint32_t to, void *context);
    void *context;
    bool keep_handle;
};
enum dpmi_error block_resize(struct blocks *blocks, struct block *block, const struct block_resize *request);

struct block *block_find(const struct blocks *blocks, uint32_t handle);
void block_free(struct blocks *blocks, struct block *block);

/* Frees every block, and the table. */
void blocks_free(struct blocks *blocks);

/* The body may free `block`. */
#define BLOCKS_FOR_EACH(block, blocks)                                                                                 \
    for (uint32_t block##_index = 0; block##_index < (blocks)->capacity; block##_index++)                              \
        for (struct block * (block) = (blocks)->slots[block##_index].block; (block); (block) = NULL)
