/* Uses a generated parser as a library. It includes the source, to give it an allocator that can fail. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

static long allocations_left = -1;
static void *fallible_realloc(void *block, size_t size) { return allocations_left-- == 0 ? NULL : realloc(block, size); }

#define WORDS_REALLOC fallible_realloc
#define WORDS_HOOKS
#define WORDS_MAX_DEPTH 3000000
#define WORDS_MAX_TEXT 500000
#include "words.c"

typedef struct { char output[256], heard[256]; } notebook;

static void put_down(char *notes, const char *text, size_t length) {
    if (strlen(notes) + length < 256) strncat(notes, text, length);
}

static int take_output(void *user, const char *text, size_t length) {
    put_down(((notebook *)user)->output, text, length);
    return 1;
}

static int refuse_output(void *user, const char *text, size_t length) { return (void)user, (void)text, (void)length, 0; }
static void hear(void *user, const char *text) { put_down(((notebook *)user)->heard, text, strlen(text)); }
static int hear_word(void *user, const char *text, size_t length) { return (void)length, hear(user, text), 0; }
static int allows(void *user, const char *text, size_t length) { return (void)user, (void)length, strcmp(text, "no"); }
static void hear_warning(void *user, const words_report *warning) { hear(user, warning->message); }
static void hear_enter(void *user, const char *rule) { hear(user, *rule == 'G' ? "G<" : "I<"); }
static void hear_leave(void *user, const char *rule) { (void)rule, hear(user, ">"); }
static void hear_token(void *user, const words_token *token) { hear(user, token->text); }

static notebook notes;
static words_host host;

static words_parser *reading(const char *bytes, size_t length, words_encoding encoding) {
    words_parser *p = words_new(&host, memset(&notes, 0, sizeof notes));
    if (p) words_from_memory(p, bytes, length, encoding);
    return p;
}

static void expect(const char *bytes, size_t length, words_encoding encoding, int code, const char *output) {
    words_parser *p = reading(bytes, length, encoding);
    assert(words_run(p) == code && words_error(p)->code == code && strcmp(notes.output, output) == 0);
    assert(words_run(p) == code && strcmp(notes.output, output) == 0);
    words_free(p);
}
#define EXPECT(text, encoding, code, output) expect(text, sizeof text - 1, encoding, code, output)

static long one_byte(void *source, char *bytes, size_t most) {
    const char **rest = (const char **)source;
    (void)most;
    return **rest ? (*bytes = *(*rest)++, 1) : 0;
}

static void encodings(void) {
    const char *rest = "\357\273\277(\305\276\r\n\360\220\220\250)";
    words_parser *p = reading("", 0, WORDS_DETECT);
    words_from_reader(p, one_byte, &rest, WORDS_DETECT);
    assert(words_run(p) == 0 && strcmp(notes.output, "\305\275 \360\220\220\200 \n") == 0);
    words_free(p);
    EXPECT("(\351)", WORDS_LATIN1, 0, "\303\211 \n");
    EXPECT("\377\376(\0\1\330\50\334)\0", WORDS_DETECT, 0, "\360\220\220\200 \n");
    EXPECT("\0(\1\176\0)", WORDS_UTF16BE, 0, "\305\275 \n");
    EXPECT("\377\376\0\0(\0\0\0a\0\0\0)\0\0\0", WORDS_DETECT, 0, "A \n");
    EXPECT("\0\0\0(\0\0\0)", WORDS_UTF32BE, 0, "\n");
    EXPECT("(a \351)", WORDS_DETECT, 7, "A ");
    EXPECT("(\355\240\200)", WORDS_UTF8, 7, "");
    EXPECT("(\0\1\330)\0", WORDS_UTF16LE, 7, "");
    EXPECT("(\0)", WORDS_UTF16LE, 7, "");
}

static void steps(void) {
    words_parser *p = reading("(a\n  \305\276b)", 9, WORDS_DETECT);
    words_token token;
    assert(words_next_token(p, &token) && token.terminal == WORDS_TOKEN_LPAREN && notes.output[0] == 0);
    assert(words_next_token(p, &token) && strcmp(token.text, "a") == 0 && strcmp(notes.output, "A ") == 0);
    assert(words_next_token(p, &token) && token.line == 2 && token.column == 3 && token.length == 3);
    assert(words_next_token(p, &token) && token.column == 5 && !words_next_token(p, &token));
    assert(words_error(p)->code == 0 && strcmp(notes.output, "A \305\275B \n") == 0);
    words_free(p);
}

static void starts_again(void) {
    words_parser *p = reading("(a) (b)?", 8, WORDS_DETECT);
    size_t length;
    int64_t line, column;
    assert(words_run_once(p) == 0 && memcmp(words_unread_text(p, &length), " (b)?", 5) == 0 && length == 5);
    assert(words_run_once(p) == 0 && strcmp(notes.output, "A \nB \n") == 0);
    words_position(p, &line, &column);
    assert(line == 1 && column == 7 && words_run_once(p) == 30 && words_error(p)->column == 8);
    assert(strcmp(words_error(p)->message, "expected \"(\", but found `?`") == 0);
    words_free(p);
}

static void limits(void) {
    size_t size = 4000000;
    char *text = (char *)malloc(size);
    words_parser *p;
    assert(text);
    memset(text, ')', size), memset(text, '(', 1000000);
    p = reading(text, 2000000, WORDS_DETECT);
    assert(words_run(p) == 0);
    words_free(p);
    expect((char *)memset(text, '(', size), size, WORDS_DETECT, 90, "");
    memset(text + 1, 'a', size - 1);
    expect(text, size, WORDS_DETECT, 90, "");
    free(text);
}

/* Each allocation fails in turn. The sanitizer would tell of a leak. */
static void failed_allocations(void) {
    int code = 90;
    long turn = 0;
    for (; code != 0; turn++) {
        words_parser *p = (allocations_left = turn, reading("(a (b !) c)", 11, WORDS_DETECT));
        code = p ? words_define(p, "key", "text") : 90;
        code = code ? code : words_run(p);
        assert(code == 0 || code == 90);
        words_free(p);
    }
    allocations_left = -1;
    assert(turn > 10 && strcmp(notes.output, "A B \nC \n") == 0);
}

int main(void) {
    host.write = take_output;
    host.warn = hear_warning;
    host.on_note = hear_word;
    host.on_allows = allows;
    EXPECT("(a ! b)", WORDS_DETECT, 0, "A B \n");
    assert(strcmp(notes.heard, "aloudb") == 0);
    EXPECT("(a no)", WORDS_DETECT, 30, "A ");
    encodings(), steps(), starts_again(), limits(), failed_allocations();
    host.on_note = NULL, host.enter = hear_enter, host.leave = hear_leave, host.token = hear_token;
    EXPECT("(a ())", WORDS_DETECT, 0, "A \n\n");
    assert(strcmp(notes.heard, "G<(I<a>I<G<()>>)>") == 0);
    host.write = refuse_output;
    EXPECT("()", WORDS_DETECT, 6, "");
    return 0;
}
