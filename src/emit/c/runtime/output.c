/* Passes on all that no capture holds. */
static void pass_on_output(parser *p) {
    size_t length = p->captures.count > 0 ? p->captures.items[0].at : p->out_length;
    int is_written;
    if (length == 0) return;
    is_written = p->host.write ? p->host.write(p->user, p->out, length) : fwrite(p->out, 1, length, stdout) == length;
    p->has_flushed_part_of_line = p->out[length - 1] != '\n';
    p->out_length -= length;
    memmove(p->out, p->out + length, p->out_length);
    for (size_t i = 0; i < p->captures.count; i++) p->captures.items[i].at -= length;
    if (!is_written && !p->error.code) fail(p, 6, "the output cannot be written");
}

static void flush_output(parser *p) {
    pass_on_output(p);
    if (!p->host.write && fflush(stdout) != 0 && !p->error.code) fail(p, 6, "the output cannot be written");
}

static APART void reserve_output(parser *p, size_t more) {
    size_t needed;
    spend(p, CHUNK / 16);
    pass_on_output(p);
    if (p->captures.count > 0) check_length(p, (uint64_t)p->out_length + more);
    needed = p->out_length + more + CHUNK;
    if (needed + needed / 4 <= p->out_capacity) return;
    p->out = (char *)resized(p, p->out, needed + needed / 2 + PADDING);
    p->out_capacity = needed + needed / 2;
}

/* Room for that many more bytes, which now count as written. */
static HOT char *output_room(parser *p, size_t length) {
    if (RARELY(p->out_capacity - p->out_length < length)) reserve_output(p, length);
    p->out_length += length;
    return p->out + (p->out_length - length);
}

static HOT void append(parser *p, const char *bytes, size_t length) { memcpy(output_room(p, length), bytes, length); }

static int is_at_line_start(const parser *p) {
    return p->out_length > 0 ? p->out[p->out_length - 1] == '\n' : !p->has_flushed_part_of_line;
}

/* A line is indented when its first text comes. That of a capture gets the rest where the capture is written. */
static void indent_before(parser *p, char first) {
    const capture *open = p->captures.count > 0 ? &p->captures.items[p->captures.count - 1] : NULL;
    size_t level = open && open->at == p->out_length ? open->level : 0;
    if (first == '\n' || first == '\r' || !is_at_line_start(p)) return;
    for (; level < p->level; level++) append(p, indentation[0].bytes, indentation[0].length);
}

/* Writes a value, inside which nothing is indented. */
static HOT void write_view(parser *p, view text) {
    if (HAS_INDENT && p->level > 0 && text.length > 0) indent_before(p, text.bytes[0]);
    append(p, text.bytes, text.length);
}

/* Writes text of the langfile, each of whose lines is indented. */
static HOT void write_text(parser *p, const char *bytes, size_t length) {
    if (HAS_INDENT) {
        for (const char *end; (end = (const char *)memchr(bytes, '\n', length)) != NULL; bytes = end + 1) {
            write_view(p, view_of(bytes, (size_t)(end + 1 - bytes)));
            length -= (size_t)(end + 1 - bytes);
        }
    }
    write_view(p, view_of(bytes, length));
}

static HOT view token_view(parser *p) {
    if (HAS_KEPT_LINE_ENDS) return held_text(token_value(p, 0));
    return view_of(AT(p, p->in.last.start), (size_t)(p->in.last.end - p->in.last.start));
}

static HOT void write_token(parser *p) {
    view text = token_view(p);
    /* Both buffers are padded, and a copy of a fixed size needs no call. */
    if (!HAS_INDENT && !HAS_KEPT_LINE_ENDS && text.length <= PADDING)
        memcpy(output_room(p, text.length), text.bytes, PADDING);
    else write_view(p, text);
}

static HOT void write_filtered_token(parser *p, filter apply) { apply(p, token_view(p)); }

static void open_output(parser *p) {
    capture made = {p->out_length, p->level, p->level > 0 && is_at_line_start(p), 1};
    MAKE_ROOM(p, p->captures, capture, UNLIMITED);
    p->captures.items[p->captures.count++] = made;
}

/* Takes what has been written in the innermost capture, which stays open. */
static void cut_output(parser *p, value *target) {
    const capture *open = &p->captures.items[p->captures.count - 1];
    set_text(p, target, IDENTIFIER, view_of(p->out + open->at, p->out_length - open->at));
    p->out_length = open->at;
    p->level_of_cut = open->level;
}

static void close_output(parser *p, value *target) {
    cut_output(p, target);
    p->captures.count--;
}

/* Ends the innermost capture, and lets its text stand as written. */
static void release_output(parser *p) {
    size_t level = p->level;
    if (!p->captures.items[p->captures.count - 1].starts_line) {
        p->captures.count--;
        return;
    }
    close_output(p, &p->spares[PIECE]);
    p->level = p->level_of_cut;
    write_view(p, held_text(&p->spares[PIECE]));
    p->level = level;
}

static void pass_captures(parser *p) {
    for (size_t i = p->captures.count; i > 0 && p->captures.items[i - 1].is_fresh; i--)
        p->captures.items[i - 1].is_fresh = 0;
}

/* Closes the innermost capture, and puts its text before the start of that many others. */
static void write_beneath(parser *p, size_t count) {
    capture *first;
    view text;
    close_output(p, &p->spares[PIECE]);
    text = held_text(&p->spares[PIECE]);
    output_room(p, text.length);
    first = &p->captures.items[p->captures.count - count];
    memmove(p->out + first->at + text.length, p->out + first->at, p->out_length - text.length - first->at);
    memcpy(p->out + first->at, text.bytes, text.length);
    for (size_t i = 0; i < count; i++) first[i].at += text.length, first[i].is_fresh = 1;
}

static int has_whole_lines(view text) { return text.length > 0 && text.bytes[text.length - 1] == '\n'; }

/* The first of some captured lines is indented only when it is written, so the level of the others is kept for it. */
static void note_level(parser *p, value *level, const value *known, int appends, int is_output) {
    if (appends && known->type >= STRING && held_text(known).length > 0) return;
    set_integer(p, level, is_output && has_whole_lines(held_text(&p->spares[PIECE])) ? (int64_t)p->level_of_cut : 0);
}

static void write_variable(parser *p, const value *own, const value *level) {
    size_t now = p->level;
    view text = own->type == EMPTY ? view_of("", 0) : text_of(p, own, 0);
    if (HAS_INDENT && level->type == INTEGER && has_whole_lines(text) && (size_t)level->as.integer > now) {
        p->level = (size_t)level->as.integer;
    }
    (void)level;
    write_view(p, text);
    p->level = now;
}

static void write_result(parser *p) {
    const value *result = &p->spares[RESULT];
    write_view(p, result->type == EMPTY ? view_of("null", 4) : text_of(p, result, 0));
    if (result->type != STRING && result->type != IDENTIFIER) append(p, "\n", 1);
}
