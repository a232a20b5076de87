/* What the files of DOS offer one another.
 *
 * An INT 21h function is a row in its file's table. It returns DOS_OK or an error, and changes registers only on
 * success, so that a call can be started again: after a wait, after Ctrl-C, or when INT 24h says to retry. */
#pragma once

#include "kernel/calendar.h"
#include "vdm/dos/state.h"

#define CON_LINE_SIZE  128
#define LONG_NAMES     0x71 /* AH */
#define TAB_WIDTH      8
#define CODE_PAGE      437
#define HUNDREDTH      (SECOND / 100)
#define DAY_SECONDS    (24 * 60 * 60)
#define DAY            (DAY_SECONDS * SECOND)
#define SEGMENT_SIZE   (64 * KIB)
#define BDA_VIDEO_MODE (BIOS_DATA + 0x49)
#define BDA_COLUMNS    (BIOS_DATA + 0x4a)
#define BDA_CURSORS    (BIOS_DATA + 0x50)
#define BDA_PAGE       (BIOS_DATA + 0x62)
#define BDA_LAST_ROW   (BIOS_DATA + 0x84)
#define NO_FILE        0xff /* in a JFT */
#define NO_CHARACTER   (-1)
#define ATTR_LABEL     0x08
#define ATTR_SETTABLE  (FS_ATTR_READ_ONLY | FS_ATTR_HIDDEN | FS_ATTR_SYSTEM | FS_ATTR_ARCHIVE)

enum standard_handle { HANDLE_INPUT, HANDLE_OUTPUT, HANDLE_ERROR, HANDLE_AUX, HANDLE_PRINTER };

/* How a function reports an error, and what else the dispatcher does for it. */
#define VIA_CARRY  0x01 /* CF, with the code in AX */
#define VIA_AL     0x02 /* AL is 0, or FFh for an error */
#define EXACT_CODE 0x04 /* no INT 24h, and AX has the code even if DOS 2 lacked it */
#define POLLS      0x08 /* it is no sign that the program is busy */
#define NO_BREAK   0x10 /* no check for Ctrl-C beforehand, even with BREAK on */
#define READS_KEYS 0x20 /* function 0Ch may run it */
#define REENTRANT  0x40 /* a handler may call it at any time: it has NO_BREAK, and does not end a critical error */

/* A table ends with a row that has no name. */
struct dos_function {
    uint16_t number; /* AH, or AX for a subfunction */
    uint8_t flags;
    const char *name;
    enum dos_error (*run)(struct dos *dos, struct regs *r);
};

extern const struct dos_function dos_character_functions[], dos_country_functions[], dos_drive_functions[],
    dos_error_functions[], dos_exec_functions[], dos_fcb_functions[], dos_fcb_name_functions[], dos_find_functions[],
    dos_handle_functions[], dos_ioctl_functions[], dos_memory_functions[], dos_name_functions[], dos_open_functions[],
    dos_process_functions[], dos_sector_functions[], dos_server_functions[], dos_system_functions[],
    dos_time_functions[];

static inline uint32_t ds_pointer(struct dos *dos, uint32_t offset) {
    return service_pointer(dos->vm, SEG_DS, offset);
}

static inline uint32_t es_pointer(struct dos *dos, uint32_t offset) {
    return service_pointer(dos->vm, SEG_ES, offset);
}

static inline enum dos_error dos_copy_in(struct dos *dos, void *to, uint32_t from, uint32_t size) {
    return guest_read(dos->vm, to, from, size) ? DOS_OK : DOS_BAD_BUFFER;
}

static inline enum dos_error dos_copy_out(struct dos *dos, uint32_t to, const void *from, uint32_t size) {
    return guest_write(dos->vm, to, from, size) ? DOS_OK : DOS_BAD_BUFFER;
}

static inline enum dos_error dos_copy_text(struct dos *dos, uint32_t to, const char *text) {
    return dos_copy_out(dos, to, text, strlen(text) + 1);
}

/* The real-mode address of something in dos->data. */
static inline farptr dos_far(const struct dos *dos, const void *field) {
    return far_make(DOS_DATA_SEGMENT, (uint16_t)((const char *)field - (const char *)dos->data));
}

