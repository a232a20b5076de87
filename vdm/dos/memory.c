/* Conventional and upper memory. The chain of MCBs in the session's memory is the only record.
 *
 * The last conventional block is followed by a system block that spans the video memory, and then by upper memory.
 * "Linking" upper memory is marking that last conventional block as not the last. Every walk moves upwards, so a
 * damaged chain ends in error 7. */
#include "vdm/dos/internal.h"

#define STRATEGY_FIT   0x03
#define STRATEGY_UPPER (STRATEGY_UPPER_ONLY | STRATEGY_UPPER_FIRST)
enum fit { FIRST_FIT, BEST_FIT, LAST_FIT };

#define MCB_FIELDS offsetof(struct mcb, reserved)
#define NO_LIMIT   UINT16_MAX

struct block {
    uint16_t at; /* the MCB's segment */
    struct mcb mcb;
};

static uint32_t block_end(const struct block *block) {
    return block->at + 1U + block->mcb.size;
}

static bool load(struct dos *dos, struct block *block, uint32_t at) {
    dos_pace(dos);
    block->at = (uint16_t)at;
    return at <= UINT16_MAX && guest_read(dos->vm, &block->mcb, at * PARAGRAPH, MCB_FIELDS) &&
           (block->mcb.kind == MCB_MORE || block->mcb.kind == MCB_LAST) && block_end(block) <= UINT16_MAX + 1U;
}

static void store(struct dos *dos, const struct block *block) {
    guest_write(dos->vm, real_linear(block->at, 0), &block->mcb, MCB_FIELDS);
}

static void create(struct dos *dos, uint16_t at, struct mcb mcb) {
    guest_write(dos->vm, real_linear(at, 0), &mcb, sizeof mcb);
}

/* Cuts a block to `size`, and makes a free one of the rest. */
static void split(struct dos *dos, struct block *block, uint16_t size) {
    if (size < block->mcb.size) {
        struct mcb rest = {.kind = block->mcb.kind, .size = (uint16_t)(block->mcb.size - size - 1)};
        block->mcb.kind = MCB_MORE;
        block->mcb.size = size;
        create(dos, (uint16_t)block_end(block), rest);
    }
    store(dos, block);
}

/* Grows `block`, though not yet its MCB, over the free blocks that follow. False if the chain is damaged. */
static bool absorb(struct dos *dos, struct block *block) {
    while (block->mcb.kind == MCB_MORE) {
        struct block next;
        if (!load(dos, &next, block_end(block)))
            return false;
        if (next.mcb.owner != MCB_FREE)
            break;
        block->mcb.kind = next.mcb.kind;
        block->mcb.size += 1 + next.mcb.size;
    }
    return true;
}

/* For the list of sessions. */
static void publish_use(struct dos *dos) {
    struct block block;
    uint32_t used = CONVENTIONAL_END;
    for (uint32_t at = dos->data->first_mcb; load(dos, &block, at); at = block_end(&block)) {
        if (block_end(&block) * PARAGRAPH > CONVENTIONAL_END)
            break;
        used -= block.mcb.owner == MCB_FREE ? block.mcb.size * PARAGRAPH : 0;
        if (block.mcb.kind == MCB_LAST)
            break;
    }
    dos->vm->conventional_used = used;
}

struct choice {
    struct block fitting, largest; /* `at` is 0 for none */
};

/* Joins free neighbours from `start` up to `limit`, and notes the one that the strategy picks for `size`. */
static enum dos_error scan(struct dos *dos, uint16_t start, uint16_t limit, uint16_t size, struct choice *choice) {
    enum fit fit = dos->data->strategy & STRATEGY_FIT;
    struct block block;
    *choice = (struct choice){0};
    for (uint32_t at = start; at != limit; at = block_end(&block)) {
        if (!load(dos, &block, at))
            return DOS_CHAIN_DAMAGED;
        if (block.mcb.owner == MCB_FREE) {
            uint16_t before = block.mcb.size;
            if (!absorb(dos, &block))
                return DOS_CHAIN_DAMAGED;
            if (block.mcb.size != before)
                store(dos, &block);
            if (!choice->largest.at || block.mcb.size > choice->largest.mcb.size)
                choice->largest = block;
            bool better = fit >= LAST_FIT || (fit == BEST_FIT && block.mcb.size < choice->fitting.mcb.size);
            if (block.mcb.size >= size && (!choice->fitting.at || better))
                choice->fitting = block;
        }
        if (block.mcb.kind == MCB_LAST)
            break;
    }
    return DOS_OK;
}

