/* Reads a COM or MZ program into the session's memory and makes a process of it; see program.h. */
#include "vdm/dos/program.h"

#define RELOCATION_BATCH 256U
#define INITIAL_CX       0x00ff /* MS-DOS leaves these, and programs have come to depend on them */
#define INITIAL_BP       0x091c

static enum dos_error read_at(struct program *program, uint32_t offset, void *to, uint32_t size) {
    uint32_t done = 0;
    enum dos_error error = dos_error_of(fs_read(program->file, offset, to, size, &done));
    return error || done == size ? error : DOS_BAD_FORMAT;
}

static enum dos_error examine(struct dos *dos, struct program *program) {
    uint32_t size = fs_file_status(program->file)->size;
    uint8_t bytes[EXE_PAYLOAD_SIZE] = {0};
    struct exe *exe = &program->exe;
    enum dos_error error = read_at(program, 0, bytes, MIN(size, EXE_HEADER_SIZE));
    if (error)
        return error;
    dos->refusal = exe_parse(exe, bytes, size);
    if (program->is_overlay && !exe_is_mz(bytes)) { /* it may hold anything */
        *exe = (struct exe){.image_size = MIN(size, UINT16_MAX)};
        dos->refusal = NULL;
    }
    if (!dos->refusal && exe->is_mz && exe->payload_offset + sizeof bytes <= size) {
        error = read_at(program, exe->payload_offset, bytes, sizeof bytes);
        dos->refusal = error ? NULL : exe_check_payload(exe, bytes, size);
    }
    return dos->refusal ? DOS_BAD_FORMAT : error;
}

static enum dos_error open_named(struct dos *dos, struct program *program, const char *name, unsigned form) {
    struct dos_path *path = &program->path;
    struct fs_open how = {.flags = FS_READ, .share = FS_DENY_NONE, .owner = dos};
    enum dos_error error = dos_resolve(dos, path, name, form);
    if (!error && path->device)
        error = DOS_NO_FILE;
    if (!error && form == PATH_LONG)
        error = dos_respell(path, 0);
    return error ? error : dos_error_of(fs_open(path->volume, on_volume(path), &how, &program->file));
}

enum dos_error program_open(struct dos *dos, struct program *program, const char *name) {
    dos->refusal = NULL;
    enum dos_error error = open_named(dos, program, name, 0);
    if ((error == DOS_NO_FILE || error == DOS_NO_PATH) && !open_named(dos, program, name, PATH_LONG))
        error = DOS_OK;
    if (error)
        return error;
    error = examine(dos, program);
    if (error)
        fs_close(program->file);
    return error;
}

enum dos_error program_load_image(struct dos *dos, struct program *program, uint16_t segment, uint16_t factor) {
    const struct exe *exe = &program->exe;
    void *memory = NULL;
    if (!guest_direct(dos->vm, real_linear(segment, 0), exe->image_size, true, &memory))
        return DOS_NO_MEMORY;
    enum dos_error error = read_at(program, exe->image_offset, memory, exe->image_size);

    for (uint32_t first = 0; !error && first < exe->relocations; first += RELOCATION_BATCH) {
        farptr places[RELOCATION_BATCH];
        uint32_t count = MIN(RELOCATION_BATCH, exe->relocations - first);
        error = read_at(program, exe->relocation_offset + first * sizeof *places, places, count * sizeof *places);
        for (uint32_t i = 0; !error && i < count; i++, dos_pace(dos)) {
            uint32_t address = real_linear(segment + far_segment(places[i]), far_offset(places[i]));
            poke16(dos->vm, address, peek16(dos->vm, address) + factor);
        }
    }
    return error;
}

static void find_entry(struct program *program, uint16_t start) {
    const struct exe *exe = &program->exe;
    if (exe->is_mz) {
        program->entry = far_make(start + exe->cs, exe->ip);
        program->stack = far_make(start + exe->ss, exe->sp);
    } else {
        program->entry = far_make(program->psp, PSP_SIZE);
        program->stack = far_make(program->psp, (uint16_t)(MIN(program->size, SEGMENT_PARAGRAPHS) * PARAGRAPH - 2));
    }
}

/* QEMU 7.2 does not wrap a 16-bit jump at 64 KiB if its unwrapped target is in the same page. That takes a segment
 * which is nearly full and starts within a page. So a large program's image starts on a page, if there is room. */
static void align_image(struct dos *dos, struct program *program, uint32_t least) {
    uint16_t gap = (uint16_t)(ROUND_UP(program->psp + PSP_PARAGRAPHS, PAGE_PARAGRAPHS) - program->psp - PSP_PARAGRAPHS);
    uint16_t size = program->size + gap;
    if (dos_memory_resize(dos, program->psp, &size) != DOS_CHAIN_DAMAGED && size >= least + gap) {
        program->psp = dos_memory_free_front(dos, program->psp, gap);
        program->size = size - gap;
    }
    dos_memory_resize(dos, program->psp, &program->size);
}

