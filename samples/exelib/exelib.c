#include "exelib.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VERSION 1
#define LONGEST_NUMBER 400

typedef struct Block {
    struct Block *next;
    char bytes[];
} Block;

typedef struct {
    ExeLibValType *values;
    size_t count, capacity, limit;
} List;

static const char *const TYPE_NAMES[] = {"", "int", "real", "char", "str", "id"};
static const ExeLibValType EMPTY = {EXELIB_EMPTY, 0, 0.0, 0, NULL, 0};

/* The exchange file, or NULL while the library is not open. */
static const char *path;
static List registers, stack;
/* Every text, to be freed at the end. */
static Block *blocks;
static char error_text[200];

static int fail(const char *cause) {
    snprintf(error_text, sizeof error_text, "%s", cause);
    return 1;
}

/* Room for a text and its NUL. */
static char *allocate(size_t length) {
    Block *block = malloc(sizeof *block + length + 1);
    if (!block) return NULL;
    block->next = blocks;
    blocks = block;
    block->bytes[length] = '\0';
    return block->bytes;
}

static void release(void) {
    const List none = {NULL, 0, 0, 0};
    while (blocks) {
        Block *next = blocks->next;
        free(blocks);
        blocks = next;
    }
    free(registers.values);
    free(stack.values);
    registers = stack = none;
    path = NULL;
}

static int append(List *list, ExeLibValType value) {
    if (list->count == list->limit) return fail(list == &stack ? "the stack is full" : "there are too many registers");
    if (list->count == list->capacity) {
        size_t capacity = 2 * list->capacity + EXELIB_REGISTERS;
        ExeLibValType *values = realloc(list->values, capacity * sizeof *values);
        if (!values) return fail("out of memory");
        list->values = values;
        list->capacity = capacity;
    }
    list->values[list->count++] = value;
    return 0;
}

/* UTF-8 */

static int is_scalar(unsigned long code) { return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF); }

/* Returns the number of bytes written. */
static size_t encode(unsigned long code, char *out) {
    static const unsigned char LEADS[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t at = length - 1; at > 0; at--, code >>= 6) out[at] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(LEADS[length] | code);
    return length;
}

/* Returns the number of bytes read, or 0 if the text does not begin with a character. */
static size_t decode(const char *text, size_t available, unsigned long *code) {
    char again[4];
    unsigned char lead = (unsigned char)text[0];
    size_t length = lead < 0x80 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (length > available) return 0;
    *code = length == 1 ? lead : lead & (0x7FU >> length);
    for (size_t at = 1; at < length; at++) *code = *code << 6 | ((unsigned char)text[at] & 0x3F);
    return is_scalar(*code) && encode(*code, again) == length && !memcmp(again, text, length) ? length : 0;
}

/* Reading JSON. Strings are decoded in place, since none grows by it. */

static char *cursor;

static int malformed(void) { return fail("the exchange file is malformed"); }

static int eat(const char *token) {
    cursor += strspn(cursor, " \t\r\n");
    if (strncmp(cursor, token, strlen(token))) return 0;
    cursor += strlen(token);
    return 1;
}

static int read_hex(unsigned long *code) {
    char digits[5] = "";
    for (int at = 0; at < 4; at++) {
        if (!isxdigit((unsigned char)*cursor)) return malformed();
        digits[at] = *cursor++;
    }
    *code = strtoul(digits, NULL, 16);
    return 0;
}

/* What follows a backslash. */
static int read_escape(unsigned long *code) {
    static const char LETTERS[] = "\"\\/bfnrt", MEANINGS[] = "\"\\/\b\f\n\r\t";
    const char *letter = *cursor ? strchr(LETTERS, *cursor) : NULL;
    if (letter) {
        cursor++;
        *code = (unsigned char)MEANINGS[letter - LETTERS];
        return 0;
    }
    if (*cursor++ != 'u' || read_hex(code)) return malformed();
    if (*code >= 0xD800 && *code < 0xDC00 && !strncmp(cursor, "\\u", 2)) {
        unsigned long low;
        cursor += 2;
        if (read_hex(&low) || low < 0xDC00 || low > 0xDFFF) return malformed();
        *code = 0x10000 + ((*code - 0xD800) << 10) + (low - 0xDC00);
    }
    return is_scalar(*code) ? 0 : malformed();
}

