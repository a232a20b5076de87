/* What one session runs, and within which limits. */
#pragma once

#include "kernel/util.h"

enum trace_kind { TRACE_DPMI = 1, TRACE_DOS = 2, TRACE_BIOS = 4, TRACE_PORTS = 8 };
enum dos_api { DOS_API_AUTO, DOS_API_ENABLED, DOS_API_DISABLED };
enum keyboard_layout { LAYOUT_US, LAYOUT_UK, LAYOUT_DE, LAYOUT_FR };

struct settings {
    char name[32];
    char command[1024];         /* empty: the shell, interactive */
    char environment[4096];     /* NAME=VALUE strings, then an empty one */
    uint32_t dpmi_memory_limit; /* MiB */
    uint32_t dpmi_version;      /* major << 8 | minor: 005Ah or 0100h */
    uint32_t dpmi_dos_api;      /* enum dos_api */
    uint32_t dpmi_null_guard;   /* ON: 0507h may uncommit the first page of a 0501h block */
    uint32_t dpmi_keep_handles; /* ON: a resized block has the handle that it had */
    uint32_t dpmi_cli_timeout;  /* milliseconds after which a client's CLI is taken as undone; 0: never */
    uint32_t xms_memory_limit, ems_memory_limit; /* KiB */
    uint32_t dos_version;                        /* major << 8 | minor */
    uint32_t dos_long_names;
    char dos_printer[128];
    uint32_t background_execution;
    uint32_t session_control, start_limit;
    uint32_t trace;             /* enum trace_kind bits */
    uint32_t keyboard_layout;   /* enum keyboard_layout */
    uint32_t video_fast_planes; /* a VGA plane being written is mapped even if the read register names another */
};

#define SETTINGS_ERROR_SIZE 384

void settings_default(struct settings *settings);

/* Names, and values that are words, have any letter case. On failure nothing has changed, and `error` says what is
 * allowed. The setting ENV takes NAME=VALUE, and adds or replaces one variable. */
bool settings_set(struct settings *settings, const char *key, const char *value, char error[SETTINGS_ERROR_SIZE]);

/* The same for "KEY=VALUE". */
bool settings_assign(struct settings *settings, const char *assignment, char error[SETTINGS_ERROR_SIZE]);
