static HOT int width_of(unsigned char lead) { return lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4; }

/* The character that begins there, in text that is known to be UTF-8. */
static uint32_t code_at(const void *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    int width = width_of(bytes[0]);
    uint32_t code = width == 1 ? bytes[0] : bytes[0] & (0x7fu >> width);
    for (int i = 1; i < width; i++) code = code << 6 | (bytes[i] & 0x3fu);
    return code;
}

static size_t encode(uint32_t code, void *target) {
    unsigned char *bytes = (unsigned char *)target;
    size_t width = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = width - 1; i > 0; i--, code >>= 6) bytes[i] = (unsigned char)(0x80 | (code & 0x3f));
    bytes[0] = (unsigned char)(width == 1 ? code : code | 0xf00u >> width);
    return width;
}

static int is_scalar(int64_t code) { return code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff); }

/* The value of a table in which each entry is the first code of a range, times 1024, plus the value for that range. */
static int look_up(const uint32_t *ranges, size_t size, uint32_t code) {
    size_t low = 0, high = size / sizeof *ranges;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (ranges[middle] >> 10 <= code) low = middle;
        else high = middle;
    }
    return (int)(ranges[low] & 1023);
}

/* Whether the character goes on with the grapheme cluster before it, by the rules of UAX 29. */
static int joins(cursor *place, uint32_t code) {
    enum { OTHER, CONTROL, EXTEND, LINKER, ZWJ, MARK, PREPEND, FLAG, L, V, T, LV, LVT, PICTURE, CONSONANT };
    int before = place->property, run = place->run, own = look_up(cluster_ranges, sizeof cluster_ranges, code);
    if (own == LV && (code - 0xac00) % 28 != 0) own = LVT;
    place->property = own;
    if (own == PICTURE || own == CONSONANT || (own == FLAG && run != FLAG)) place->run = own;
    else if (own == LINKER && run == CONSONANT) place->run = LINKER;
    else if (own < EXTEND || own > ZWJ || run == FLAG) place->run = OTHER;
    if (before == CONTROL || own == CONTROL || place->column == 1) return 0;
    return (own >= EXTEND && own <= MARK) || before == PREPEND || (own == FLAG && run == FLAG)
        || (before == L && own >= L && own <= LVT && own != T)
        || ((before == V || before == LV) && (own == V || own == T)) || ((before == T || before == LVT) && own == T)
        || (own == PICTURE && before == ZWJ && run == PICTURE) || (own == CONSONANT && run == LINKER);
}

static size_t count_line_ends(const unsigned char *bytes, size_t length) {
    const uint64_t ones = 0x0101010101010101u, low = 0x7f * ones;
    size_t count = 0, i = 0;
    for (; i + 8 <= length; i += 8) {
        uint64_t word;
        memcpy(&word, bytes + i, 8);
        word ^= '\n' * ones;
        count += (size_t)((~(((word & low) + low) | word) >> 7 & ones) * ones >> 56);
    }
    for (; i < length; i++) count += bytes[i] == '\n';
    return count;
}

static void move_cursor(const parser *p, cursor *place, offset to) {
    offset line_start = to;
    if (to <= place->at) return;
    if (!HAS_UNREAD_TEXT) {
        while (line_start > place->at && AT(p, line_start)[-1] != '\n') line_start--;
        place->line += (int64_t)count_line_ends(AT(p, place->at), (size_t)(line_start - place->at));
        if (line_start > place->at) place->column = 1, place->run = 0;
        place->at = line_start;
    }
    for (; place->at < to; place->at += width_of(*AT(p, place->at))) {
        unsigned char lead = *AT(p, place->at);
        if (HAS_UNREAD_TEXT) {
            int note = p->notes[place->at - p->base];
            if (note & HAS_UNREAD) place->host_line = place->line, place->host_column = place->column;
            if (note & IS_UNREAD) continue;
        }
        if (lead == '\n') place->line++, place->column = 1, place->run = 0;
        else if (lead >= 32 && lead < 127 && place->property == 0) place->column++, place->run = 0;
        else place->column += !joins(place, code_at(AT(p, place->at)));
    }
}

/* Lines and columns are counted only when they are asked for, and only once. */
static cursor position_of(parser *p, offset at) {
    offset safe = p->in.last.start < p->held ? p->in.last.start : p->held;
    cursor place;
    move_cursor(p, &p->position, at < safe ? at : safe);
    place = p->position;
    move_cursor(p, &place, at);
    /* Unread text stands where the token before it does. */
    if (HAS_UNREAD_TEXT && at < p->end && (p->notes[at - p->base] & (IS_UNREAD | HAS_UNREAD)) == IS_UNREAD) {
        place.line = place.host_line;
        place.column = place.host_column;
    }
    return place;
}

static int is_space(uint32_t code) {
    return code < 0x80 ? code == ' ' || (code >= 9 && code <= 13) : look_up(space_ranges, sizeof space_ranges, code);
}

static size_t start_before(const char *bytes, size_t at) {
    do at--;
    while ((bytes[at] & 0xc0) == 0x80);
    return at;
}

static view trimmed(view text) {
    while (text.length > 0 && is_space(code_at(text.bytes))) {
        size_t width = (size_t)width_of((unsigned char)text.bytes[0]);
        text = view_of(text.bytes + width, text.length - width);
    }
    while (text.length > 0 && is_space(code_at(text.bytes + start_before(text.bytes, text.length))))
        text.length = start_before(text.bytes, text.length);
    return text;
}
