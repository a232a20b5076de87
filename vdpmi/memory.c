/* INT 31h 0500h to 0505h, 050Ah and 050Bh: blocks of linear memory, and how much there is. */
#include "vdpmi/host.h"

#define BLOCK_COMMIT 0x1U
#define BLOCK_REBASE 0x2U

#define REBASE_MAX   0x10000U
#define TABLE_PAGES  (PAGE_SIZE / sizeof(uint32_t))
#define REPORTED_MAX (LINEAR_END / PAGE_SIZE) /* clients reckon in signed bytes */

struct block *memory_block(struct client *c, uint32_t handle) {
    struct block *block = block_find(&c->blocks, handle);
    return block && (block->kind == BLOCK_PLAIN || block->kind == BLOCK_LINEAR) ? block : NULL;
}

/* What could be committed, leaving the frames for the page tables that it would need. */
static uint32_t free_pages(const struct vdm *vm) {
    uint32_t frames = frames_free();
    frames -= MIN(frames, frames / TABLE_PAGES + 2);
    return MIN(MIN(frames, REPORTED_MAX), account_room(&vm->dpmi_account));
}

uint32_t memory_largest_block(const struct vdm *vm) {
    uint32_t pages = free_pages(vm), gap = ranges_largest_gap(&vm->linear);
    return MIN(pages, gap);
}

/* 0500h: fills ES:(E)DI. Programs size their heaps by any of these, so each follows the session's limit. */
static enum dpmi_error get_free_memory(struct client *c, struct regs *r) {
    uint32_t free = free_pages(c->vm), largest = memory_largest_block(c->vm);
    uint32_t total = MIN(free + c->vm->dpmi_account.used, REPORTED_MAX);
    const struct {
        uint32_t largest_bytes, largest, largest_locked, addresses, unlocked, free, physical, free_addresses, swap;
        uint32_t reserved[3];
    } report = {largest * PAGE_SIZE,
                largest,
                largest,
                total,
                total,
                free,
                total,
                free,
                0,
                {UINT32_MAX, UINT32_MAX, UINT32_MAX}};
    return buffer_write(c, buffer_at_es_di(c, r), &report, sizeof report) ? DPMI_OK : DPMI_FAULT;
}

static enum dpmi_error give_in_pairs(struct regs *r, const struct block *block) {
    split_words(block->range.base, &r->bx, &r->cx);
    split_words(block->handle, &r->si, &r->di);
    return DPMI_OK;
}

static enum dpmi_error give_in_longs(struct regs *r, const struct block *block) {
    r->ebx = block->range.base;
    r->esi = block->handle;
    return DPMI_OK;
}

/* 0501h: BX:CX = bytes. Returns the address in BX:CX and the handle in SI:DI. */
static enum dpmi_error allocate(struct client *c, struct regs *r) {
    struct block *block = NULL;
    enum dpmi_error error = block_alloc(&c->blocks, BLOCK_PLAIN, 0, join_words(r->bx, r->cx), true, &block);
    return error ? error : give_in_pairs(r, block);
}

/* 0502h: SI:DI = handle. */
static enum dpmi_error release(struct client *c, struct regs *r) {
    struct block *block = memory_block(c, join_words(r->si, r->di));
    if (!block)
        return DPMI_BAD_HANDLE;
    block_free(&c->blocks, block);
    return DPMI_OK;
}

/* 0503h: BX:CX = bytes, SI:DI = handle. Returns as 0501h does. */
static enum dpmi_error resize(struct client *c, struct regs *r) {
    struct block *block = memory_block(c, join_words(r->si, r->di));
    if (!block)
        return DPMI_BAD_HANDLE;
    const struct block_resize request = {
        .size = join_words(r->bx, r->cx), .commit = true, .keep_handle = c->vm->settings.dpmi_keep_handles};
    enum dpmi_error error = block_resize(&c->blocks, block, &request);
    return error ? error : give_in_pairs(r, block);
}

/* 0504h: EBX = address or 0, ECX = bytes, EDX = flags. Returns the address in EBX and the handle in ESI. */
static enum dpmi_error allocate_linear(struct client *c, struct regs *r) {
    if (r->edx & ~BLOCK_COMMIT)
        return DPMI_BAD_VALUE;
    if (r->ebx & PAGE_MASK)
        return DPMI_BAD_ADDRESS;
    struct block *block = NULL;
    enum dpmi_error error = block_alloc(&c->blocks, BLOCK_LINEAR, r->ebx, r->ecx, r->edx & BLOCK_COMMIT, &block);
    return error ? error : give_in_longs(r, block);
}