static int read_string(ExeLibValType *value) {
    if (!eat("\"")) return malformed();
    char *start = cursor, *end = cursor;
    while (*cursor != '"') {
        unsigned long code;
        if ((unsigned char)*cursor < ' ') return malformed();
        if (*cursor != '\\') {
            *end++ = *cursor++;
            continue;
        }
        cursor++;
        if (read_escape(&code)) return 1;
        end += encode(code, end);
    }
    cursor++;
    *end = '\0';
    value->text = start;
    value->length = (size_t)(end - start);
    return 0;
}

/* The name of a member, and its colon. */
static const char *read_key(void) {
    ExeLibValType key = EMPTY;
    return !read_string(&key) && eat(":") ? key.text : "";
}

/* `digits` is a JSON number. */
static int convert_number(const char *digits, size_t length, ExeLibValType *value) {
    char number[LONGEST_NUMBER + 8] = "", *end;
    const char *point = memchr(digits, '.', length);
    size_t whole = point ? (size_t)(point - digits) : length, fraction = point ? length - whole - 1 : 0;
    if (length == 0 || length > LONGEST_NUMBER) return malformed();
    /* strtod wants the decimal mark of the program's locale. */
    snprintf(number, sizeof number, "%.*s%s%.*s", (int)whole, digits, point ? localeconv()->decimal_point : "",
             (int)fraction, point ? point + 1 : "");
    if (value->type == EXELIB_REAL) {
        value->real = strtod(number, &end);
        return *end || !isfinite(value->real) ? malformed() : 0;
    }
    errno = 0;
    value->integer = strtoll(number, &end, 10);
    return *end || errno ? malformed() : 0;
}

static int read_value(ExeLibValType *value) {
    const char *digits = NULL;
    size_t length = 0;
    *value = EMPTY;
    if (eat("null")) return 0;
    if (!eat("{")) return malformed();
    do {
        const char *key = read_key();
        if (!strcmp(key, "type")) {
            ExeLibValType name = EMPTY;
            if (read_string(&name)) return 1;
            for (int type = EXELIB_INT; type <= EXELIB_ID; type++)
                if (!strcmp(name.text, TYPE_NAMES[type])) value->type = (ExeLibDataType)type;
        } else if (!strcmp(key, "value") && eat("") && *cursor == '"') {
            if (read_string(value)) return 1;
        } else if (!strcmp(key, "value")) {
            digits = cursor;
            length = strspn(digits, "+-.0123456789eE");
            cursor += length;
        } else {
            return malformed();
        }
    } while (eat(","));
    if (!eat("}") || value->type == EXELIB_EMPTY) return malformed();
    if (value->type == EXELIB_INT || value->type == EXELIB_REAL)
        return digits ? convert_number(digits, length, value) : malformed();
    if (!value->text) return malformed();
    if (value->type != EXELIB_CHAR) return 0;
    return value->length && decode(value->text, value->length, &value->character) == value->length ? 0 : malformed();
}

static int read_list(List *list) {
    if (!eat("[")) return malformed();
    if (eat("]")) return 0;
    do {
        ExeLibValType value;
        if (read_value(&value) || append(list, value)) return 1;
    } while (eat(","));
    return eat("]") ? 0 : malformed();
}

static int read_exchange(void) {
    long version = 0;
    if (!eat("{")) return malformed();
    do {
        const char *key = read_key();
        List *list = !strcmp(key, "registers") ? &registers : !strcmp(key, "stack") ? &stack : NULL;
        if (!strcmp(key, "version")) version = strtol(cursor, &cursor, 10);
        else if (!list) return malformed();
        else if (read_list(list)) return 1;
    } while (eat(","));
    if (!eat("}") || (eat("") && *cursor)) return malformed();
    return version == VERSION ? 0 : fail("the exchange file has another version");
}

static int load(void) {
    FILE *file = fopen(path, "rb");
    if (!file) return fail("cannot open the exchange file");
    long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    cursor = length < 0 || fseek(file, 0, SEEK_SET) ? NULL : allocate((size_t)length);
    int is_read = cursor && fread(cursor, 1, (size_t)length, file) == (size_t)length;
    fclose(file);
    if (!is_read) return fail("cannot read the exchange file");
    if (read_exchange()) return 1;
    while (registers.count < EXELIB_REGISTERS)
        if (append(&registers, EMPTY)) return 1;
    return 0;
}

/* Writing JSON */

static void write_string(FILE *file, const char *text, size_t length) {
    fputc('"', file);
    for (size_t at = 0; at < length; at++) {
        unsigned char byte = (unsigned char)text[at];
        if (byte < ' ' || byte == '"' || byte == '\\') fprintf(file, "\\u%04x", (unsigned)byte);
        else fputc(byte, file);
    }
    fputc('"', file);
}

