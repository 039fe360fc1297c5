static HOT void push_frame(parser *p, int place) {
    MAKE_ROOM(p, p->frames, int, PREFIX_MAX_DEPTH);
    p->frames.items[p->frames.count++] = place;
}

static HOT int pop_frame(parser *p) {
    size_t depth = --p->frames.count;
    if (HAS_CONTEXTUAL_LEXER && p->below.count > depth) p->below.count = depth;
    if (HAS_TIGHT_RULES && p->in.settled > depth) p->in.settled = depth;
    return p->frames.items[depth];
}

/* A `tight` or `loose` rule takes effect with its first token, also if a rule that it calls has read that. */
static void settle_frames(parser *p) {
    for (; p->in.settled < p->frames.count; p->in.settled++) {
        int *place = &p->frames.items[p->in.settled];
        if (places[*place].after_token == *place) continue;
        *place = places[*place].after_token;
        if (p->below.count > p->in.settled) p->below.count = p->in.settled;
    }
}

static HOT void match(parser *p) {
    if (HAS_SKIP_EFFECTS) replay_skip_rules(p, p->in.token.start);
    if (HAS_TIGHT_RULES) settle_frames(p);
    if (HAS_SPANS) {
        for (size_t i = p->spans.count; i > p->in.span_floor && p->spans.items[i - 1].start == NEVER; i--)
            p->spans.items[i - 1].start = p->in.token.start;
    }
    p->in.last.start = p->in.token.start;
    p->in.last.end = p->in.token.end;
    p->in.last.terminal = p->in.next;
    p->in.next = NOT_LOOKED;
    p->in.matched++;
    if (HOOKS && p->host.token && p->in.skip_depth == 0) {
        prefix_token token = described(p, p->in.last);
        p->host.token(p->user, &token);
    }
}

static prefix_token described(parser *p, lexeme token) {
    cursor place = position_of(p, token.start);
    view text = text_for_host(p, token);
    prefix_token made = {token.terminal, terminal_names[token.terminal].bytes, text.bytes, text.length, place.line,
                         place.column};
    return made;
}

static view text_for_host(parser *p, lexeme token) {
    value *copy = &p->spares[FOR_HOST];
    take_source(p, copy, token.start, token.end);
    extend_text(p, copy, view_of("", 1));
    return view_of(held_text(copy).bytes, held_text(copy).length - 1);
}

static void call_host(parser *p, prefix_callback callback) {
    int verdict = 1;
    if (callback) {
        view text = text_for_host(p, *last_token(p));
        /* What the host prints comes after what the rules have written. */
        if (!p->guarded) pass_on_output(p);
        verdict = callback(p->user, text.bytes, text.length);
    }
    if (p->guarded) set_integer(p, &p->registers[0], verdict);
}

static HOT void enter_rule(const parser *p, const char *name) {
    if (HOOKS && p->host.enter) p->host.enter(p->user, name);
}

static HOT void leave_rule(const parser *p, const char *name) {
    if (HOOKS && p->host.leave) p->host.leave(p->user, name);
}

static HOT int has_hooks(const parser *p) { return HOOKS && p->host.leave; }

static int has_effects(const parser *p) { return !p->in.is_dry; }

static lexeme refused_token(const parser *p) { return p->in.deepest ? p->in.ahead[p->in.deepest - 1] : p->in.token; }

static void say_expected(parser *p) {
    uint32_t set[SET_WORDS] = {0};
    int count = 0, said = 0;
    for (unsigned i = 0; i < p->in.trail_length && i < TRAIL && !p->in.deepest; i++)
        for (int k = 0; k < SET_WORDS; k++) set[k] |= terminal_set(places[p->in.trail[i]].set)[k];
    for (int terminal = 0; terminal < TERMINALS; terminal++) count += (int)HOLDS(set, terminal);
    if (count == 0 || count > 12 || p->in.trail_length > TRAIL) {
        say(p, "unexpected ");
        return;
    }
    for (int i = 1; i <= TERMINALS; i++) {
        if (!HOLDS(set, i % TERMINALS)) continue;
        say(p, said == 0 ? "expected " : said == count - 1 ? " or " : ", ");
        say(p, terminal_names[i % TERMINALS].bytes);
        said++;
    }
    say(p, ", but found ");
}

