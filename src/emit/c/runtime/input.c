static long read_from_file(void *file, char *bytes, size_t most) {
    size_t count = fread(bytes, 1, most, (FILE *)file);
    return count == 0 && ferror((FILE *)file) ? -1 : (long)count;
}

static long read_from_memory(void *source, char *bytes, size_t most) {
    view *rest = (view *)source;
    size_t count = rest->length < most ? rest->length : most;
    if (count == 0) return 0;
    memcpy(bytes, rest->bytes, count);
    *rest = view_of(rest->bytes + count, rest->length - count);
    return (long)count;
}

static void read_raw(parser *p) {
    long count;
    if (p->is_exhausted || p->raw_count == CHUNK) return;
    count = p->reader ? p->reader(p->source, (char *)p->raw + p->raw_count, CHUNK - p->raw_count) : 0;
    if (count < 0) fail_at(p, 5, p->end, "the source cannot be read");
    p->raw_count += (size_t)count;
    p->is_exhausted = count == 0;
}

static void drop_raw(parser *p, size_t count) {
    p->raw_count -= count;
    memmove(p->raw, p->raw + count, p->raw_count);
}

static void pass_byte_order_mark(parser *p) {
    static const struct { int encoding; size_t length; const char *bytes; } marks[] = {
        {PREFIX_UTF32LE, 4, "\377\376\0\0"}, {PREFIX_UTF32BE, 4, "\0\0\376\377"}, {PREFIX_UTF8, 3, "\357\273\277"},
        {PREFIX_UTF16LE, 2, "\377\376"}, {PREFIX_UTF16BE, 2, "\376\377"}};
    while (p->raw_count < 4 && !p->is_exhausted && (p->raw[0] == 0 || p->raw[0] >= 0xef)) read_raw(p);
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        if (p->encoding != PREFIX_DETECT && p->encoding != marks[i].encoding) continue;
        if (p->raw_count < marks[i].length || memcmp(p->raw, marks[i].bytes, marks[i].length) != 0) continue;
        p->encoding = marks[i].encoding;
        drop_raw(p, marks[i].length);
        return;
    }
}

/* This and the next give the width of the character, 0 if it is cut short, or -1 if it is malformed. */
static int decode_utf8(const unsigned char *bytes, size_t left, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    int width = width_of(bytes[0]);
    if (bytes[0] >= 0xf5 || (bytes[0] & 0xc0) == 0x80) return -1;
    for (int i = 1; i < width; i++) {
        if ((size_t)i == left) return 0;
        if ((bytes[i] & 0xc0) != 0x80) return -1;
    }
    *code = code_at(bytes);
    return *code >= least[width] && is_scalar(*code) ? width : -1;
}

static int decode_one(int encoding, const unsigned char *bytes, size_t left, uint32_t *code) {
    int is_big = encoding == PREFIX_UTF16BE || encoding == PREFIX_UTF32BE;
    size_t width = encoding >= PREFIX_UTF32LE ? 4 : 2;
    uint32_t low;
    if (left == 0) return 0;
    *code = bytes[0];
    if (HAS_CODE_PAGE && encoding < 0) return *code < 0x80 || (*code = code_page[*code - 0x80]) != 0 ? 1 : -1;
    if (encoding <= PREFIX_UTF8) return decode_utf8(bytes, left, code);
    if (encoding == PREFIX_LATIN1) return 1;
    if (left < width) return 0;
    *code = 0;
    for (size_t i = 0; i < width; i++) *code = *code << 8 | bytes[is_big ? i : width - 1 - i];
    if (width == 4 || (*code & 0xfc00) != 0xd800) return is_scalar(*code) ? (int)width : -1;
    if (left < 4) return 0;
    low = (uint32_t)bytes[3 - is_big] << 8 | bytes[2 + is_big];
    *code = 0x10000 + ((*code & 0x3ff) << 10 | (low & 0x3ff));
    return (low & 0xfc00) == 0xdc00 ? 4 : -1;
}

/* At the first byte outside ASCII: UTF-8 if all that has been read is that, and else the locale's code page. */
static void choose_code_page(parser *p, size_t from) {
    uint32_t code;
    int width = 1;
    for (; from < p->raw_count && width > 0; from += (size_t)width)
        width = decode_utf8(p->raw + from, p->raw_count - from, &code);
    p->encoding = width < 0 || (width == 0 && p->is_exhausted) ? -1 : (int)PREFIX_UTF8;
}

