static void add_to_message(parser *p, const char *bytes, size_t length) {
    size_t used = strlen(p->message), room = sizeof p->message - 1 - used;
    if (length > room) {
        length = room;
        while (length > 0 && (bytes[length] & 0xc0) == 0x80) length--;
    }
    for (size_t i = 0; i < length; i++) p->message[used + i] = (unsigned char)bytes[i] < 32 ? ' ' : bytes[i];
    p->message[used + length] = 0;
}

static void say(parser *p, const char *words) { add_to_message(p, words, strlen(words)); }

static FATAL void fail_in(parser *p, int code, cursor place) {
    p->error.code = code;
    p->error.line = place.line;
    p->error.column = place.column;
    longjmp(p->escape, 1);
}

static FATAL void fail_at(parser *p, int code, offset at, const char *words) {
    p->message[0] = 0;
    say(p, words);
    fail_in(p, code, position_of(p, at));
}

/* `$` */
static HOT const lexeme *last_token(const parser *p) {
    if (HAS_GUARDS && p->guarded) return p->guarded;
    return &p->in.last;
}

static FATAL void fail(parser *p, int code, const char *words) { fail_at(p, code, last_token(p)->start, words); }

static void check_length(parser *p, uint64_t length) {
    if (length > PREFIX_MAX_TEXT) fail(p, 90, "a text is longer than PREFIX_MAX_TEXT");
}

/* Ends a run that goes round without reading. */
static HOT void spend(parser *p, int64_t steps) {
    if (RARELY((p->steps += steps) > 4096)) check_progress(p);
}

static APART void check_progress(parser *p) {
    offset read = p->in.last.end - p->unread;
    p->idle_steps = read > p->progress ? 0 : p->idle_steps + p->steps;
    p->progress = read > p->progress ? read : p->progress;
    p->steps = 0;
    if (p->idle_steps > PREFIX_MAX_STEPS) fail(p, 90, "more than PREFIX_MAX_STEPS steps have read no input");
}

static void *resized(parser *p, void *items, size_t size) {
    block *old = items ? (block *)items - 1 : NULL, *fresh;
    size_t others = p->allocated - (old ? old->size : 0);
    if (size > PREFIX_MAX_MEMORY - others) fail(p, 90, "it needs more than PREFIX_MAX_MEMORY");
    fresh = (block *)PREFIX_REALLOC(old, sizeof(block) + size);
    if (!fresh) fail(p, 90, "there is no more memory");
    if (!items) {
        fresh->previous = NULL;
        fresh->next = p->blocks;
    }
    *(fresh->previous ? &fresh->previous->next : &p->blocks) = fresh;
    if (fresh->next) fresh->next->previous = fresh;
    fresh->size = size;
    p->allocated = others + size;
    return fresh + 1;
}

static void *zeroed(parser *p, size_t size) { return memset(resized(p, NULL, size), 0, size); }

static void dispose(parser *p, void *items) {
    block *old;
    if (!items) return;
    old = (block *)items - 1;
    *(old->previous ? &old->previous->next : &p->blocks) = old->next;
    if (old->next) old->next->previous = old->previous;
    p->allocated -= old->size;
    PREFIX_RELEASE(old);
}

static APART void *grown(parser *p, void *items, size_t *capacity, size_t size, size_t most) {
    size_t more = *capacity + *capacity / 2 + 16;
    if (*capacity >= most) fail(p, 90, "it nests deeper than PREFIX_MAX_DEPTH or PREFIX_MAX_CALLS");
    more = more < most ? more : most;
    items = resized(p, items, more * size);
    *capacity = more;
    return items;
}

static HOT view view_of(const void *bytes, size_t length) {
    view text;
    text.bytes = (const char *)bytes;
    text.length = length;
    return text;
}

static int is_same(view one, view other) {
    return one.length == other.length && memcmp(one.bytes, other.bytes, one.length) == 0;
}

/* Where the part first stands in the text, or NULL. */
static const char *find_in(view text, view part) {
    const char *at = text.bytes, *end = text.bytes + text.length;
    if (part.length == 0) return at;
    while ((size_t)(end - at) >= part.length) {
        at = (const char *)memchr(at, part.bytes[0], (size_t)(end - at) - part.length + 1);
        if (!at || memcmp(at, part.bytes, part.length) == 0) return at;
        at++;
    }
    return NULL;
}
