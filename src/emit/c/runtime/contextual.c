static HOT const uint32_t *terminal_set(int number) { return terminal_sets + number * SET_WORDS; }

static void add_place(outlook *set, int place, int is_tight) {
    for (int i = 0; i < SET_WORDS; i++) (is_tight ? set->tight : set->loose)[i] |= terminal_set(places[place].set)[i];
}

/* What may come after a return to the top frame. Each frame is looked at once, however deep the stack is. */
static const outlook *outlook_below(parser *p) {
    while (p->below.count < p->frames.count) {
        int place = p->frames.items[p->below.count];
        outlook *set;
        MAKE_ROOM(p, p->below, outlook, UNLIMITED);
        set = &p->below.items[p->below.count++];
        if (places[place].can_end) *set = set[-1];
        else memset(set, 0, sizeof *set);
        add_place(set, place, places[place].is_tight);
    }
    return &p->below.items[p->frames.count - 1];
}

static void add_way(parser *p, way next, int move) {
    MAKE_ROOM(p, p->ways, way, UNLIMITED);
    next.move = move;
    p->ways.items[p->ways.count++] = next;
}

static int return_of(const parser *p, way *now) {
    size_t caller = now->caller;
    if (caller == 0) return p->frames.items[--now->frames];
    now->caller = p->calls.items[caller - 1].caller;
    return p->calls.items[caller - 1].place;
}

/* Follows the parser through the terminals, with no effects, and every way where they do not decide. Gives whether
   an action may steer the lexer after them. */
static int follow_ways(parser *p, int place, const int *known, int count, outlook *set) {
    enum { LOOK, MATCH, CALL, GO, RETURN, STOP };
    way first = {0, 0, 0, p->frames.count};
    int steers = 0;
    p->ways.count = p->calls.count = 0;
    add_way(p, first, places[place].move);
    while (p->ways.count > 0) {
        way now = p->ways.items[--p->ways.count];
        const int32_t *move = moves + now.move;
        spend(p, 1);
        if (move[0] == LOOK && now.matched + move[1] < count) {
            int i = 0;
            while (i < move[2] && !HOLDS(terminal_set(move[3 + 2 * i]), known[now.matched + move[1]])) i++;
            add_way(p, now, move[i < move[2] ? 4 + 2 * i : 3 + 2 * i]);
        } else if (move[0] == LOOK) {
            for (move += 4 + 2 * move[2]; *move != 0; move++) add_way(p, now, *move);
        } else if (move[0] == MATCH) {
            if (move[1] != known[now.matched]) continue;
            if (++now.matched < count) add_way(p, now, places[move[2]].move);
            for (place = move[2]; now.matched == count; place = return_of(p, &now)) {
                add_place(set, place, places[place].stays_tight);
                steers |= places[place].steers;
                if (!places[place].can_end) break;
            }
        } else if (move[0] == CALL) {
            call made = {move[2], now.caller};
            MAKE_ROOM(p, p->calls, call, UNLIMITED);
            p->calls.items[p->calls.count++] = made;
            now.caller = p->calls.count;
            add_way(p, now, places[move[1]].move);
        } else if (move[0] == GO || move[0] == RETURN) {
            place = move[0] == GO ? move[1] : return_of(p, &now);
            add_way(p, now, places[place].move);
        } else if (move[1] && known[now.matched] == END_OF_INPUT) {
            set->loose[0] |= 1;
        }
    }
    return steers;
}

/* What can come after the tokens in hand and, unless it is negative, one more terminal. */
static int outlook_after(parser *p, int place, int more, outlook *set) {
    int known[10], count = 0;
    if (p->in.next != NOT_LOOKED) known[count++] = p->in.next;
    for (int i = 0; i < p->in.ahead_count; i++) known[count++] = p->in.ahead[i].terminal;
    if (more >= 0) known[count++] = more;
    memset(set, 0, sizeof *set);
    if (count > 0) return follow_ways(p, place, known, count, set);
    if (places[place].can_end) *set = *outlook_below(p);
    add_place(set, place, places[place].is_tight);
    return 0;
}