/* For each step of a loop whose length the guest chooses. */
static inline void dos_pace(struct dos *dos) {
    if (!++dos->steps)
        thread_preempt();
}

static inline uint32_t psp_field(const struct dos *dos, uint16_t offset) {
    return real_linear(dos->data->sda.psp, offset);
}

/* ---- dispatch.c ---- */

#define TRACED_SIZE 200

bool dos_attach_dispatcher(struct dos *dos);

/* For the functions that MS-DOS itself only accepts, or only refuses. Neither shows in the trace as unsupported. */
enum dos_error dos_do_nothing(struct dos *dos, struct regs *r);
enum dos_error dos_refuse(struct dos *dos, struct regs *r);

/* Sets the call aside so that guest code can run, with InDOS raised. It starts again at dos_resume(), or when the guest
 * gets to dos->resume. */
void dos_suspend(struct dos *dos, farptr stub);
void dos_resume(struct vdm *vm, struct regs *r);
void dos_leave(struct dos *dos); /* undoes dos_suspend() for a call that is complete */

/* Starts the call in the registers, from its beginning. */
void dos_serve(struct dos *dos);

/* Sleeps until something happens, lets the guest take its interrupts and INT 28h, and resumes the call. */
enum dos_error dos_wait(struct dos *dos, uint64_t deadline);

/* ---- error.c ---- */

bool dos_attach_errors(struct dos *dos);
enum dos_error dos_error_of(enum fs_error error);
void dos_record_error(struct dos *dos, enum dos_error error);

/* Records the error and gives it to the caller, after asking INT 24h if it is a critical one. */
void dos_fail(struct dos *dos, enum dos_error error, unsigned flags);

/* Shows ^C and calls INT 23h, which ends the program or has the call started again. */
enum dos_error dos_ctrl_c(struct dos *dos);

/* ---- tables.c ---- */

bool dos_build_tables(struct dos *dos);
farptr dos_sft_address(const struct dos *dos, unsigned index);

/* ---- memory.c ---- */

#define STRATEGY_UPPER_ONLY  0x40
#define STRATEGY_UPPER_FIRST 0x80

/* Lays out the chain from `first` up, with `reserved` paragraphs for DOS in upper memory. Returns their segment. */
uint16_t dos_memory_init(struct dos *dos, uint16_t first, uint16_t reserved);

/* Takes up to `*size` paragraphs, and at least `least`, for the current process. `*size` becomes what was taken or,
 * with DOS_NO_MEMORY, the most that could be. */
enum dos_error dos_memory_allocate(struct dos *dos, uint16_t least, uint16_t *size, uint16_t *segment);
enum dos_error dos_memory_resize(struct dos *dos, uint16_t segment, uint16_t *size);
/* Frees the first `paragraphs` of a block that has at least so many, and returns the segment of the rest. */
uint16_t dos_memory_free_front(struct dos *dos, uint16_t segment, uint16_t paragraphs);
enum dos_error dos_memory_free(struct dos *dos, uint16_t segment);
enum dos_error dos_memory_link_upper(struct dos *dos, bool linked);
void dos_memory_set_owner(struct dos *dos, uint16_t segment, uint16_t owner);
void dos_memory_free_all(struct dos *dos, uint16_t owner);

/* ---- process.c and start.c ---- */

enum exit_kind { EXIT_NORMAL, EXIT_CTRL_C, EXIT_CRITICAL_ERROR, EXIT_RESIDENT };

/* The caller's registers, as DOS keeps them on its stack. */
struct PACKED caller_frame {
    uint16_t ax, bx, cx, dx, si, di, bp, ds, es;
    uint16_t ip, cs, flags;
};

bool dos_attach_processes(struct dos *dos);
struct caller_frame dos_caller_frame(const struct regs *r);
void dos_load_caller_frame(struct regs *r, const struct caller_frame *frame);

/* Writes a PSP at `segment` that is like the current one, with its handles as they are or as a child inherits them. */
void dos_copy_psp(struct dos *dos, uint16_t segment, uint16_t memory_end, bool child);