struct selector_list {
    struct client *client;
    uint32_t address, count;
};

/* One that is listed twice moves once, since by then it lies outside the old place. */
static void rebase(const struct range *from, uint32_t to, void *context) {
    const struct selector_list *list = context;
    struct ldt *ldt = list->client->host->ldt;
    for (uint32_t i = 0; i < list->count; i++) {
        uint16_t selector = peek16(list->client->vm, list->address + i * sizeof selector);
        struct descriptor *d = ldt_entry(ldt, selector);
        uint32_t anchor = descriptor_base(d) + (descriptor_expands_down(d) ? descriptor_limit(d) - 1 : 0);
        if (ldt_kind(ldt, selector) == SLOT_PLAIN && anchor >= from->base && anchor < range_end(from))
            descriptor_set_base(d, descriptor_base(d) + (to - from->base));
    }
}

/* 0505h: ESI = handle, ECX = bytes, EDX = flags, and EDI selectors at ES:EBX. Returns as 0504h does. */
static enum dpmi_error resize_linear(struct client *c, struct regs *r) {
    struct selector_list list = {c, 0, r->edx & BLOCK_REBASE ? r->edi : 0};
    struct block *block = memory_block(c, r->esi);
    if (!block)
        return DPMI_BAD_HANDLE;
    if (r->edx & ~(BLOCK_COMMIT | BLOCK_REBASE) || !r->ecx || list.count > REBASE_MAX)
        return DPMI_BAD_VALUE;
    if (list.count &&
        !buffer_locate(c, (struct far48){r->ebx, r->es}, list.count * sizeof(uint16_t), false, &list.address))
        return DPMI_FAULT;
    const struct block_resize request = {r->ecx, r->edx & BLOCK_COMMIT, rebase, &list,
                                         c->vm->settings.dpmi_keep_handles};
    enum dpmi_error error = block_resize(&c->blocks, block, &request);
    return error ? error : give_in_longs(r, block);
}

/* 050Ah: SI:DI = handle. Returns the size in SI:DI and the address in BX:CX. */
static enum dpmi_error get_block(struct client *c, struct regs *r) {
    const struct block *block = memory_block(c, join_words(r->si, r->di));
    if (!block)
        return DPMI_BAD_HANDLE;
    split_words(block->range.pages * PAGE_SIZE, &r->si, &r->di);
    split_words(block->range.base, &r->bx, &r->cx);
    return DPMI_OK;
}

static uint32_t bytes_of(uint32_t pages) {
    return MIN(pages, REPORTED_MAX) * PAGE_SIZE;
}

/* 050Bh: fills ES:(E)DI. */
static enum dpmi_error get_information(struct client *c, struct regs *r) {
    uint32_t own = 0;
    BLOCKS_FOR_EACH (block, &c->blocks)
        own += space_committed(c->vm->space, block->range.base, block->range.pages);
    uint32_t free = bytes_of(free_pages(c->vm)), machine_used = bytes_of(frames_total() - frames_free());
    const struct {
        uint32_t physical_used, virtual_used, virtual_free, session_used, session_free, client_used, client_free;
        uint32_t locked, lockable, highest_address, largest, unit, alignment, reserved[19];
    } report = {
        .physical_used = machine_used,
        .virtual_used = machine_used,
        .virtual_free = bytes_of(frames_free()),
        .session_used = bytes_of(c->vm->dpmi_account.used),
        .session_free = free,
        .client_used = bytes_of(own),
        .client_free = free,
        .locked = bytes_of(own),
        .lockable = bytes_of(own) + free,
        .highest_address = SPACE_END - 1,
        .largest = bytes_of(memory_largest_block(c->vm)),
        .unit = PAGE_SIZE,
        .alignment = PAGE_SIZE,
    };
    _Static_assert(sizeof report == 0x80, "as in the specification");
    return buffer_write(c, buffer_at_es_di(c, r), &report, sizeof report) ? DPMI_OK : DPMI_FAULT;
}

const struct dpmi_function memory_functions[] = {
    {0x0500, "get free memory", get_free_memory},
    {0x0501, "allocate memory", allocate},
    {0x0502, "free memory", release},
    {0x0503, "resize memory", resize},
    {0x0504, "allocate linear memory", allocate_linear},
    {0x0505, "resize linear memory", resize_linear},
    {0x050a, "get block size and base", get_block},
    {0x050b, "get memory information", get_information},
    {0},
};
