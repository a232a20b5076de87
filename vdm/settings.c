/* The settings' names, defaults and allowed values, all in one table. */
#include "vdm/settings.h"

#define KEY_SIZE    40
#define QUOTED_MOST 40 /* characters of a bad value that an error repeats */

struct word {
    const char *text;
    uint32_t value;
};

struct setting;

struct setting_type {
    bool (*parse)(const struct setting *setting, const char *text, void *field);
    void (*describe)(const struct setting *setting, char *error); /* appends the allowed values */
};

struct setting {
    const char *key;
    const char *initial; /* NULL: zero or empty */
    const struct setting_type *type;
    size_t offset, size;
    const struct word *words; /* ends with a null text */
    uint32_t least, most;
    const char *unit;
};

static void PRINTF_LIKE(2) append(char *error, const char *format, ...) {
    size_t used = strlen(error);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error + used, SETTINGS_ERROR_SIZE - used, format, arguments);
    va_end(arguments);
}

/* Reads decimal digits. Returns what follows them, or NULL if there are none or they exceed `most`. */
static const char *scan_number(const char *text, uint32_t most, uint32_t *number) {
    const char *start = text;
    uint64_t value = 0;
    for (; is_digit(*text); text++) {
        value = value * 10 + (unsigned)(*text - '0');
        if (value > most)
            return NULL;
    }
    *number = (uint32_t)value;
    return text == start ? NULL : text;
}

static bool parse_number(const struct setting *setting, const char *text, void *field) {
    uint32_t number;
    const char *rest = scan_number(text, setting->most, &number);
    if (!rest || *rest || number < setting->least)
        return false;
    *(uint32_t *)field = number;
    return true;
}

static void describe_number(const struct setting *setting, char *error) {
    append(error, "a number of %s from %u to %u", setting->unit, (unsigned)setting->least, (unsigned)setting->most);
}

static const struct word *find_word(const struct word *words, const char *text, size_t length) {
    for (; words->text; words++)
        if (strlen(words->text) == length && strncasecmp(words->text, text, length) == 0)
            return words;
    return NULL;
}

static bool parse_choice(const struct setting *setting, const char *text, void *field) {
    const struct word *word = find_word(setting->words, text, strlen(text));
    if (word)
        *(uint32_t *)field = word->value;
    return word != NULL;
}

static void describe_choice(const struct setting *setting, char *error) {
    for (const struct word *word = setting->words; word->text; word++) {
        if (word != setting->words)
            append(error, "%s", word[1].text ? ", " : " or ");
        append(error, "%s", word->text);
    }
}

static bool parse_list(const struct setting *setting, const char *text, void *field) {
    uint32_t bits = 0;
    while (*text) {
        size_t length = 0;
        while (text[length] && !strchr(", \t", text[length]))
            length++;
        const struct word *word = find_word(setting->words, text, length);
        if (word)
            bits |= word->value;
        else if (length)
            return false;
        text += length ? length : 1;
    }
    *(uint32_t *)field = bits;
    return true;
}

static void describe_list(const struct setting *setting, char *error) {
    append(error, "any of ");
    describe_choice(setting, error);
    append(error, ", with commas between them");
}

/* As DOS writes its version: "7.1" is 7.10, and "5" is 5.00. */
static bool parse_version(const struct setting *setting, const char *text, void *field) {
    uint32_t major, minor = 0;
    const char *rest = scan_number(text, setting->most, &major);
    if (rest && *rest == '.') {
        const char *digits = rest + 1;
        rest = scan_number(digits, 99, &minor);
        if (!rest || rest - digits > 2)
            return false;
        minor *= rest - digits == 1 ? 10 : 1;
    }
    if (!rest || *rest || major < setting->least)
        return false;
    *(uint32_t *)field = major << 8 | minor;
    return true;
}

static void describe_version(const struct setting *setting, char *error) {
    append(error, "a version from %u.00 to %u.99, such as 6.22", (unsigned)setting->least, (unsigned)setting->most);
}

static bool parse_text(const struct setting *setting, const char *text, void *field) {
    size_t size = strlen(text) + 1;
    if (size > setting->size)
        return false;
    memcpy(field, text, size);
    return true;
}

static void describe_text(const struct setting *setting, char *error) {
    append(error, "a text of up to %u characters", (unsigned)setting->size - 1);
}

/* Adds NAME=VALUE to an environment, with the name in capitals as DOS has it, in place of any variable of that name. */
static bool parse_variable(const struct setting *setting, const char *text, void *field) {
    const char *equals = strchr(text, '=');
    if (!equals || equals == text)
        return false;
    size_t name_length = (size_t)(equals - text), size = strlen(text) + 1, old_size = 0;
    char *start = field, *end = start, *old = start;
    for (; *end; end += strlen(end) + 1) {
        if (strncasecmp(end, text, name_length + 1) == 0) {
            old = end;
            old_size = strlen(end) + 1;
        }
    }
    if ((size_t)(end - start) - old_size + size >= setting->size)
        return false;
    memmove(old, old + old_size, (size_t)(end - old) - old_size);
    end -= old_size;
    memcpy(end, text, size);
    end[size] = '\0';
    for (size_t i = 0; i < name_length; i++)
        end[i] = ascii_upper(end[i]);
    return true;
}

static void describe_variable(const struct setting *setting, char *error) {
    append(error, "NAME=VALUE, with up to %u bytes for all variables", (unsigned)setting->size - 1);
}