enum dos_error program_load(struct dos *dos, struct program *program) {
    const struct exe *exe = &program->exe;
    uint32_t fixed = PSP_PARAGRAPHS + exe->image_paragraphs;
    uint32_t least = fixed + exe->least_extra;
    uint32_t most = exe->load_high ? UINT16_MAX : MAX(least, fixed + exe->most_extra);
    if (least > UINT16_MAX)
        return DOS_NO_MEMORY;
    program->size = (uint16_t)MIN(most, UINT16_MAX);
    enum dos_error error = dos_memory_allocate(dos, (uint16_t)least, &program->size, &program->psp);
    if (error)
        return error;
    if (exe->is_mz && !exe->load_high && least > SEGMENT_PARAGRAPHS - PAGE_PARAGRAPHS)
        align_image(dos, program, least);

    uint16_t start =
        (uint16_t)(program->psp + (exe->load_high ? program->size - exe->image_paragraphs : PSP_PARAGRAPHS));
    error = program_load_image(dos, program, start, start);
    if (error) {
        dos_memory_free(dos, program->psp);
        return error;
    }
    find_entry(program, start);
    if (!exe->is_mz)
        poke16(dos->vm, far_linear(program->stack), 0); /* RET goes to the PSP's INT 20h */
    return DOS_OK;
}

enum dos_error program_allocate_environment(struct dos *dos, const char *path, uint32_t size, uint32_t spare,
                                            uint16_t *segment) {
    uint32_t path_size = strlen(path) + 1;
    uint16_t paragraphs = (uint16_t)((size + sizeof(uint16_t) + path_size + spare + PARAGRAPH - 1) / PARAGRAPH);
    enum dos_error error = dos_memory_allocate(dos, paragraphs, &paragraphs, segment);
    if (error)
        return error;
    uint32_t end = real_linear(*segment, 0) + size;
    poke16(dos->vm, end, 1); /* the count of strings that follow */
    return dos_copy_out(dos, end + sizeof(uint16_t), path, path_size);
}

uint16_t program_make_process(struct dos *dos, struct program *program, uint16_t environment,
                              const struct arguments *arguments) {
    struct vdm *vm = dos->vm;
    uint16_t psp = program->psp;
    dos_make_child(dos, psp, psp + program->size);
    poke16(vm, psp_field(dos, PSP_ENVIRONMENT), environment);
    guest_write(vm, psp_field(dos, PSP_FCB1), arguments->fcbs, sizeof arguments->fcbs);
    poke32(vm, psp_field(dos, PSP_FCB1 + sizeof arguments->fcbs), 0);
    guest_write(vm, psp_field(dos, PSP_TAIL), arguments->tail, sizeof arguments->tail);
    dos->data->sda.dta = far_make(psp, PSP_TAIL);

    const char *leaf = path_leaf(program->path.text);
    for (uint16_t i = 0; i < PATH_BASE_SIZE && leaf[i] && leaf[i] != '.'; i++)
        poke8(vm, real_linear(psp - 1, offsetof(struct mcb, name) + i), (uint8_t)leaf[i]);
    dos_memory_set_owner(dos, psp, psp);
    dos_memory_set_owner(dos, environment, psp);
    dos_show_program(dos);

    uint16_t bad_drives = 0;
    for (unsigned i = 0; i < ARRAY_SIZE(arguments->fcbs); i++) {
        if (!dos_drive_volume(dos, dos_drive_index(dos, arguments->fcbs[i][0])))
            bad_drives |= UINT8_MAX << 8 * i;
    }
    return bad_drives;
}

/* EXE packers and the start-up code of some compilers count on addresses wrapping at 1 MiB if they are loaded in the
 * first 64 KiB. So like MS-DOS we turn A20 off until the program's first call. */
static void borrow_a20(struct dos *dos, const struct program *program) {
    if (program->psp < SEGMENT_PARAGRAPHS && guest_a20(dos->vm)) {
        guest_set_a20(dos->vm, false);
        dos->a20_borrowed = true;
    }
}

void program_start(struct dos *dos, const struct program *program, uint16_t ax) {
    struct regs *r = dos->vm->regs;
    r->eax = r->ebx = ax;
    r->ecx = INITIAL_CX;
    r->ebp = INITIAL_BP;
    r->edx = r->ds = r->es = program->psp;
    r->fs = r->gs = 0;
    r->cs = far_segment(program->entry);
    r->esi = r->eip = far_offset(program->entry);
    r->ss = far_segment(program->stack);
    r->edi = r->esp = far_offset(program->stack);
    r->eflags = (r->eflags & ~(FLAGS_STATUS | FLAG_TF | FLAG_DF)) | FLAG_VM | FLAG_IF | FLAG_ONE;
    dos->vm->attention = true;
    borrow_a20(dos, program);
}