static int is_white(unsigned char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

static int skips_byte(unsigned char byte) { return SKIPS_WHITE && is_white(byte) && (byte != '\n' || !LINE_END); }

/* The winners at one place. If nothing matches, that is white space, the end of input or a bad token. */
static int offers_at(parser *p, offset at, const outlook *set, int begins_line, int has_ended_line, offer *winners) {
    unsigned char byte;
    int count = 0;
    offset end = at;
    if (!has_text(p, at)) {
        int is_open = !has_ended_line && (at == 0 || AT(p, at)[-1] != '\n') && !expects(set, END_OF_INPUT);
        *winners = offer_of(EXPECTED, is_open && expects(set, LINE_END) ? LINE_END : END_OF_INPUT, 0, at, at);
        return 1;
    }
    byte = *AT(p, at);
    if (!(begins_line && skips_byte(byte))) count = contest(p, at, set, winners);
    if (count > 0) return count;
    *winners = offer_of(DROPPED, NO_TERMINAL, 0, at, at + 1);
    if (p->now.mode == 0 && skips_byte(byte)) {
        if (may_skip(set) || (HAS_LAYOUT && byte == '\n' && expects(set, NEW_LINE))) return 1;
    }
    if (p->now.mode == 0 && SKIPS_WHITE && is_white(byte) && HOLDS(set->loose, END_OF_INPUT)) {
        while (has_text(p, end) && is_white(*AT(p, end))) end++;
        winners->token.end = end;
        if (end == p->end) return 1;
    }
    *winners = unknown_text(p, at, set);
    return 1;
}

/* Whether what comes after it is another mode's, or may not have been typed yet. */
static int ends_look(const parser *p, const offer *made) {
    return forms[made->form].change || (made->token.end > made->token.start && AT(p, made->token.end)[-1] == '\n');
}

static int can_read(parser *p, outlook set, offset at) {
    for (;;) {
        offer winners[MOST_CANDIDATES], *first = winners;
        if (offers_at(p, at, &set, 0, 0, winners) > 1) return 1;
        if (HAS_SKIP_RULES && first->role == OPENER) {
            if (p->in.skip_depth > 0) return 1;
            *first = read_skip_rule(p, first->token, 1);
        }
        if (HAS_LAYOUT && p->now.brackets == 0) {
            int is_end = first->role == EXPECTED && first->token.terminal == END_OF_INPUT;
            if (is_end || (first->role == DROPPED && is_line_end(p, first->token))) return expects(&set, NEW_LINE);
        }
        if (p->in.skip_depth > 0 && is_void(set.loose) && is_void(set.tight)) return 1;
        if (first->role == EXPECTED) return expects(&set, first->token.terminal);
        if (ends_look(p, first)) return 1;
        memset(set.tight, 0, sizeof set.tight);
        at = first->token.end;
    }
}

/* The first rival after which the next token can be read too, and failing that the first. */
static offer settle_tie(parser *p, int place, const offer *rivals, int count) {
    for (int i = 0; i < count; i++) {
        outlook set;
        int steers = outlook_after(p, place, rivals[i].token.terminal, &set);
        if (steers || ends_look(p, &rivals[i]) || can_read(p, set, rivals[i].token.end)) return rivals[i];
    }
    return rivals[0];
}

/* Text that is not expected is given to the parser as the literal that it is, if it is one. */
static void guess_literal(parser *p, lexeme *bad, const outlook *set) {
    for (int i = (int)first_candidates[class_at(p, bad->start)]; candidates[i] != 0; i++) {
        int form = (int)candidates[i], terminal = forms[form].terminal;
        offset end;
        if (!forms[form].is_literal || expects(set, terminal) || skip_roles[terminal]) continue;
        end = match_end(p, forms[form].automaton, bad->start);
        if (end >= bad->end) *bad = lexeme_of(terminal, 0, bad->start, end);
    }
}

/* The token or the skipped text. `left` is what is still expected after the text that has been skipped. */
static offer find_expected(parser *p, int place, const outlook *set, outlook *left) {
    offer winners[MOST_CANDIDATES], found;
    int begins_line = HAS_LAYOUT && !p->now.is_line_open && p->in.skip_depth == 0;
    int count = offers_at(p, p->in.at, left, begins_line, p->in.has_ended_line, winners);
    found = count > 1 ? settle_tie(p, place, winners, count) : winners[0];
    if (HAS_SKIP_RULES && found.role == OPENER) {
        skipped use = {found.token, p->now.mode};
        found = read_skip_rule(p, found.token, 1);
        MAKE_ROOM(p, p->due, skipped, UNLIMITED);
        if (HAS_SKIP_EFFECTS && found.role == DROPPED && !p->in.is_dry) p->due.items[p->due.count++] = use;
        (void)use;
    }
    if (found.role == DROPPED) memset(left->tight, 0, sizeof left->tight);
    if (found.token.kind == UNEXPECTED && p->now.mode == 0 && p->in.skip_depth == 0)
        guess_literal(p, &found.token, set);
    return found;
}

/* A `skip` rule is read when it is met, dry, and once more for its effects just before the next token is matched. */
static offer read_skip_rule(parser *p, lexeme opener, int is_dry) {
    hand outer = p->in;
    offset held = p->held;
    size_t depth = p->frames.count, due = p->due.count;
    offer found = offer_of(DROPPED, NO_TERMINAL, 0, opener.start, opener.end);
    if (outer.skip_depth >= 200) fail(p, 90, "more than 200 `skip` rules are skipped in one another");
    if (outer.last.start < held) p->held = outer.last.start;
    push_frame(p, AFTER_SKIP);
    p->in.next = opener.terminal;
    p->in.token = opener;
    p->in.ahead_count = p->in.has_ended_line = 0;
    p->in.deepest = 0;
    p->in.at = opener.end;
    p->in.quick_from = NEVER;
    p->in.is_dry = is_dry;
    p->in.skip_depth++;
    p->in.settled = p->frames.count;
    p->in.span_floor = p->spans.count;
    p->in.due_floor = due;
    p->is_unfinished = 0;
    parse(p, (int)skip_rules[opener.terminal]);
    if (p->in.last.end > opener.end) found.token.end = p->in.last.end;
    if (p->is_unfinished) {
        found = offer_of(EXPECTED, NO_TERMINAL, UNFINISHED, opener.start, refused_token(p).start);
        if (found.token.end < opener.end) found.token.end = opener.end;
    }
    p->is_unfinished = 0;
    p->frames.count = depth;
    p->due.count = due;
    if (p->below.count > depth) p->below.count = depth;
    p->in = outer;
    p->held = held;
    return found;
}

static void replay_skip_rules(parser *p, offset before) {
    size_t done = p->in.due_floor, fresh = 0;
    if (p->in.is_dry) return;
    while (fresh < p->captures.count && p->captures.items[p->captures.count - 1 - fresh].is_fresh) fresh++;
    for (; done < p->due.count && p->due.items[done].opener.start < before; done++) {
        value result = {EMPTY, {0}};
        int mode = p->now.mode;
        do_move(p, &result, &p->spares[RESULT]);
        if (fresh > 0) open_output(p);
        pass_captures(p);
        p->now.mode = p->due.items[done].mode;
        read_skip_rule(p, p->due.items[done].opener, 0);
        p->now.mode = mode;
        if (fresh > 0) write_beneath(p, fresh);
        do_move(p, &p->spares[RESULT], &result);
    }
    if (done > p->in.due_floor) {
        memmove(p->due.items + p->in.due_floor, p->due.items + done, (p->due.count - done) * sizeof(skipped));
        p->due.count -= done - p->in.due_floor;
    }
    pass_captures(p);
}
