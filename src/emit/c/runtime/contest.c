static HOT lexeme lexeme_of(int terminal, int kind, offset start, offset end) {
    lexeme token = {start, terminal, end, kind};
    return token;
}

static offer offer_of(int role, int terminal, int kind, offset start, offset end) {
    offer made = {lexeme_of(terminal, kind, start, end), 0, role, end};
    return made;
}

static int expects(const outlook *set, int terminal) {
    return !set || HOLDS(set->loose, terminal) || HOLDS(set->tight, terminal);
}

static int is_void(const uint32_t *words) {
    for (int i = 0; i < SET_WORDS; i++)
        if (words[i]) return 0;
    return 1;
}

static int may_skip(const outlook *set) { return !set || is_void(set->tight) || !is_void(set->loose); }

/* With no set, every terminal is expected. */
static int role_of(int form, const outlook *set) {
    int terminal = forms[form].terminal;
    if (!forms[form].is_skipped && expects(set, terminal)) return EXPECTED;
    if (!may_skip(set)) return UNWANTED;
    return forms[form].is_skipped ? (int)DROPPED : (int)skip_roles[terminal];
}

/* Whether the text after a match is as `until`, `before` and `notbefore` want it. */
static int completes(parser *p, offer *made, offset end) {
    int form = made->form;
    made->token = lexeme_of(forms[form].terminal, forms[form].kind, made->token.start, end);
    if (HAS_CLOSERS && forms[form].until) read_until(p, &made->token, forms[form].until);
    made->reach = made->token.end;
    if (made->token.kind == NOT_CLOSED) return 1;
    if (HAS_TRAILING_CONTEXT && forms[form].has_context) made->reach = match_end(p, forms[form].before, made->reach);
    return (!forms[form].before || match_end(p, forms[form].before, made->token.end) >= 0)
        && (!forms[form].not_before || match_end(p, forms[form].not_before, made->token.end) < 0);
}

static int guard_allows(parser *p, int guard, const lexeme *token) {
    int verdict;
    p->guarded = token;
    save_registers(p);
    open_scope(p, SHARED_VARIABLES);
    perform(p, guard);
    close_scope(p);
    verdict = integer_of(p, &p->registers[0]) != 0;
    restore_registers(p);
    p->guarded = NULL;
    return verdict;
}

static int passes_guard(parser *p, offer *made, offset end) {
    int form = made->form;
    while (!guard_allows(p, forms[form].guard, &made->token)) {
        do {
            end = forms[form].retry ? other_end(p, forms[form].retry, made->token.start, end, forms[form].is_lazy) : 0;
            if (end <= made->token.start) return 0;
        } while (!completes(p, made, end));
    }
    return 1;
}

static int compare_offers(const offer *one, const offer *other) {
    int mine = forms[one->form].priority, theirs = forms[other->form].priority;
    if (mine != theirs) return mine > theirs ? 1 : -1;
    if (HAS_TRAILING_CONTEXT && !forms[other->form].is_literal && !forms[other->form].kind) {
        /* The patterns come first, and their winner then meets the other forms with its own length. */
        if (forms[one->form].is_literal) return one->token.end >= other->token.end ? 1 : -1;
        if (!forms[one->form].kind) return one->reach > other->reach ? 1 : -1;
    }
    return one->token.end > other->token.end ? 1 : one->token.end < other->token.end ? -1 : 0;
}

/* Lets all forms that can begin here compete. Gives the number of winners: expected terminals may tie. */
static int contest(parser *p, offset at, const outlook *set, offer *winners) {
    int count = 0, has_comment = 0, i = (int)first_candidates[p->now.mode * CLASSES + class_at(p, at)];
    for (; candidates[i] != 0; i++) {
        int form = (int)candidates[i], order, is_rival = 1;
        offer made = offer_of(role_of(form, set), 0, 0, at, at);
        offset end;
        if (made.role == UNWANTED || (has_comment && forms[form].is_comment)) continue;
        made.form = form;
        end = match_end(p, forms[form].automaton, at);
        if (end <= at || !completes(p, &made, end)) continue;
        has_comment |= forms[form].is_comment;
        if (HAS_GUARDS && forms[form].guard) {
            if (count > 0 && compare_offers(&made, winners) < 0 && !forms[form].retry) continue;
            if (!passes_guard(p, &made, end)) continue;
        }
        if (HAS_NUMBERS && !is_in_range(p, made.token)) {
            made.token = lexeme_of(NO_TERMINAL, OUT_OF_RANGE, at, end);
        }
        if (made.token.terminal == NO_TERMINAL && made.token.kind != 0) made.role = EXPECTED;
        order = count == 0 ? 1 : compare_offers(&made, winners);
        if (order < 0 || (order == 0 && (!set || made.role != EXPECTED))) continue;
        if (order > 0 || winners[0].role != EXPECTED) count = 0;
        for (int k = 0; k < count; k++)
            if (winners[k].token.terminal == made.token.terminal || (forms[winners[k].form].kind && forms[form].kind))
                is_rival = 0;
        if (is_rival) winners[count++] = made;
    }
    return count;
}

/* The bad token for text that nothing matches. */
static offer unknown_text(parser *p, offset at, const outlook *set) {
    offset end = match_end(p, WORD_AUTOMATON, at);
    uint32_t first = code_at(AT(p, at));
    int kind = end > at ? UNKNOWN_WORD : UNKNOWN_CHARACTER;
    if (set) kind = UNEXPECTED;
    if (HAS_STRINGS && p->now.mode == 0 && first == STRING_DELIMITER && expects(set, STRINGS)) kind = NOT_CLOSED;
    if (HAS_CHARACTERS && p->now.mode == 0 && first == CHARACTER_DELIMITER && expects(set, CHARACTERS)) {
        kind = NOT_CLOSED;
    }
    (void)first;
    return offer_of(EXPECTED, NO_TERMINAL, kind, at, end > at ? end : at + width_of(*AT(p, at)));
}

/* The longest token, or the skipped text, whatever the rules expect. */
static offer find_longest(parser *p, offset at) {
    offer winners[MOST_CANDIDATES];
    if (!has_text(p, at)) return offer_of(EXPECTED, END_OF_INPUT, 0, at, at);
    if (SKIPS_WHITE && p->now.mode == 0 && (*AT(p, at) == ' ' || *AT(p, at) == '\t' || *AT(p, at) == '\n'))
        return offer_of(DROPPED, NO_TERMINAL, 0, at, at + 1);
    return contest(p, at, NULL, winners) > 0 ? winners[0] : unknown_text(p, at, NULL);
}