static uint16_t take(struct dos *dos, struct block *block, uint16_t size) {
    if ((dos->data->strategy & STRATEGY_FIT) >= LAST_FIT && size < block->mcb.size) {
        split(dos, block, (uint16_t)(block->mcb.size - size - 1));
        load(dos, block, block_end(block));
    }
    block->mcb.owner = dos->data->sda.psp;
    split(dos, block, size);
    guest_fill(dos->vm, real_linear(block->at, offsetof(struct mcb, name)), 0, sizeof block->mcb.name);
    return block->at + 1;
}

static enum dos_error allocate_between(struct dos *dos, uint16_t start, uint16_t limit, uint16_t least, uint16_t *size,
                                       uint16_t *segment) {
    struct choice choice;
    enum dos_error error = scan(dos, start, limit, *size, &choice);
    if (error)
        return error;
    if (!choice.fitting.at) {
        *size = choice.largest.mcb.size;
        if (!choice.largest.at || *size < least)
            return DOS_NO_MEMORY;
        choice.fitting = choice.largest;
    }
    *segment = take(dos, &choice.fitting, *size);
    publish_use(dos);
    return DOS_OK;
}

enum dos_error dos_memory_allocate(struct dos *dos, uint16_t least, uint16_t *size, uint16_t *segment) {
    const struct dos_data *data = dos->data;
    if (!(data->lists.upper_linked & 1) || !(data->strategy & STRATEGY_UPPER))
        return allocate_between(dos, data->first_mcb, NO_LIMIT, least, size, segment);

    uint16_t wanted = *size;
    enum dos_error error = allocate_between(dos, data->lists.upper_mcb, NO_LIMIT, least, size, segment);
    if (error != DOS_NO_MEMORY || !(data->strategy & STRATEGY_UPPER_FIRST))
        return error;
    error = allocate_between(dos, data->first_mcb, data->lists.upper_mcb, least, &wanted, segment);
    *size = error ? MAX(*size, wanted) : wanted;
    return error;
}

enum dos_error dos_memory_resize(struct dos *dos, uint16_t segment, uint16_t *size) {
    struct block block;
    if (!load(dos, &block, segment - 1U) || !absorb(dos, &block))
        return DOS_CHAIN_DAMAGED;
    bool fits = *size <= block.mcb.size;
    if (fits)
        block.mcb.owner = dos->data->sda.psp;
    else
        *size = block.mcb.size; /* as in DOS, the block keeps all that it could get */
    split(dos, &block, *size);
    publish_use(dos);
    return fits ? DOS_OK : DOS_NO_MEMORY;
}

uint16_t dos_memory_free_front(struct dos *dos, uint16_t segment, uint16_t paragraphs) {
    struct block block;
    if (!paragraphs || !load(dos, &block, segment - 1U))
        return segment;
    block.mcb.owner = MCB_FREE;
    split(dos, &block, paragraphs - 1);
    dos_memory_set_owner(dos, segment + paragraphs, dos->data->sda.psp);
    publish_use(dos);
    return segment + paragraphs;
}

void dos_memory_set_owner(struct dos *dos, uint16_t segment, uint16_t owner) {
    poke16(dos->vm, real_linear(segment - 1, offsetof(struct mcb, owner)), owner);
}

static void free_from(struct dos *dos, uint16_t start, uint16_t owner) {
    struct block block;
    for (uint32_t at = start; load(dos, &block, at); at = block_end(&block)) {
        if (block.mcb.owner == owner)
            dos_memory_set_owner(dos, block.at + 1, MCB_FREE);
        if (block.mcb.kind == MCB_LAST)
            break;
    }
}

void dos_memory_free_all(struct dos *dos, uint16_t owner) {
    free_from(dos, dos->data->first_mcb, owner);
    if (!(dos->data->lists.upper_linked & 1))
        free_from(dos, dos->data->lists.upper_mcb, owner);
    publish_use(dos);
}

bool dos_owns(struct vdm *vm, uint16_t psp, uint32_t address, uint32_t size) {
    struct dos *dos = vm->dos;
    struct block block;
    uint32_t at = address < CONVENTIONAL_END ? dos->data->first_mcb : dos->data->lists.upper_mcb;
    for (bool inside = false; load(dos, &block, at); at = block_end(&block)) {
        uint32_t end = block_end(&block) * PARAGRAPH;
        if (address < end) {
            if (block.mcb.owner != psp || (!inside && address < real_linear(block.at, PARAGRAPH)))
                return false;
            if (size <= end - address)
                return true;
            inside = true;
        }
        if (block.mcb.kind == MCB_LAST)
            break;
    }
    return false;
}