/* Builds a child of the current process, which is to go on with its present registers when that child ends. */
void dos_make_child(struct dos *dos, uint16_t psp, uint16_t memory_end);
uint16_t dos_environment(struct dos *dos);
void dos_show_program(struct dos *dos);
enum dos_error dos_end_process(struct dos *dos, uint8_t code, enum exit_kind kind);
bool dos_start_shell(struct dos *dos);
void dos_remove_temporary_folder(struct dos *dos);

/* ---- drive.c and resolve.c ---- */

/* A name that a program gave, made absolute. */
struct dos_path {
    char text[PATH_SIZE];
    struct fs_volume *volume;
    const struct dos_device *device; /* if it names one */
    farptr driver;                   /* that device's header */
    uint8_t drive;                   /* as it was named, which SUBST makes differ from `text`; 0 is A: */
    bool bare_device;                /* it named a device with no folder, or in \DEV */
    bool folder_only;                /* it ended with a backslash */
};

static inline const char *on_volume(const struct dos_path *path) {
    return path->text + PATH_DRIVE_SIZE;
}

static inline uint8_t physical_drive(const struct dos_path *path) {
    return (uint8_t)(path->text[0] - 'A');
}

/* PATH_LONG if this is one of the 71xxh functions. */
static inline unsigned name_form(const struct regs *r) {
    return r->ah == LONG_NAMES ? PATH_LONG : 0;
}

void dos_build_drives(struct dos *dos);
const char *dos_file_system_name(const struct fs_volume *volume);

/* A drive as most calls number it, where 0 is the current one and 1 is A:, as an index from 0. */
unsigned dos_drive_index(const struct dos *dos, uint8_t number);
struct fs_volume *dos_drive_volume(const struct dos *dos, unsigned drive); /* NULL if there is no such drive */

#define RESOLVE_LONG_FOLDER 4U /* beside the PATH_ flags: the current folder is spelt with long names */

enum dos_error dos_resolve(struct dos *dos, struct dos_path *path, const char *name, unsigned flags);
enum dos_error dos_resolve_at(struct dos *dos, struct dos_path *path, uint32_t address, unsigned flags);
enum dos_error dos_current_folder(struct dos *dos, struct dos_path *path, unsigned drive);

/* Spells every component, all of which must exist, by its long name (PATH_LONG) or by its alias. */
enum dos_error dos_respell(struct dos_path *path, unsigned form);
enum dos_error dos_respell_folder(struct dos_path *path); /* by aliases; DOS_NO_PATH if it is no folder */

/* Undoes SUBST in the text, after which the path is good for showing only. */
void dos_path_as_named(const struct dos *dos, struct dos_path *path);

/* Puts another name in place of the last component. False if it does not fit. */
bool dos_replace_leaf(struct dos_path *path, const char *name);

/* ---- sector.c ---- */

struct drive_facts {
    struct fs_space space;
    struct bpb bpb;
    struct dpb *dpb; /* in DOS's tables, and up to date */
};

/* A size as the calls from before FAT32 give it, in clusters. */
struct small_space {
    uint8_t cluster_sectors;
    uint16_t total, free;
};

bool dos_attach_sectors(struct dos *dos);
void dos_init_dpb(struct dpb *dpb);
enum dos_error dos_examine_drive(struct dos *dos, unsigned drive, struct drive_facts *facts);
struct small_space dos_small_space(const struct fs_space *space);

/* ---- name.c ---- */

enum dos_error dos_delete(struct dos *dos, const struct dos_path *path);
enum dos_error dos_rename(struct dos *dos, struct dos_path *from, const struct dos_path *to);

/* ---- file.c and open.c ---- */

/* What to do if the file is there, and if it is not, as function 6Ch numbers it. */
#define IF_THERE_OPEN     0x01
#define IF_THERE_TRUNCATE 0x02
#define IF_MISSING_CREATE 0x10

struct open_request {
    uint16_t mode, action;
    uint8_t attributes;
    enum fs_outcome outcome; /* the result */
};

/* The new entry has one reference and no handle. */
enum dos_error dos_file_open(struct dos *dos, struct dos_path *path, struct open_request *request,
                             struct dos_file **file);