static void write_real(FILE *file, double real) {
    char number[48];
    /* With an exponent there is always a decimal mark, which is the locale's, and 17 digits tell any two apart. */
    snprintf(number, sizeof number, "%.16e", real);
    size_t whole = strspn(number, "-0123456789");
    fprintf(file, "%.*s.%s", (int)whole, number, number + whole + strlen(localeconv()->decimal_point));
}

static void write_list(FILE *file, const char *name, const List *list) {
    fprintf(file, ", \"%s\": [", name);
    for (size_t at = 0; at < list->count; at++) {
        const ExeLibValType *value = &list->values[at];
        char bytes[4];
        if (at) fputs(", ", file);
        if (value->type == EXELIB_EMPTY) {
            fputs("null", file);
            continue;
        }
        fprintf(file, "{\"type\": \"%s\", \"value\": ", TYPE_NAMES[value->type]);
        if (value->type == EXELIB_INT) fprintf(file, "%lld", value->integer);
        else if (value->type == EXELIB_REAL) write_real(file, value->real);
        else if (value->type == EXELIB_CHAR) write_string(file, bytes, encode(value->character, bytes));
        else write_string(file, value->text, value->length);
        fputc('}', file);
    }
    fputc(']', file);
}

static int save(void) {
    FILE *file = fopen(path, "wb");
    if (!file) return fail("cannot write the exchange file");
    fprintf(file, "{\"version\": %d", VERSION);
    write_list(file, "registers", &registers);
    write_list(file, "stack", &stack);
    fputs("}\n", file);
    int has_failed = ferror(file);
    return fclose(file) || has_failed ? fail("cannot write the exchange file") : 0;
}

/* The interface */

/* Checks a caller's value, and gives it a text of the library's own. */
static int adopt(ExeLibValType *value) {
    if ((unsigned)value->type > EXELIB_ID) return fail("the value has no known type");
    if (value->type == EXELIB_REAL && !isfinite(value->real)) return fail("the real is not finite");
    if (value->type == EXELIB_CHAR && !is_scalar(value->character)) return fail("the character is not in Unicode");
    if (value->type != EXELIB_STR && value->type != EXELIB_ID) return 0;
    if (!value->text) return fail("the text is NULL");
    if (!value->length) value->length = strlen(value->text);
    for (size_t at = 0, step; at < value->length; at += step) {
        unsigned long code;
        step = decode(value->text + at, value->length - at, &code);
        if (!step) return fail("the text is not UTF-8");
    }
    char *copy = allocate(value->length);
    if (!copy) return fail("out of memory");
    value->text = memcpy(copy, value->text, value->length);
    return 0;
}

static int check_open(void) { return path ? 0 : fail("exelib_init has not been called"); }

static int check_register(int num) {
    return check_open() || ((num < 0 || num >= EXELIB_REGISTERS) && fail("there is no such register"));
}

static int check_top(void) { return check_open() || (!stack.count && fail("the stack is empty")); }

int exelib_init(int StackSize) {
    if (path) return fail("exelib_init has been called already");
    if (StackSize < 0) return fail("the size of the stack is negative");
    path = getenv("EXTRA_EXCHANGE");
    if (!path) return fail("EXTRA_EXCHANGE is not set: this program is for the instruction `exe` to run");
    registers.limit = EXELIB_REGISTERS;
    stack.limit = (size_t)StackSize;
    if (!load()) return 0;
    release();
    return 1;
}

int exelib_close(void) {
    int status = check_open() || save();
    release();
    return status;
}

int exelib_get_reg(int num, ExeLibValType *value) {
    if (check_register(num)) return 1;
    *value = registers.values[num];
    return 0;
}

int exelib_set_reg(int num, ExeLibValType value) {
    if (check_register(num) || adopt(&value)) return 1;
    registers.values[num] = value;
    return 0;
}

int exelib_check_reg_type(int num, ExeLibDataType *type) {
    if (check_register(num)) return 1;
    *type = registers.values[num].type;
    return 0;
}

int exelib_pop(ExeLibValType *value) {
    if (check_top()) return 1;
    *value = stack.values[--stack.count];
    return 0;
}

int exelib_push(ExeLibValType value) { return check_open() || adopt(&value) || append(&stack, value); }

int exelib_isempty(int *result) {
    if (check_open()) return 1;
    *result = stack.count == 0;
    return 0;
}

int exelib_check_stack_type(ExeLibDataType *type) {
    if (check_top()) return 1;
    *type = stack.values[stack.count - 1].type;
    return 0;
}

char *exelib_get_error_text(void) { return error_text; }
