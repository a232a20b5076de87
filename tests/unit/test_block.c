/* Blocks and their handles, over a model of an address space in which any step may run out of memory. */
/* Links: vdpmi/block.c kernel/range.c */
#include "tests/unit/host.h"

#include "vdpmi/block.h"

enum { PAGES = 400, BLOCKS = 12, LARGEST = 60 };

/* 0 is absent; otherwise a number that no other page has had. */
static uint32_t pages[PAGES], last_number, seed = 7;

bool space_prepare(struct space *space, uint32_t address, uint32_t count) {
    (void)space, (void)address, (void)count;
    return random_below(&seed, 8);
}

bool space_commit(struct space *space, uint32_t address, uint32_t count, struct account *account) {
    (void)account;
    if (!space_prepare(space, address, count))
        return false;
    for (uint32_t i = 0; i < count; i++)
        pages[address / PAGE_SIZE + i] = ++last_number;
    return true;
}

void space_release(struct space *space, uint32_t address, uint32_t count, struct account *account) {
    (void)space, (void)account;
    memset(pages + address / PAGE_SIZE, 0, count * sizeof *pages);
}

void space_trim(struct space *space, uint32_t address, uint32_t count) {
    (void)space, (void)address, (void)count;
}

void space_move(struct space *space, uint32_t to, uint32_t from, uint32_t count) {
    memcpy(pages + to / PAGE_SIZE, pages + from / PAGE_SIZE, count * sizeof *pages);
    space_release(space, from, count, NULL);
}

static void check_resize(struct blocks *blocks, struct block *block) {
    struct block old = *block;
    uint32_t before[PAGES];
    memcpy(before, pages, sizeof pages);
    const struct block_resize request = {.size = random_below(&seed, LARGEST * PAGE_SIZE),
                                         .commit = random_below(&seed, 2)};
    if (block_resize(blocks, block, &request)) {
        assert_true(block_find(blocks, old.handle) == block && block->range.base == old.range.base &&
                    block->range.pages == old.range.pages);
        assert_memory_equal(before, pages, sizeof pages);
        return;
    }
    assert_true(!block_find(blocks, old.handle) && block_find(blocks, block->handle) == block);
    assert_int_equal(block->range.pages, pages_for(request.size));
    assert_true(block->range.pages > old.range.pages || block->range.base == old.range.base);
    for (uint32_t i = 0; i < block->range.pages; i++) {
        uint32_t page = pages[block->range.base / PAGE_SIZE + i];
        assert_true(i < old.range.pages ? page == before[old.range.base / PAGE_SIZE + i] : !page == !request.commit);
    }
}

static void random_work_keeps_every_rule(void **state) {
    (void)state;
    struct ranges ranges = {.start = PAGE_SIZE, .end = PAGES * PAGE_SIZE};
    struct arena arena = {.ranges = &ranges};
    struct blocks blocks = {.arena = &arena};
    struct block *all[BLOCKS] = {0};
    for (int round = 0; round < 20000; round++) {
        struct block **block = &all[random_below(&seed, BLOCKS)];
        if (!*block) {
            host_allocations_left = random_below(&seed, 8);
            block_alloc(&blocks, BLOCK_LINEAR, 0, random_below(&seed, LARGEST * PAGE_SIZE), round % 2, block);
        } else if (random_below(&seed, 4)) {
            check_resize(&blocks, *block);
        } else {
            uint32_t handle = (*block)->handle;
            block_free(&blocks, *block);
            *block = block_find(&blocks, handle);
            assert_null(*block);
        }
        for (uint32_t page = 0; page < PAGES; page += 7)
            assert_true(!pages[page] || range_find(&ranges, page * PAGE_SIZE));
    }
    blocks_free(&blocks);
    assert_true(last_number > 10000 && !ranges.used && !arena.count);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_work_keeps_every_rule)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
