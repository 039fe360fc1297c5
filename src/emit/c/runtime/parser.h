#ifndef PREFIX_PARSER_H
#define PREFIX_PARSER_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One run over one source. Parsers share nothing, so each thread may have its own. */
typedef struct prefix_parser prefix_parser;

/* PREFIX_DETECT goes by a byte-order mark, and with none takes UTF-8. */
typedef enum {
    PREFIX_DETECT,
    PREFIX_UTF8,
    PREFIX_LATIN1,
    PREFIX_UTF16LE,
    PREFIX_UTF16BE,
    PREFIX_UTF32LE,
    PREFIX_UTF32BE
} prefix_encoding;

/* TERMINALS */

/* All text is UTF-8, and lasts until the parser goes on. Lines and columns count from 1. */
typedef struct {
    int terminal;
    const char *name;
    const char *text; /* A zero follows it. */
    size_t length;
    int64_t line, column;
} prefix_token;

typedef struct {
    int code; /* As `extra --explain` has it. It is 0 for a warning, and while there is no error. */
    int64_t line, column;
    const char *message;
} prefix_report;

/* It gets the token's text, which a zero follows. A guard refuses by giving 0. What an action gives is ignored. */
typedef int (*prefix_callback)(void *user, const char *text, size_t length);

/* Gives how many bytes it has stored, 0 at the end of the source, or -1 after an error. */
typedef long (*prefix_reader)(void *source, char *bytes, size_t most);

/* Any member may be NULL. Output then goes to stdout, and warnings to stderr; a guard allows all. */
typedef struct {
    int (*write)(void *user, const char *text, size_t length); /* It gives 0 if it fails. */
    void (*warn)(void *user, const prefix_report *warning);
    /* These three are called only if the parser is compiled with -DPREFIX_HOOKS. */
    void (*enter)(void *user, const char *rule);
    void (*leave)(void *user, const char *rule);
    void (*token)(void *user, const prefix_token *token);
    /* CALLBACKS */
} prefix_host;

/* Gives NULL if there is no memory. `host` may be NULL, and is copied. */
prefix_parser *prefix_new(const prefix_host *host, void *user);
void prefix_free(prefix_parser *p);

/* Call one of these, once. The source must last as long as the parser. */
void prefix_from_file(prefix_parser *p, FILE *file, prefix_encoding encoding);
void prefix_from_memory(prefix_parser *p, const void *bytes, size_t length, prefix_encoding encoding);
void prefix_from_reader(prefix_parser *p, prefix_reader reader, void *source, prefix_encoding encoding);

/* Puts a value in the table `args`, as -D does. This and the next two give 0, or the code of the error. */
int prefix_define(prefix_parser *p, const char *key, const char *text);
/* Translates the source to its end. */
int prefix_run(prefix_parser *p);
/* Stops where the start symbol ends. It may be called again, for what follows. */
int prefix_run_once(prefix_parser *p);
/* Goes on through one token. Gives 1, or 0 at the end or at an error. */
int prefix_next_token(prefix_parser *p, prefix_token *token);

/* The text after the last token, as far as the source has been read. It is empty only at the end, or at an error. */
const char *prefix_unread_text(prefix_parser *p, size_t *length);
/* Where the last token begins. A callback may ask too. */
void prefix_position(prefix_parser *p, int64_t *line, int64_t *column);
/* After an error, the parser does nothing more. */
const prefix_report *prefix_error(const prefix_parser *p);

#ifdef __cplusplus
}
#endif

#endif
