/* INT 21h 48h, 49h and 4Ah from protected mode: (E)BX = paragraphs, ES = selector.
 *
 * As under other hosts, 48h gives extended memory, with descriptors that the client may change, for instance into code.
 * Such a block is known by its base. 49h and 4Ah pass any other selector on to DOS. */
#include "vdpmi/tiles.h"
#include "vdpmi/translate.h"

/* All ones is the usual way to ask how much there is, so that is never granted. */
static uint32_t most_paragraphs(const struct client *c) {
    return c->wide ? LINEAR_END / PARAGRAPH : UINT16_MAX - 1;
}

static enum dpmi_error finish(struct regs *r, enum dpmi_error error) {
    dispatch_set_result(r, error);
    return error;
}

static enum dpmi_error refuse(struct client *c, struct regs *r, uint32_t pages_held) {
    uint32_t paragraphs = (memory_largest_block(c->vm) + pages_held) * PAGE_PARAGRAPHS;
    client_set_offset(c, &r->ebx, MIN(paragraphs, most_paragraphs(c)));
    return finish(r, DPMI_DOS_NO_MEMORY);
}

static struct block *block_at(struct client *c, uint16_t selector) {
    uint32_t base = descriptor_base(ldt_entry(c->host->ldt, selector));
    if (ldt_kind(c->host->ldt, selector) != SLOT_PLAIN)
        return NULL;
    BLOCKS_FOR_EACH (block, &c->blocks)
        if (block->kind == BLOCK_SEGMENT && block->range.base == base)
            return block;
    return NULL;
}

/* The client may have freed some of them, and the slots may be in other use by now. */
static struct tiles tiles_of(struct client *c, uint16_t selector, const struct block *block) {
    struct tiles tiles = {selector, 1, SLOT_PLAIN};
    for (; tiles.count < tiles_for(c, block->range.pages * PAGE_PARAGRAPHS); tiles.count++) {
        uint16_t next = (uint16_t)(selector + tiles.count * SELECTOR_STEP);
        if (ldt_kind(c->host->ldt, next) != SLOT_PLAIN ||
            descriptor_base(ldt_entry(c->host->ldt, next)) != block->range.base + (tiles.count << 16))
            break;
    }
    return tiles;
}

static enum dpmi_error pass_to_dos(struct client *c, struct regs *r) {
    enum dpmi_error error = dos_block_call(c, r->ah, r->es, (uint16_t)MIN(client_offset(c, r->ebx), UINT16_MAX), true);
    return error == DPMI_AWAY ? error : finish(r, error == DPMI_NO_DESCRIPTOR ? DPMI_DOS_NO_MEMORY : error);
}

enum dpmi_error translate_allocate(struct client *c, struct regs *r) {
    uint32_t paragraphs = client_offset(c, r->ebx);
    struct block *block = NULL;
    if (paragraphs > most_paragraphs(c) ||
        block_alloc(&c->blocks, BLOCK_SEGMENT, 0, MAX(paragraphs * PARAGRAPH, 1), true, &block))
        return refuse(c, r, 0);
    struct tiles tiles = {0, tiles_for(c, paragraphs), SLOT_PLAIN};
    tiles.selector = ldt_alloc(c->host->ldt, tiles.count, tiles.kind, c->number);
    if (!tiles.selector) {
        block_free(&c->blocks, block);
        return refuse(c, r, 0);
    }
    tiles_fit(c, tiles, block->range.base, paragraphs);
    client_set_offset(c, &r->eax, tiles.selector);
    return finish(r, DPMI_OK);
}

enum dpmi_error translate_free(struct client *c, struct regs *r) {
    uint16_t selector = r->es;
    struct block *block = block_at(c, selector);
    if (!block)
        return pass_to_dos(c, r);
    tiles_fit(c, tiles_of(c, selector, block), 0, 0);
    selector_free(c, selector);
    block_free(&c->blocks, block);
    return finish(r, DPMI_OK);
}

enum dpmi_error translate_resize(struct client *c, struct regs *r) {
    struct block *block = block_at(c, r->es);
    if (!block)
        return pass_to_dos(c, r);
    uint32_t paragraphs = client_offset(c, r->ebx);
    struct tiles tiles = tiles_of(c, r->es, block);
    const struct block_resize request = {.size = MAX(paragraphs * PARAGRAPH, 1), .commit = true};
    if (paragraphs > most_paragraphs(c) || !tiles_can_fit(c, tiles, paragraphs) ||
        block_resize(&c->blocks, block, &request))
        return refuse(c, r, block->range.pages);
    tiles_fit(c, tiles, block->range.base, paragraphs);
    return finish(r, DPMI_OK);
}