enum dos_error dos_file_release(struct dos *dos, struct dos_file *file);
enum dos_error dos_file_commit(struct dos_file *file);
void dos_file_refresh(struct dos_file *file); /* brings the entry's size and time up to date */
bool dos_open_standard_files(struct dos *dos);
enum dos_error dos_set_label(struct dos_path *path, const char packed[PATH_PACKED_SIZE]);

/* Creating a file with the label's attribute names a volume that has no name. `path` becomes NUL's. */
enum dos_error dos_create_label(struct dos *dos, struct dos_path *path, const char packed[PATH_PACKED_SIZE]);

/* At the file's position, which they advance. A full disk is a short count, as is the end of the file. */
enum dos_error dos_file_read(struct dos *dos, struct dos_file *file, uint32_t to, uint32_t size, uint32_t *done);
enum dos_error dos_file_write(struct dos *dos, struct dos_file *file, uint32_t from, uint32_t size, uint32_t *done);
enum dos_error dos_file_put(struct dos *dos, struct dos_file *file, const void *bytes, uint32_t size, uint32_t *done);
enum dos_error dos_file_truncate(struct dos *dos, struct dos_file *file);

/* ---- handle.c ---- */

/* The guest address of a handle's byte in the current JFT, or 0. */
uint32_t dos_handle_slot(struct dos *dos, uint16_t handle);
struct dos_file *dos_file_at(struct dos *dos, unsigned index);      /* NULL unless it is open */
struct dos_file *dos_handle_file(struct dos *dos, uint16_t handle); /* likewise */
enum dos_error dos_free_handle(struct dos *dos, uint16_t *handle);
void dos_set_handle(struct dos *dos, uint16_t handle, const struct dos_file *file);
void dos_close_process_files(struct dos *dos);
void dos_return_count(struct dos *dos, struct regs *r, uint32_t count); /* in AX, or EAX for a 32-bit caller */

/* ---- device.c, printer.c, console.c, screen.c, character.c and line.c ---- */

extern const struct dos_device dos_console_device;

static inline bool dos_is_cooked_console(const struct dos_file *file) {
    return file->device == &dos_console_device && !(file->sft->info & INFO_RAW);
}

bool dos_build_devices(struct dos *dos);

/* Sets the path's device and driver to those of that name, whatever its extension, or to none. */
bool dos_find_device(struct dos *dos, struct dos_path *path, const char *name);
void dos_device_name(struct dos *dos, const struct dos_path *path, char packed[PATH_PACKED_SIZE]);
uint16_t dos_device_attributes(struct dos *dos, const struct dos_file *file);

bool dos_attach_printer(struct dos *dos);
enum dos_error dos_print(struct dos *dos, const uint8_t *bytes, uint32_t size);

bool dos_attach_console(struct dos *dos);
void dos_screen_write(struct dos *dos, enum console_stream stream, const uint8_t *bytes, uint32_t size);
bool dos_screen_types(const struct dos *dos, uint8_t byte); /* whether it would just go to the BIOS's teletype */
bool dos_is_keyboard(const struct dos_file *file);          /* NULL is */

/* Has the guest pass queued output to its own handlers before it goes on. */
void dos_console_drain(struct dos *dos);
void dos_console_flush(struct dos *dos); /* shows it without them */

/* Takes a Ctrl-C that waits at the keyboard, if there is one, and acts on it. */
enum dos_error dos_check_ctrl_c(struct dos *dos);
enum dos_error dos_check_output(struct dos *dos); /* and waits after Ctrl-S */

/* Ends a program that wants a key from a file that has no more. */
enum dos_error dos_end_of_input(struct dos *dos);

/* One character of a file or device, or NO_CHARACTER; `file` NULL is the keyboard. A call may use only one of the
 * three ways, however often. Waiting at the end of a file gives Ctrl-Z. */
enum input_way { INPUT_PEEK, INPUT_POLL, INPUT_WAIT };
enum dos_error dos_input(struct dos *dos, struct dos_file *file, enum input_way way, int *character);

