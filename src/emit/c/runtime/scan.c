/* Scans the token after those in hand, for the parser at that place. */
static lexeme scan_token(parser *p, int place) {
    outlook set, left;
    offer found;
    (void)set, (void)left, (void)place;
    spend(p, 4);
    if (HAS_CONTEXTUAL_LEXER && place != OUTSIDE) {
        outlook_after(p, place, -1, &set);
        left = set;
    }
    do {
        context before = p->now;
        found = offer_of(EXPECTED, END_OF_INPUT, 0, p->in.at, p->in.at);
        if (!HAS_CONTEXTUAL_LEXER || place == OUTSIDE) found = find_longest(p, p->in.at);
        if (HAS_CONTEXTUAL_LEXER && place != OUTSIDE) {
            /* To a `skip` rule, text that it cannot go on with is the end of the input. */
            if (p->in.skip_depth > 0 && is_void(left.loose) && is_void(left.tight)) break;
            found = find_expected(p, place, &set, &left);
            if (p->in.skip_depth > 0 && found.role == EXPECTED && found.token.terminal == NO_TERMINAL)
                found.token = lexeme_of(END_OF_INPUT, 0, p->in.at, p->in.at);
        }
        if (HAS_LAYOUT && p->in.skip_depth == 0) lay_out(p, &found);
        if (HAS_MODES && forms[found.form].change && found.token.kind != NOT_CLOSED && p->in.skip_depth == 0) {
            change_mode(p, forms[found.form].change, forms[found.form].mode);
        }
        if (HAS_CONTEXTS) note_context(p, before);
        (void)before;
        p->in.at = found.token.end;
    } while (found.role == DROPPED);
    p->in.has_ended_line = found.token.start == found.token.end && found.token.terminal == LINE_END;
    for (size_t i = p->fetched.count; i-- > 0;) {
        if (p->fetched.items[i] == found.token.start && has_value(found.token)) found.token.kind = FETCHED;
        if (p->fetched.items[i] <= found.token.start) p->fetched.items[i] = p->fetched.items[--p->fetched.count];
    }
    return found.token;
}

static HOT int has_value(lexeme token) { return token.kind != 0 && token.kind < FETCHED; }

static APART int scan_slowly(parser *p, int place) {
    if (p->in.matched > p->pause_after && p->in.skip_depth == 0 && place != OUTSIDE) {
        p->place = place;
        longjmp(p->escape, 1);
    }
    if (p->in.ahead_count == 0) {
        p->in.token = scan_token(p, place);
    } else {
        p->in.token = p->in.ahead[0];
        memmove(p->in.ahead, p->in.ahead + 1, (size_t)--p->in.ahead_count * sizeof(lexeme));
    }
    /* The quick way would repeat a long match that has failed. */
    p->in.quick_from = p->farthest > p->in.at + 256 ? p->farthest : 0;
    if (p->in.ahead_count > 0 || p->pause_after != NEVER || p->in.skip_depth > 0 || p->fetched.count > 0)
        p->in.quick_from = NEVER;
    return p->in.next = p->in.token.terminal;
}

/* Takes the next token in hand. One automaton over bytes finds those that need nothing else. */
static APART int scan(parser *p, int place) {
    p->in.trail_length = p->in.deepest = 0;
    if (HAS_QUICK_WAY && p->in.at >= p->in.quick_from) {
        const unsigned char *text = AT(p, p->in.at), *start;
        size_t row = HAS_MODES ? (size_t)p->now.mode * QUICK_WIDTH : 0, cell;
        while ((cell = quick_cells[row + quick_columns[*text]]) == QUICK_WHITE) text++;
        start = text;
        while (cell < QUICK_WHITE) {
            row = cell;
            do cell = quick_cells[row + quick_columns[*++text]];
            while (cell == row);
        }
        if (cell >= QUICK_TOKEN) {
            int terminal = (int)(cell - QUICK_TOKEN) / 8, kind = (int)(cell - QUICK_TOKEN) % 8;
            if (HAS_NUMBERS && RARELY(text - start > 18) && kind <= REAL && kind != 0) return scan_slowly(p, place);
            if (HAS_CONTEXTUAL_LEXER && !is_loosely_expected(p, place, terminal)) return scan_slowly(p, place);
            p->in.token.start = p->base + (start - p->buffer);
            p->in.token.end = p->in.at = p->base + (text - p->buffer);
            p->in.token.kind = kind;
            return p->in.next = p->in.token.terminal = terminal;
        }
    }
    return scan_slowly(p, place);
}

static HOT int is_loosely_expected(parser *p, int place, int terminal) {
    if (place == OUTSIDE) return 0;
    if (!places[place].is_tight && HOLDS(terminal_set(places[place].set), terminal)) return 1;
    return places[place].can_end && HOLDS(outlook_below(p)->loose, terminal);
}

/* The terminal of the next token. */
static HOT int look(parser *p, int place) {
    int terminal = p->in.next != NOT_LOOKED ? p->in.next : scan(p, place);
    p->in.trail[p->in.trail_length++ % TRAIL] = place;
    return terminal;
}

static int in_hand(const parser *p) { return p->in.next; }

static lexeme *peek(parser *p, int place, int depth) {
    if (p->in.next == NOT_LOOKED) scan(p, place);
    while (p->in.ahead_count < depth) {
        lexeme token = scan_token(p, place);
        p->in.ahead[p->in.ahead_count++] = token;
        p->in.quick_from = NEVER;
    }
    return depth == 0 ? &p->in.token : &p->in.ahead[depth - 1];
}

static int look_further(parser *p, int place, int depth) {
    if ((unsigned)depth > p->in.deepest) p->in.deepest = (unsigned)depth;
    return peek(p, place, depth)->terminal;
}

static int is_after_gap(const parser *p) { return p->in.last.end < p->in.token.start; }

/* Drops the tokens that were looked at and not matched, so that they are scanned again. */
static void drop_lookahead(parser *p) {
    for (int i = 0; p->in.next != NOT_LOOKED && i <= p->in.ahead_count; i++) {
        const lexeme *token = i == 0 ? &p->in.token : &p->in.ahead[i - 1];
        if (token->kind != FETCHED) continue;
        MAKE_ROOM(p, p->fetched, offset, UNLIMITED);
        p->fetched.items[p->fetched.count++] = token->start;
    }
    if (HAS_CONTEXTS && p->in.skip_depth == 0) undo_contexts(p);
    p->in.next = NOT_LOOKED;
    p->in.ahead_count = 0;
    p->in.at = p->in.last.end;
    p->in.quick_from = NEVER;
    p->in.has_ended_line = p->in.last.start == p->in.last.end && p->in.last.terminal == LINE_END;
    p->due.count = p->in.due_floor;
}