static void reserve_input(parser *p, size_t more) {
    size_t needed = (size_t)(p->end - p->base) + more + PADDING;
    if (needed <= p->capacity) return;
    needed += needed / 2;
    p->buffer = (unsigned char *)resized(p, p->buffer, needed);
    memset(p->buffer + p->capacity, SENTINEL, needed - p->capacity);
    if (HAS_NOTES) {
        p->notes = (unsigned char *)resized(p, p->notes, needed);
        memset(p->notes + p->capacity, 0, needed - p->capacity);
    }
    p->capacity = needed;
}

/* How far the text has no CR, and only valid characters of one or two bytes. It looks at eight bytes at a time. */
static size_t plain_length(const unsigned char *bytes, size_t count) {
    const uint64_t ones = 0x0101010101010101u, tops = 0x80 * ones;
    uint64_t open = 0;
    size_t at = 0;
    for (; at + 8 <= count; at += 8) {
        const unsigned char *b = bytes + at;
        uint64_t word = b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 | (uint64_t)b[4] << 32
            | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
        uint64_t leads = word & word << 1 & tops, returns = ((word ^ '\r' * ones) - ones) & ~word & tops;
        uint64_t misfits = leads & (word << 2 | ~((word & 0x1e * ones) + 0x7f * ones));
        if (returns | misfits | ((word & tops) ^ leads ^ (leads << 8 | open))) break;
        open = leads >> 56;
    }
    return at - (open != 0);
}

/* Makes UTF-8 of the raw bytes, with LF for every line end. */
static void decode(parser *p) {
    int is_utf8 = p->encoding == PREFIX_UTF8 || (p->encoding == PREFIX_DETECT && !HAS_CODE_PAGE);
    const unsigned char *raw = p->raw;
    unsigned char *out;
    size_t from = 0, count = p->raw_count;
    reserve_input(p, (is_utf8 ? 1 : 3) * count);
    out = AT(p, p->end);
    if (HAS_NOTES) memset(p->notes + (p->end - p->base), 0, p->capacity - (size_t)(p->end - p->base));
    while (from < count) {
        uint32_t code = 0, next = 0;
        int width, more;
        size_t plain = is_utf8 ? plain_length(raw + from, count - from) : 0;
        memcpy(out, raw + from, plain);
        from += plain, out += plain;
        if (from == count) break;
        if (HAS_CODE_PAGE && p->encoding == PREFIX_DETECT && raw[from] >= 0x80) {
            if (from + 4 > count && !p->is_exhausted) break;
            choose_code_page(p, from);
        }
        width = decode_one(p->encoding, raw + from, count - from, &code);
        p->is_malformed = width < 0 || (width == 0 && p->is_exhausted);
        if (width <= 0) break;
        if (code == '\r') {
            more = decode_one(p->encoding, raw + from + width, count - from - (size_t)width, &next);
            if (more == 0 && !p->is_exhausted) break;
            width += more > 0 && next == '\n' ? more : 0;
            if (HAS_NOTES) p->notes[out - p->buffer] = more > 0 && next == '\n' ? WAS_CR_LF : WAS_CR;
            code = '\n';
        }
        from += (size_t)width;
        out += encode(code, out);
    }
    *out = SENTINEL;
    p->end = p->base + (out - p->buffer);
    drop_raw(p, from);
}

/* Gives up the text that nothing can ask for any more. */
static void compact(parser *p) {
    offset kept = p->in.last.start < p->held ? p->in.last.start : p->held;
    move_cursor(p, &p->position, kept);
    if (p->spans.count > 0 && p->spans.items[0].start < kept) kept = p->spans.items[0].start;
    if (HAS_LAYOUT) {
        for (int left = CHUNK; left > 0 && kept > p->base && AT(p, kept)[-1] != '\n'; left--) kept--;
    }
    /* An assertion sees the character before it. */
    kept -= 4;
    if (kept <= p->base) return;
    memmove(p->buffer, AT(p, kept), (size_t)(p->end - kept) + 1);
    if (HAS_NOTES) memmove(p->notes, p->notes + (kept - p->base), (size_t)(p->end - kept));
    p->base = kept;
}

static APART int read_more(parser *p) {
    offset before = p->end;
    if (p->is_exhausted && p->raw_count == 0) return 0;
    if (p->end - p->in.last.end > PREFIX_MAX_TEXT) fail_at(p, 90, p->in.at, "a token is longer than PREFIX_MAX_TEXT");
    /* The read may wait for a person, or for a program that waits for this output. */
    flush_output(p);
    compact(p);
    while (p->end == before && !(p->is_exhausted && p->raw_count == 0)) {
        if (p->is_malformed) fail_at(p, 7, p->end, "these bytes are not valid in the source's encoding");
        read_raw(p);
        if (!p->has_begun) pass_byte_order_mark(p);
        p->has_begun = 1;
        decode(p);
    }
    return p->end > before;
}

static HOT int has_text(parser *p, offset at) { return at < p->end || read_more(p); }
