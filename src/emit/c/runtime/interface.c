static void prepare(parser *p) {
    p->raw = (unsigned char *)zeroed(p, CHUNK);
    reserve_input(p, CHUNK);
    reserve_output(p, 0);
    p->constants = (value *)zeroed(p, CONSTANTS * sizeof(value));
    for (int i = 0; i < CONSTANTS; i++) {
        value *made = &p->constants[i];
        int type = (int)constant_types[i];
        if (type >= STRING) set_text(p, made, type, constant_texts[i]);
        else if (type == REAL) parse_real(p, constant_texts[i], &made->as.real);
        else parse_integer(constant_texts[i], &made->as.integer);
        made->type = type;
    }
    for (int i = 0; i != TABLE_ROWS; i++) {
        view name = constant_texts[table_rows[3 * i]], key = constant_texts[table_rows[3 * i + 1]];
        do_copy(p, row_for(p, name, key), &p->constants[table_rows[3 * i + 2]]);
    }
    p->is_ready = 1;
}

static void go_on(parser *p, void *unused) {
    (void)unused;
    if (p->is_finished || p->frames.count + (size_t)p->in.matched == 0) {
        push_frame(p, AFTER_SOURCE);
        p->place = START;
        p->is_finished = 0;
    }
    p->in.quick_from = NEVER;
    parse(p, p->place);
}

static void define_argument(parser *p, void *pair) {
    const view *texts = (const view *)pair;
    for (int i = 0; i < 2; i++) {
        uint32_t code;
        for (size_t at = 0; at < texts[i].length; at += (size_t)width_of((unsigned char)texts[i].bytes[at]))
            if (decode_utf8((const unsigned char *)texts[i].bytes + at, texts[i].length - at, &code) <= 0)
                fail(p, 2, "an argument is not UTF-8");
    }
    set_text(p, row_for(p, view_of("args", 4), texts[0]), IDENTIFIER, texts[1]);
}

static void describe_step(parser *p, void *token) {
    *(prefix_token *)token = described(p, p->stepped.terminal < 0 ? p->in.last : p->stepped);
}

static void read_on(parser *p, void *unused) {
    (void)unused;
    has_text(p, p->in.last.end);
}

static void end_output(parser *p, void *unused) {
    (void)unused;
    flush_output(p);
}

/* An error, and a pause after a token, come back here. */
static int attempt(parser *p, void (*work)(parser *, void *), void *with) {
    if (setjmp(p->escape) == 0) {
        if (!p->is_ready && !p->error.code) prepare(p);
        if (p->is_ready && (!p->error.code || work == end_output)) work(p, with);
    }
    return p->error.code;
}

static int run_until(parser *p, int is_once, int64_t pause_after) {
    if (p->is_finished && !p->is_once) return p->error.code;
    p->is_once = is_once;
    p->pause_after = pause_after;
    attempt(p, go_on, NULL);
    return attempt(p, end_output, NULL);
}

prefix_parser *prefix_new(const prefix_host *host, void *user) {
    parser *p = (parser *)PREFIX_REALLOC(NULL, sizeof(parser));
    if (!p) return NULL;
    memset(p, 0, sizeof *p);
    if (host) p->host = *host;
    p->user = user;
    p->in.next = NOT_LOOKED;
    p->in.last.terminal = NO_TERMINAL;
    p->held = NEVER;
    p->now.level.column = -1;
    p->position.line = p->position.column = 1;
    p->error.message = p->message;
    return p;
}

void prefix_free(prefix_parser *p) {
    while (p && p->blocks) dispose(p, p->blocks + 1);
    if (p) PREFIX_RELEASE(p);
}

void prefix_from_reader(prefix_parser *p, prefix_reader reader, void *source, prefix_encoding encoding) {
    p->reader = reader;
    p->source = source;
    p->encoding = (int)encoding;
}

void prefix_from_file(prefix_parser *p, FILE *file, prefix_encoding encoding) {
    prefix_from_reader(p, read_from_file, file, encoding);
}

void prefix_from_memory(prefix_parser *p, const void *bytes, size_t length, prefix_encoding encoding) {
    p->memory = view_of(bytes, length);
    prefix_from_reader(p, read_from_memory, &p->memory, encoding);
}

int prefix_define(prefix_parser *p, const char *key, const char *text) {
    view pair[2];
    pair[0] = view_of(key, strlen(key));
    pair[1] = view_of(text, strlen(text));
    return attempt(p, define_argument, pair);
}

int prefix_run(prefix_parser *p) { return run_until(p, 0, NEVER); }

int prefix_run_once(prefix_parser *p) { return run_until(p, 1, NEVER); }

int prefix_next_token(prefix_parser *p, prefix_token *token) {
    int64_t before = p->in.matched;
    p->stepped.terminal = -1;
    return run_until(p, 0, before) == 0 && p->in.matched > before && attempt(p, describe_step, token) == 0;
}

const char *prefix_unread_text(prefix_parser *p, size_t *length) {
    *length = attempt(p, read_on, NULL) == 0 ? (size_t)(p->end - p->in.last.end) : 0;
    return *length > 0 ? (const char *)AT(p, p->in.last.end) : "";
}

void prefix_position(prefix_parser *p, int64_t *line, int64_t *column) {
    cursor place = position_of(p, last_token(p)->start);
    *line = place.line;
    *column = place.column;
}

const prefix_report *prefix_error(const prefix_parser *p) { return &p->error; }

#ifdef EXTRA_MAIN
#if defined(__unix__) || defined(__APPLE__)
#include <errno.h>
#include <unistd.h>
/* `fread` would wait for a whole buffer before the first line is answered. */
static long read_standard_input(void *unused, char *bytes, size_t most) {
    long count;
    (void)unused;
    do count = (long)read(0, bytes, most);
    while (count < 0 && errno == EINTR);
    return count;
}
#else
static long read_standard_input(void *unused, char *bytes, size_t most) {
    (void)unused;
    return read_from_file(stdin, bytes, most);
}
#endif
int main(int count, char **words) {
    static const char *const encodings[] = {"", "utf-8", "latin1", "utf-16le", "utf-16be", "utf-32le", "utf-32be"};
    parser *p = prefix_new(NULL, NULL);
    int encoding = 0, status;
    if (!p) return fputs("error[E90]: there is no more memory\n", stderr), 90;
    for (int i = 1; i < count && encoding >= 0; i += 2) {
        char *equals = i + 1 < count && strcmp(words[i], "-D") == 0 ? strchr(words[i + 1], '=') : NULL;
        if (equals) *equals = 0, prefix_define(p, words[i + 1], equals + 1);
        else if (i + 1 == count || strcmp(words[i], "--encoding") != 0) encoding = -1;
        else for (encoding = 6; encoding >= 0 && strcmp(words[i + 1], encodings[encoding]) != 0;) encoding--;
    }
    if (encoding < 0) {
        fputs("usage: [-D KEY=VALUE]... [--encoding utf-8|latin1|utf-16le|utf-16be|utf-32le|utf-32be] <SOURCE\n",
            stderr);
        return prefix_free(p), 2;
    }
    prefix_from_reader(p, read_standard_input, NULL, (prefix_encoding)encoding);
    status = prefix_run(p);
    if (status != 0)
        fprintf(stderr, "error[E%d]: %s\n --> <stdin>:%lld:%lld\n", status, p->error.message, (long long)p->error.line,
                (long long)p->error.column);
    return prefix_free(p), status;
}
#endif
