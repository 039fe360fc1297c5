#include <float.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

/* Passing one of these limits is the error 90. Each can be set with -D. */
#ifndef PREFIX_MAX_DEPTH
#define PREFIX_MAX_DEPTH 10000000 /* rules in progress, and values on the stack */
#endif
#ifndef PREFIX_MAX_CALLS
#define PREFIX_MAX_CALLS 100000
#endif
#ifndef PREFIX_MAX_STEPS
#define PREFIX_MAX_STEPS 100000000 /* with no input read */
#endif
#ifndef PREFIX_MAX_TEXT
#define PREFIX_MAX_TEXT (256 << 20) /* bytes of a token, with what is skipped before it, or of a value */
#endif
#ifndef PREFIX_MAX_MEMORY
#define PREFIX_MAX_MEMORY (1 << 30)
#endif
#ifndef PREFIX_REALLOC
#define PREFIX_REALLOC realloc
#endif
#ifndef PREFIX_RELEASE
#define PREFIX_RELEASE free
#endif

#ifdef PREFIX_HOOKS
#define HOOKS 1
#else
#define HOOKS 0
#endif
#ifdef __GNUC__
#define RARELY(condition) __builtin_expect(!!(condition), 0)
#define HOT inline __attribute__((always_inline))
#define APART __attribute__((noinline))
#define FATAL __attribute__((noreturn, cold))
#else
#define RARELY(condition) (condition)
#define HOT inline
#define APART
#define FATAL
#endif

#define ROW(type) struct { type *items; size_t count, capacity; }
#define MAKE_ROOM(p, row, type, most)                                                           \
    do {                                                                                        \
        if (RARELY((row).count == (row).capacity))                                              \
            (row).items = (type *)grown(p, (row).items, &(row).capacity, sizeof(type), (most)); \
    } while (0)
#define AT(p, place) ((p)->buffer + ((place) - (p)->base))
#define HOLDS(set, terminal) ((set)[(terminal) / 32] >> ((terminal) % 32) & 1)
#define UNLIMITED SIZE_MAX
#define NEVER INT64_MAX
#define CHUNK 65536
#define PADDING 32 /* bytes that may be touched past the end of a buffer */
#define SENTINEL 0xff /* follows the text that has been read */
#define OUTSIDE (-1) /* the label that leaves `parse` or `perform` */
#define AFTER_SOURCE 0
#define AFTER_SKIP 1
#define END_OF_INPUT 0
#define NO_TERMINAL 1
#define NOT_LOOKED (-1)
#define TRAIL 32

enum { EMPTY, INTEGER, REAL, CHARACTER, STRING, IDENTIFIER, LIST };
enum { FETCHED = 8, UNKNOWN_CHARACTER, UNKNOWN_WORD, NOT_CLOSED, OUT_OF_RANGE, BAD_DEDENT, UNEXPECTED, UNFINISHED };
enum { UNWANTED, EXPECTED, DROPPED, OPENER };
enum { WAS_CR_LF = 1, WAS_CR = 2, IS_UNREAD = 4, HAS_UNREAD = 8 };
enum { PIECE = 3, RESULT, NOWHERE, FOR_HOST, SPARES };

typedef prefix_parser parser;
typedef int64_t offset; /* bytes from the start of the source, as UTF-8 */
typedef struct { const char *bytes; size_t length; } view;
typedef void (*filter)(parser *p, view text);

/* All blocks are linked, so an error may leave any function at any time, and nothing leaks. */
typedef struct block { struct block *previous, *next; size_t size, unused; } block;
/* Its bytes follow it. NULL is the empty text. */
typedef struct { size_t uses, length, capacity; } shared;
typedef union { int64_t integer; double real; shared *text; } payload;
/* A character is its code, and a list its JSON. */
typedef struct { int type; payload as; } value;
typedef struct { struct entry **buckets; size_t count, capacity; } table;
typedef struct entry { struct entry *next; size_t hash, length; value held; table inner; } entry;

/* `kind` is the type of its value, or what is wrong with it. */
typedef struct { offset start; int terminal; offset end; int kind; } lexeme;
/* `reach` is the end of the text that it competes with, which for a pattern takes in its trailing context. */
typedef struct { lexeme token; int form, role; offset reach; } offer;
/* The terminals that may come after skipped text too, and those that may not. */
typedef struct { uint32_t loose[SET_WORDS], tight[SET_WORDS]; } outlook;
typedef struct { offset at; int64_t line, column, host_line, host_column; int property, run; } cursor;
typedef struct { int64_t column, characters; } margin;
/* One step pushes or pops at most one mode and one margin, so the context before it is enough to undo it. */
typedef struct { int mode, is_line_open; size_t modes, margins, brackets; margin level; int64_t serial; } context;
typedef struct { int64_t line, column; uint32_t opener, closer; } bracket;
typedef struct { size_t at, level; int starts_line, is_fresh; } capture;
typedef struct { size_t scope; int owner; offset start; } span;
typedef struct { lexeme opener; int mode; } skipped;
typedef struct { offset at, end; int state; } memo;
typedef struct { int move, matched; size_t caller, frames; } way;
typedef struct { int place; size_t caller; } call;
typedef struct { int step; offset at, from, to; } thread;

/* All that a `skip` rule needs for itself while it is read. */
typedef struct {
    int next, ahead_count, is_dry, skip_depth, has_ended_line;
    unsigned deepest, trail_length;
    offset at, quick_from;
    int64_t matched;
    lexeme token, last, ahead[8];
    size_t settled, span_floor, due_floor;
    int trail[TRAIL]; /* the places that have looked at the token in hand */
} hand;

struct prefix_parser {
    hand in;
    unsigned char *buffer, *notes;
    offset base, end, held, farthest, unread, progress;
    size_t capacity;
    char *out;
    size_t out_length, out_capacity, level, level_of_cut;
    int has_flushed_part_of_line;
    ROW(int) frames;
    ROW(outlook) below; /* for the first frames, what may come after a return to each */
    ROW(value) stack, queue, variables, saved;
    size_t queue_head, scope;
    value registers[16], spares[SPARES], *constants;
    ROW(size_t) scopes;
    ROW(int) callers, modes;
    ROW(capture) captures;
    ROW(span) spans;
    ROW(skipped) due;
    ROW(margin) margins;
    ROW(context) undo;
    ROW(offset) fetched;
    ROW(memo) memos, passed;
    ROW(way) ways;
    ROW(call) calls;
    ROW(thread) threads;
    context now;
    bracket open[64];
    table tables;
    const lexeme *guarded;
    lexeme stepped;
    cursor position;
    int64_t steps, idle_steps, pause_after;
    int place, is_ready, is_once, is_finished, is_unfinished;
    prefix_reader reader;
    void *source, *user;
    view memory;
    unsigned char *raw;
    size_t raw_count, allocated;
    int encoding, has_begun, is_exhausted, is_malformed;
    prefix_host host;
    prefix_report error;
    char digits[3][352], message[512];
    block *blocks;
    jmp_buf escape;
};