enum dos_error dos_memory_link_upper(struct dos *dos, bool linked) {
    struct block block;
    for (uint32_t at = dos->data->first_mcb; load(dos, &block, at); at = block_end(&block)) {
        if (block_end(&block) == dos->data->lists.upper_mcb) {
            block.mcb.kind = linked ? MCB_MORE : MCB_LAST;
            store(dos, &block);
            dos->data->lists.upper_linked = linked;
            return DOS_OK;
        }
        if (block.mcb.kind == MCB_LAST)
            break;
    }
    return DOS_CHAIN_DAMAGED;
}

uint16_t dos_memory_init(struct dos *dos, uint16_t first, uint16_t reserved) {
    const uint16_t bridge = CONVENTIONAL_END / PARAGRAPH - 1;
    const uint16_t upper = UPPER_BASE / PARAGRAPH;
    const uint16_t system = EMS_FRAME_BASE / PARAGRAPH - reserved - 2;
    create(dos, first, (struct mcb){.kind = MCB_LAST, .size = bridge - first - 1});
    create(dos, bridge, (struct mcb){MCB_MORE, MCB_OWNER_SYSTEM, upper - bridge - 1, {0}, "SC"});
    create(dos, upper, (struct mcb){.kind = MCB_MORE, .size = system - upper - 1});
    /* A system data block is made of parts, each with a header like an MCB's. 'F' is for FILES. */
    create(dos, system, (struct mcb){MCB_LAST, MCB_OWNER_SYSTEM, reserved + 1, {0}, "SD"});
    create(dos, system + 1, (struct mcb){.kind = 'F', .owner = system + 2, .size = reserved});
    dos->data->first_mcb = dos->data->lists.scan_start = first;
    dos->data->lists.upper_mcb = bridge;
    return system + 2;
}

/* 48h: BX = paragraphs. Returns the segment in AX, or with error 8 the largest size in BX. */
static enum dos_error allocate_memory(struct dos *dos, struct regs *r) {
    return dos_memory_allocate(dos, r->bx, &r->bx, &r->ax);
}

enum dos_error dos_memory_free(struct dos *dos, uint16_t segment) {
    struct block block;
    if (!load(dos, &block, segment - 1U))
        return DOS_BAD_BLOCK;
    dos_memory_set_owner(dos, segment, MCB_FREE);
    publish_use(dos);
    return DOS_OK;
}

/* 49h: ES = segment. */
static enum dos_error free_memory(struct dos *dos, struct regs *r) {
    return dos_memory_free(dos, r->es);
}

/* 4Ah: ES = segment, BX = paragraphs. With error 8 the largest size is in BX. Programs count on AX = ES. */
static enum dos_error resize_memory(struct dos *dos, struct regs *r) {
    enum dos_error error = dos_memory_resize(dos, r->es, &r->bx);
    if (!error)
        r->ax = r->es;
    return error;
}

static enum dos_error get_strategy(struct dos *dos, struct regs *r) {
    r->ax = dos->data->strategy;
    return DOS_OK;
}

static enum dos_error set_strategy(struct dos *dos, struct regs *r) {
    if ((r->bl & ~STRATEGY_UPPER) > LAST_FIT)
        return DOS_BAD_FUNCTION;
    dos->data->strategy = r->bl;
    return DOS_OK;
}

static enum dos_error get_upper_link(struct dos *dos, struct regs *r) {
    r->al = dos->data->lists.upper_linked & 1;
    return DOS_OK;
}

static enum dos_error set_upper_link(struct dos *dos, struct regs *r) {
    return r->bx > 1 ? DOS_BAD_FUNCTION : dos_memory_link_upper(dos, r->bx);
}

const struct dos_function dos_memory_functions[] = {
    {0x48, VIA_CARRY, "allocate memory", allocate_memory},
    {0x49, VIA_CARRY, "free memory", free_memory},
    {0x4a, VIA_CARRY, "resize memory", resize_memory},
    {0x5800, VIA_CARRY, "get allocation strategy", get_strategy},
    {0x5801, VIA_CARRY, "set allocation strategy", set_strategy},
    {0x5802, VIA_CARRY, "get upper memory link", get_upper_link},
    {0x5803, VIA_CARRY, "set upper memory link", set_upper_link},
    {0},
};
