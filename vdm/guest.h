/* Guest memory. A guest address is a linear address in the session's space, and is never trusted.
 *
 *   00000  conventional memory   A0000  video memory, which its device maps   C0000  video ROM
 *   C8000  upper memory          E0000  EMS page frame, which its driver maps  F0000  system ROM   100000  HMA
 *
 * The ROMs are the session's own RAM. A page below 10FFFFh that nothing maps reads as FFh and ignores writes. */
#pragma once

#include "vdm/vdm.h"

#define BIOS_DATA        0x400U
#define CONVENTIONAL_END 0xa0000U
#define VIDEO_ROM_BASE   0xc0000U
#define UPPER_BASE       0xc8000U
#define EMS_FRAME_BASE   0xe0000U
#define ROM_BASE         0xf0000U
#define HMA_BASE         0x100000U
#define V86_END          0x110000U
#define HMA_PARKING      0x3f0000U /* where the HMA waits while A20 is off; from V86_END to here is for a DPMI host */

#define PARAGRAPH       16U
#define PAGE_PARAGRAPHS (PAGE_SIZE / PARAGRAPH)

/* A real-mode pointer, as it lies in memory: the segment is the high word. */
typedef uint32_t farptr;

static inline farptr far_make(uint16_t segment, uint16_t offset) {
    return (uint32_t)segment << 16 | offset;
}

static inline uint16_t far_segment(farptr pointer) {
    return (uint16_t)(pointer >> 16);
}

static inline uint16_t far_offset(farptr pointer) {
    return (uint16_t)pointer;
}

static inline uint32_t real_linear(uint16_t segment, uint16_t offset) {
    return (uint32_t)segment * 16 + offset;
}

static inline uint32_t far_linear(farptr pointer) {
    return real_linear(far_segment(pointer), far_offset(pointer));
}

/* Each checks the whole range first, reaches claimed memory through its device, and on failure has copied nothing. */
bool guest_read(struct vdm *vm, void *to, uint32_t from, uint32_t size);
bool guest_write(struct vdm *vm, uint32_t to, const void *from, uint32_t size);
bool guest_fill(struct vdm *vm, uint32_t to, uint8_t byte, uint32_t size);
bool guest_move(struct vdm *vm, uint32_t to, uint32_t from, uint32_t size); /* the ranges may overlap */

/* Whether guest_read() or guest_write() would succeed. */
bool guest_check(struct vdm *vm, uint32_t address, uint32_t size, bool write);

/* Reads a string with its terminator. False if it is unreadable or does not fit. */
bool guest_read_string(struct vdm *vm, char *to, uint32_t from, uint32_t size);

/* For bulk transfers: if the whole range is plain memory that allows the access, gives a pointer that is good until the
 * guest runs or its mappings change. Otherwise use the calls above, which also serve devices. */
bool guest_direct(struct vdm *vm, uint32_t address, uint32_t size, bool write, void **pointer);

/* For single fields. A read that fails gives all ones. */
uint8_t peek8(struct vdm *vm, uint32_t address);
uint16_t peek16(struct vdm *vm, uint32_t address);
uint32_t peek32(struct vdm *vm, uint32_t address);
void poke8(struct vdm *vm, uint32_t address, uint8_t value);
void poke16(struct vdm *vm, uint32_t address, uint16_t value);
void poke32(struct vdm *vm, uint32_t address, uint32_t value);

/* The latest access that failed, so that a protected-mode caller can be given its page fault. */
struct guest_fault {
    bool pending, write;
    uint32_t address;
};
struct guest_fault *guest_fault(struct vdm *vm);

/* A device's memory. These see only accesses that the page tables do not allow, so a device maps what needs no care. */
struct memory_ops {
    /* Optional: maps the page and returns true, so that the access is tried again. Otherwise it is emulated. */
    bool (*map)(struct vdm *vm, uint32_t address, bool write);
    uint32_t (*read)(struct vdm *vm, uint32_t address, unsigned size); /* 1, 2 or 4 bytes, within one page */
    void (*write)(struct vdm *vm, uint32_t address, unsigned size, uint32_t value);
    /* Optional: where the page's bytes go if writes only store them, until a port is next written; otherwise NULL. */
    uint8_t *(*write_target)(struct vdm *vm, uint32_t address);
};
bool vdm_claim_memory(struct vdm *vm, uint32_t base, uint32_t size, const struct memory_ops *ops);
const struct memory_ops *guest_memory_owner(struct vdm *vm, uint32_t address);

/* Memory that a device shows at a make-believe physical address, for DPMI's 0800h and 0508h. `frame` gives the frame
 * at an offset, or 0 if memory is short; it stays the same for the session's life. */
bool vdm_claim_physical(struct vdm *vm, uint32_t base, uint32_t size,
                        uint32_t (*frame)(struct vdm *vm, uint32_t offset));
bool guest_physical_exists(struct vdm *vm, uint32_t physical, uint32_t size);
uint32_t guest_physical_frame(struct vdm *vm, uint32_t physical);

/* With A20 off, the HMA's addresses wrap to 0. It starts on. */
void guest_set_a20(struct vdm *vm, bool on);
bool guest_a20(const struct vdm *vm);

/* Both are for the time before the first session. The frame is full of `byte`, and all sessions may map it to read. */
void guest_memory_init(void);
uint32_t guest_constant_frame(uint8_t byte);

extern const struct vdm_driver guest_memory_driver;
