/* The DPMI settings of a session. Each case checks that the value in its name is in force, so it runs only if named. */
/* Run: version_1_0 memory_limit_3 --set=DPMI_VERSION=1.0 --set=DPMI_MEMORY_LIMIT=3 */
/* Run: dos_api_enabled null_guard_off --set=DPMI_DOS_API=ENABLED --set=DPMI_NULL_GUARD=OFF */
/* Run: keep_handles_on --set=DPMI_KEEP_HANDLES=ON */
/* Run: dos_api_disabled cli_timeout_0 --set=DPMI_DOS_API=DISABLED --set=DPMI_CLI_TIMEOUT=0 */
/* Bochs: no */
#include "lib/real.h"
#include "lib/things.h"

static void version_1_0(void) {
    check_equal(MUST(0x0400).eax, 0x0100, "0400h gives 1.00");
    check_equal(LO(REAL_INT(0x2f, .eax = 0x1687).edx), 0x0100, "1687h gives 1.00");
    release(block_in_longs(SUCCEEDS(0x0504, "works as under 0.90", .ecx = PAGE)));
}

static void memory_limit_3(void) {
    check_equal(free_memory().largest_bytes, 3 * MIB, "0500h offers the limit");
    struct block block = allocate(3 * MIB);
    FAILS(0x0501, NO_FRAMES, "one byte over the limit", BX_CX(1));
    check(run_child("litter") != 0, "the limit is that of all the session's clients");
    release(block);
    check_equal(run_child("litter"), 0, "a child has what its parent freed");
}

static void dos_api_disabled(void) {
    check_equal((uint8_t)INT(0x2f, .eax = 0x168a, .esi = AT("MS-DOS")).eax, 0x8a, "168Ah does not know MS-DOS");
    FAILS(0x0a00, UNSUPPORTED, "MS-DOS", .esi = AT("MS-DOS"));
    check_equal(LO(INT(0x21, .eax = 0x6200).ebx), real_segment, "INT 21h 62h is only reflected, and gives a segment");
    check_equal(run_child("nothing 3"), 3, "INT 21h 4Ch still ends a client");
}

static void dos_api_enabled(void) {
    check_equal((uint8_t)INT(0x2f, .eax = 0x168a, .esi = AT("MS-DOS")).eax, 0, "168Ah knows MS-DOS");
    check_equal(LO(INT(0x21, .eax = 0x6200).ebx), psp_selector, "INT 21h 62h gives a selector");
}

static void null_guard_off(void) {
    static const uint16_t uncommitted = PAGE_UNCOMMITTED;
    struct block block = allocate(2 * PAGE), linear = allocate_linear(1, COMMIT);
    check(DPMI(0x0507, .esi = block.handle, .ecx = 1, .edx = AT(&uncommitted)).carry,
          "0507h refuses to uncommit the first page of a block from 0501h");
    check_equal(read_fault(block.base), NO_FAULT, "a read through a null pointer then works");
    SUCCEEDS(0x0507, "uncommits that of a block from 0504h", .esi = linear.handle, .ecx = 1, .edx = AT(&uncommitted));
}

static void keep_handles_on(void) {
    struct block block = allocate(2 * PAGE);
    SUCCEEDS(0x0503, "shrinks a block", .ecx = PAGE, SI_DI(block.handle));
    struct regs r = SUCCEEDS(0x0505, "takes the first handle after that", .ecx = 9 * PAGE, .esi = block.handle);
    check_equal(r.esi, block.handle, "0505h returns it too");
    release(block);
}

static void cli_timeout_0(void) {
    __asm__ volatile("cli");
    spin_periods(3);
    check(!interrupts_enabled(), "CLI holds for 160 ms and more");
}

int main(const char *arguments) {
    return RUN_CASES(*arguments ? arguments : "none", version_1_0, memory_limit_3, dos_api_disabled, dos_api_enabled,
                     null_guard_off, keep_handles_on, cli_timeout_0);
}