static void say_token(parser *p, lexeme token) {
    size_t length = (size_t)(token.end - token.start);
    const char *text = (const char *)AT(p, token.start);
    if (length == 0 || is_line_end(p, token)) {
        say(p, length > 0 ? "a line end" : terminal_names[token.terminal].bytes);
        return;
    }
    say(p, "`");
    add_to_message(p, text, length > 40 ? start_before(text, 40) : length);
    say(p, length > 40 ? "...`" : "`");
}

/* No branch fits the tokens in hand. */
static APART int refuse(parser *p) {
    static const struct { int code; const char *words; } faults[] = {
        {20, "unknown character "}, {21, "unknown word or number "}, {22, "this is not closed: "},
        {23, "this number is out of range: "}, {24, "this line is indented like no open level"}, {30, ""},
        {30, "a `skip` rule that has begun must be finished"}};
    lexeme token = refused_token(p);
    int fault = (token.kind > FETCHED ? token.kind : (int)UNEXPECTED) - UNKNOWN_CHARACTER;
    offset at = token.kind == UNFINISHED ? token.end : token.start;
    cursor place;
    if (p->in.skip_depth > 0) {
        p->is_unfinished = 1;
        return OUTSIDE;
    }
    p->message[0] = 0;
    say(p, faults[fault].words);
    if (fault == UNEXPECTED - UNKNOWN_CHARACTER) say_expected(p);
    if (token.kind != BAD_DEDENT && token.kind != UNFINISHED) say_token(p, token);
    if (HAS_LAYOUT && faults[fault].code == 30 && p->in.token.start > 0 && !has_text(p, p->in.token.start)) {
        /* No line begins after the last line end. */
        if (AT(p, p->in.token.start)[-1] == '\n') at = p->in.token.start - 1;
    }
    place = position_of(p, at);
    if (HAS_LAYOUT && faults[fault].code == 30) blame_open_bracket(p, &place);
    fail_in(p, faults[fault].code, place);
}

static int lack_rules(parser *p, const char *message) { fail(p, 31, message); }

/* The start symbol has ended. */
static int finish(parser *p) {
    if (p->in.matched > p->pause_after) scan_slowly(p, AFTER_SOURCE);
    if (!p->is_once && !ALLOWS_TRAILING && look(p, AFTER_SOURCE) != END_OF_INPUT) return refuse(p);
    if (HAS_SKIP_EFFECTS && p->in.next == END_OF_INPUT) {
        replay_skip_rules(p, NEVER);
        p->in.last.start = p->in.last.end = p->in.token.start;
    }
    if (HAS_RESULT) write_result(p);
    drop_lookahead(p);
    p->is_finished = 1;
    return OUTSIDE;
}

static void open_scope(parser *p, int size) {
    MAKE_ROOM(p, p->scopes, size_t, UNLIMITED);
    p->scopes.items[p->scopes.count++] = p->scope;
    p->scope = p->variables.count;
    for (int i = 0; i < size; i++) {
        MAKE_ROOM(p, p->variables, value, UNLIMITED);
        p->variables.items[p->variables.count].type = IDENTIFIER;
        p->variables.items[p->variables.count++].as.text = NULL;
    }
}

static void close_scope(parser *p) {
    while (p->variables.count > p->scope) release(p, &p->variables.items[--p->variables.count]);
    while (p->spans.count > 0 && p->spans.items[p->spans.count - 1].scope == p->scopes.count) p->spans.count--;
    p->scope = p->scopes.items[--p->scopes.count];
}

/* Begins a span of the source at the next token. */
static void open_span(parser *p, int owner) {
    span made = {p->scopes.count, owner, NEVER};
    MAKE_ROOM(p, p->spans, span, UNLIMITED);
    p->spans.items[p->spans.count++] = made;
}

static span *span_of(const parser *p, int owner) {
    for (size_t i = p->spans.count; i > 0 && p->spans.items[i - 1].scope == p->scopes.count; i--)
        if (p->spans.items[i - 1].owner == owner) return &p->spans.items[i - 1];
    return NULL;
}

static void drop_span(parser *p, int owner) {
    span *own = span_of(p, owner);
    if (own) memmove(own, own + 1, (size_t)(p->spans.items + --p->spans.count - own) * sizeof(span));
}

static void take_span(parser *p, value *target, int owner) {
    const span *own = span_of(p, owner);
    take_source(p, target, own && own->start < p->in.last.end ? own->start : p->in.last.end, p->in.last.end);
}

static void empty_token(parser *p) {
    if (p->stepped.terminal < 0) p->stepped = p->in.last;
    p->in.last.start = p->in.last.end;
}
