static void change_mode(parser *p, int change, int mode) {
    enum { PUSH = 1, POP };
    if (change == PUSH) {
        MAKE_ROOM(p, p->modes, int, PREFIX_MAX_DEPTH);
        p->modes.items[p->modes.count++] = p->now.mode;
    }
    p->now.mode = change != POP ? mode : p->modes.count > 0 ? p->modes.items[--p->modes.count] : 0;
    p->now.modes = p->modes.count;
}

/* Keeps what is needed to scan the next token again. */
static void note_context(parser *p, context before) {
    size_t stale = 0;
    if (before.mode == p->now.mode && before.modes == p->now.modes && before.margins == p->now.margins
        && before.brackets == p->now.brackets && before.is_line_open == p->now.is_line_open)
        return;
    while (stale < p->undo.count && p->undo.items[stale].serial <= p->in.matched) stale++;
    p->undo.count -= stale;
    if (stale > 0) memmove(p->undo.items, p->undo.items + stale, p->undo.count * sizeof(context));
    before.serial = p->in.matched + (p->in.next != NOT_LOOKED) + p->in.ahead_count + 1;
    MAKE_ROOM(p, p->undo, context, UNLIMITED);
    p->undo.items[p->undo.count++] = before;
}

static void undo_contexts(parser *p) {
    for (; p->undo.count > 0 && p->undo.items[p->undo.count - 1].serial > p->in.matched; p->undo.count--) {
        context before = p->undo.items[p->undo.count - 1];
        if (before.modes > p->modes.count) p->modes.items[p->modes.count] = p->now.mode;
        if (before.margins > p->margins.count) p->margins.items[p->margins.count] = p->now.level;
        p->modes.count = before.modes;
        p->margins.count = before.margins;
        p->now = before;
    }
}

static int is_line_end(const parser *p, lexeme token) {
    return token.end == token.start + 1 && *AT(p, token.start) == '\n';
}

/* With tab stops every eight, and with a tab as one: lines that the two put in different orders are refused. */
static margin margin_at(const parser *p, offset at) {
    margin width = {0, 0};
    offset from = at;
    while (from > p->base && AT(p, from)[-1] != '\n') from--;
    for (; from < at; from++) {
        unsigned char byte = *AT(p, from);
        if ((byte & 0xc0) == 0x80) continue;
        width.column = byte == '\f' ? 0 : byte == '\t' ? width.column / 8 * 8 + 8 : width.column + 1;
        width.characters = byte == '\f' ? 0 : width.characters + 1;
    }
    return width;
}

/* The line end, indent or dedent that has to come before the token, or -1. */
static int layout_before(parser *p, lexeme token) {
    context *now = &p->now;
    margin own = {0, 0};
    if (now->is_line_open) {
        now->is_line_open = token.terminal != END_OF_INPUT;
        return now->is_line_open ? -1 : NEW_LINE;
    }
    if (token.terminal != END_OF_INPUT) own = margin_at(p, token.start);
    if (token.terminal != END_OF_INPUT && now->level.column < 0) now->level = own;
    if (token.terminal != END_OF_INPUT && own.column > now->level.column && own.characters > now->level.characters) {
        MAKE_ROOM(p, p->margins, margin, PREFIX_MAX_DEPTH);
        p->margins.items[p->margins.count++] = now->level;
        now->level = own;
        now->margins++;
        return INDENT;
    }
    if (now->margins > 0 && own.column <= p->margins.items[now->margins - 1].column) {
        now->level = p->margins.items[--p->margins.count];
        now->margins--;
        return DEDENT;
    }
    if (token.terminal == END_OF_INPUT) return -1;
    now->is_line_open = 1;
    return own.column == now->level.column && own.characters == now->level.characters ? -1 : NO_TERMINAL;
}

/* The place of the token in `bracket_pairs`, as an opener if it is one, or -1. */
static int bracket_number(const parser *p, lexeme token) {
    int found = -1;
    if (token.start == token.end || token.end != token.start + width_of(*AT(p, token.start))) return -1;
    for (int i = 0; bracket_pairs[i] != 0; i++)
        if ((uint32_t)bracket_pairs[i] == code_at(AT(p, token.start)) && (found < 0 || found % 2 > i % 2)) found = i;
    return found;
}

/* Puts the token of indentation, if one is due, in the place of what was found. */
static void lay_out(parser *p, offer *found) {
    lexeme token = found->token;
    int terminal, number;
    if (found->role == DROPPED) {
        if (found->form || !is_line_end(p, token) || p->now.brackets > 0 || !p->now.is_line_open) return;
        p->now.is_line_open = 0;
        *found = offer_of(EXPECTED, NEW_LINE, 0, token.start, token.end);
        return;
    }
    terminal = layout_before(p, token);
    if (terminal >= 0) {
        *found = offer_of(EXPECTED, terminal, terminal == NO_TERMINAL ? BAD_DEDENT : 0, token.start, token.start);
        return;
    }
    number = p->now.mode == 0 ? bracket_number(p, token) : -1;
    if (number % 2 == 0 && p->now.brackets++ < sizeof p->open / sizeof *p->open) {
        cursor place = position_of(p, token.start);
        bracket made = {place.line, place.column, (uint32_t)bracket_pairs[number], (uint32_t)bracket_pairs[number + 1]};
        p->open[p->now.brackets - 1] = made;
    }
    if (number % 2 == 1 && p->now.brackets > 0) p->now.brackets--;
}

/* After a syntax error, scans on for a bracket that nothing closes. The mistake is then most likely there. */
static void blame_open_bracket(parser *p, cursor *place) {
    lexeme token = p->in.ahead_count > 0 ? p->in.ahead[p->in.ahead_count - 1] : p->in.token;
    size_t lowest = UNLIMITED, most = sizeof p->open / sizeof *p->open;
    char opener[4];
    for (;; token = scan_token(p, OUTSIDE)) {
        int number = bracket_number(p, token);
        size_t depth = p->now.brackets;
        if (depth < lowest) lowest = depth;
        if (lowest == 0 || token.terminal == NO_TERMINAL) return;
        if (number % 2 == 1 && (depth >= most || p->open[depth].closer != (uint32_t)bracket_pairs[number])) return;
        if (token.terminal == END_OF_INPUT) break;
        p->in.last = token;
        p->in.matched += 10;
    }
    if (lowest > most || p->open[lowest - 1].line >= place->line) return;
    place->line = p->open[lowest - 1].line;
    place->column = p->open[lowest - 1].column;
    p->message[0] = 0;
    say(p, "this `");
    add_to_message(p, opener, encode(p->open[lowest - 1].opener, opener));
    say(p, "` is never closed");
}