static const struct setting_type number = {parse_number, describe_number}, choice = {parse_choice, describe_choice},
                                 list = {parse_list, describe_list}, version = {parse_version, describe_version},
                                 free_text = {parse_text, describe_text},
                                 variable = {parse_variable, describe_variable};

static const struct word on_off[] = {{"ON", 1}, {"OFF", 0}, {0}};
static const struct word dpmi_versions[] = {{"0.9", 0x005a}, {"1.0", 0x0100}, {0}};
static const struct word dos_apis[] = {
    {"AUTO", DOS_API_AUTO}, {"ENABLED", DOS_API_ENABLED}, {"DISABLED", DOS_API_DISABLED}, {0}};
static const struct word traces[] = {{"dpmi", TRACE_DPMI},   {"dos", TRACE_DOS}, {"bios", TRACE_BIOS},
                                     {"ports", TRACE_PORTS}, {"none", 0},        {0}};
static const struct word layouts[] = {{"US", LAYOUT_US}, {"UK", LAYOUT_UK}, {"DE", LAYOUT_DE}, {"FR", LAYOUT_FR}, {0}};
static const struct word plane_mappings[] = {{"EXACT", 0}, {"FAST", 1}, {0}};

#define FIELD(name) .offset = offsetof(struct settings, name), .size = sizeof(((struct settings *)0)->name)

static const struct setting table[] = {
    {"COMMAND", NULL, &free_text, FIELD(command)},
    {"ENV", NULL, &variable, FIELD(environment)},
    {"DPMI_MEMORY_LIMIT", "64", &number, FIELD(dpmi_memory_limit), .most = 2048, .unit = "MiB"},
    {"DPMI_VERSION", "0.9", &choice, FIELD(dpmi_version), .words = dpmi_versions},
    {"DPMI_DOS_API", "AUTO", &choice, FIELD(dpmi_dos_api), .words = dos_apis},
    {"DPMI_NULL_GUARD", "ON", &choice, FIELD(dpmi_null_guard), .words = on_off},
    {"DPMI_KEEP_HANDLES", "OFF", &choice, FIELD(dpmi_keep_handles), .words = on_off},
    {"DPMI_CLI_TIMEOUT", "100", &number, FIELD(dpmi_cli_timeout), .most = 60000, .unit = "milliseconds"},
    {"XMS_MEMORY_LIMIT", "16384", &number, FIELD(xms_memory_limit), .most = 1024 * KIB, .unit = "KiB"},
    {"EMS_MEMORY_LIMIT", "4096", &number, FIELD(ems_memory_limit), .most = 32 * KIB, .unit = "KiB"},
    {"DOS_VERSION", "7.10", &version, FIELD(dos_version), .least = 2, .most = 99},
    {"DOS_LONG_NAMES", "ON", &choice, FIELD(dos_long_names), .words = on_off},
    {"DOS_PRINTER", NULL, &free_text, FIELD(dos_printer)},
    {"DOS_BACKGROUND_EXECUTION", "ON", &choice, FIELD(background_execution), .words = on_off},
    {"SESSION_CONTROL", "ON", &choice, FIELD(session_control), .words = on_off},
    {"START_LIMIT", "256", &number, FIELD(start_limit), .most = 1024, .unit = "sessions"},
    {"KEYBOARD_LAYOUT", "US", &choice, FIELD(keyboard_layout), .words = layouts},
    {"VIDEO_PLANE_MAPPING", "EXACT", &choice, FIELD(video_fast_planes), .words = plane_mappings},
    {"TRACE", NULL, &list, FIELD(trace), .words = traces},
};

static bool apply(struct settings *settings, const struct setting *setting, const char *value) {
    return setting->type->parse(setting, value, (char *)settings + setting->offset);
}

void settings_default(struct settings *settings) {
    memset(settings, 0, sizeof *settings);
    for (const struct setting *setting = table; setting < table + ARRAY_SIZE(table); setting++)
        if (setting->initial)
            apply(settings, setting, setting->initial);
}

bool settings_set(struct settings *settings, const char *key, const char *value, char error[SETTINGS_ERROR_SIZE]) {
    error[0] = '\0';
    for (const struct setting *setting = table; setting < table + ARRAY_SIZE(table); setting++) {
        if (strcasecmp(setting->key, key) != 0)
            continue;
        if (apply(settings, setting, value))
            return true;
        append(error, "%s must be ", setting->key);
        setting->type->describe(setting, error);
        append(error, ", not \"%.*s%s\"", QUOTED_MOST, value, strlen(value) > QUOTED_MOST ? "..." : "");
        return false;
    }
    append(error, "\"%.*s\" is not a setting; the settings are", QUOTED_MOST, key);
    for (size_t i = 0; i < ARRAY_SIZE(table); i++)
        append(error, "%s %s", i ? "," : "", table[i].key);
    return false;
}

bool settings_assign(struct settings *settings, const char *assignment, char error[SETTINGS_ERROR_SIZE]) {
    const char *equals = strchr(assignment, '=');
    if (!equals) {
        snprintf(error, SETTINGS_ERROR_SIZE, "expected KEY=VALUE, not \"%.*s\"", QUOTED_MOST, assignment);
        return false;
    }
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%.*s", (int)(equals - assignment), assignment);
    return settings_set(settings, key, equals + 1, error);
}