/* Writes to a file or device, or with NULL to the screen. As in DOS, tabs become spaces and errors go unnoticed. */
void dos_echo(struct dos *dos, struct dos_file *file, const void *bytes, uint32_t size);

/* Edits a line of fewer than `capacity` characters in dos->console.editor. With `redirectable` it uses handles 0 and 1,
 * and otherwise the console. A resumed call skips dos_line_begin(). */
void dos_line_begin(struct dos *dos, uint8_t capacity, const uint8_t *previous, uint8_t previous_length);
enum dos_error dos_line_edit(struct dos *dos, bool redirectable);

/* ---- driver.c ---- */

extern const struct dos_device dos_installed_device;

static inline bool dos_has_driver(const struct dos_file *file) {
    return file->device == &dos_installed_device;
}

bool dos_attach_drivers(struct dos *dos);
farptr dos_find_driver(struct dos *dos, const char name[DEVICE_NAME_SIZE]); /* 0 if the chain has none */

/* A call may use one of these two, once. The first leaves the answer in dos->drivers. */
enum dos_error dos_ask_driver(struct dos *dos, const struct dos_file *file, const struct driver_request *request);
enum dos_error dos_driver_transfer(struct dos *dos, const struct dos_file *file, enum driver_command command,
                                   uint32_t address, uint32_t size, uint32_t *done);

/* A driver that wants to know of opens and closes is told when the call is complete, by dos_deliver_notice(). */
void dos_notify_driver(struct dos *dos, const struct dos_file *file, enum driver_command command);
void dos_deliver_notice(struct dos *dos);

/* ---- stream.c ---- */

/* As console_peek(), but if `patient` it gives the host a moment. */
int dos_stream_peek(struct dos *dos, const struct dos_file *file, bool patient);
void dos_stream_skip(struct dos *dos, struct dos_file *file);
enum dos_error dos_stream_read(struct dos *dos, struct dos_file *file, uint32_t to, uint32_t size, uint32_t *done);
uint32_t dos_stream_size(struct dos *dos);
bool dos_stream_reaches(const struct dos *dos, uint32_t position);
void dos_stream_close(struct dos *dos);

/* ---- find.c ---- */

/* Both leave what they found in the SDA, too. */
enum dos_error dos_search_first(struct dos *dos, struct dos_path *path, uint8_t attributes, struct search *search,
                                struct directory_entry *found);
enum dos_error dos_search_next(struct dos *dos, struct search *search, struct directory_entry *found);
enum dos_error dos_long_search_begin(struct long_search *search, struct dos_path *path, uint8_t allowed,
                                     uint8_t required);
enum dos_error dos_long_search_next(struct dos *dos, struct long_search *search, struct fs_entry *entry);
void dos_close_searches(struct dos *dos, bool all); /* or only the current process's */
uint32_t dos_transfer_area(struct dos *dos);

/* ---- time.c, server.c, country.c and multiplex.c ---- */

/* A stamp has FAT's date above its time. A file time counts 100 ns since 1601. */
uint32_t dos_stamp(uint64_t seconds);
uint64_t dos_stamp_seconds(uint32_t stamp);
uint64_t dos_file_time(uint64_t seconds);
uint32_t dos_stamp_now(struct dos *dos);
enum dos_error dos_set_time_of_day(struct dos *dos, uint64_t midnight, unsigned hours, unsigned minutes,
                                   unsigned seconds, unsigned hundredths);

/* One of a file's times, with the time of day in CX and, for its creation, hundredths of a second in SI. */
enum which_time { TIME_MODIFIED, TIME_ACCESSED, TIME_CREATED };
void dos_get_time(const struct fs_status *status, enum which_time which, struct regs *r, uint16_t *date);
struct fs_times dos_times_to_set(enum which_time which, const struct regs *r, uint16_t date);

/* The registers in the parameter list of a 5Dxxh function, which is at DS:DX. The rest of `given` is as in `r`. */
enum dos_error dos_read_parameter_list(struct dos *dos, const struct regs *r, struct regs *given);

void dos_build_machine_name(struct dos *dos);
bool dos_attach_country(struct dos *dos);
bool dos_attach_multiplex(struct dos *dos);
