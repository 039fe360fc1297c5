static int class_of(uint32_t code) {
    return code < 0x80 ? (int)ascii_classes[code] : look_up(class_ranges, sizeof class_ranges, code);
}

/* The class 0 is the edge of the source. */
static HOT int class_at(parser *p, offset at) {
    if (!has_text(p, at)) return 0;
    return *AT(p, at) < 0x80 ? (int)ascii_classes[*AT(p, at)] : class_of(code_at(AT(p, at)));
}

static int side_before(const parser *p, offset at) {
    const char *text = (const char *)p->buffer;
    return at == 0 ? 0 : (int)class_sides[class_of(code_at(text + start_before(text, (size_t)(at - p->base))))];
}

static int first_state(const parser *p, int automaton, offset at) {
    (void)p, (void)at;
    if (HAS_SIDES) return (int)first_states[5 * automaton + side_before(p, at)];
    return (int)first_states[5 * automaton];
}

static memo *memo_for(const parser *p, offset at, int state) {
    size_t i = (size_t)(((uint64_t)at * 31 + (uint64_t)state) * 0x9e3779b97f4a7c15u >> 32) & (p->memos.capacity - 1);
    while (p->memos.items[i].state && (p->memos.items[i].at != at || p->memos.items[i].state != state))
        i = (i + 1) & (p->memos.capacity - 1);
    return &p->memos.items[i];
}

static void remember(parser *p, memo fact) {
    if (2 * p->memos.count >= p->memos.capacity) {
        memo *old = p->memos.items;
        size_t count = p->memos.capacity, live = 0, capacity = 64;
        for (size_t i = 0; i < count; i++) live += old[i].at >= p->in.last.start && old[i].state;
        while (capacity < 4 * live) capacity *= 2;
        p->memos.items = (memo *)zeroed(p, capacity * sizeof(memo));
        p->memos.capacity = capacity;
        p->memos.count = live;
        for (size_t i = 0; i < count; i++)
            if (old[i].at >= p->in.last.start && old[i].state) *memo_for(p, old[i].at, old[i].state) = old[i];
        dispose(p, old);
    }
    *memo_for(p, fact.at, fact.state) = fact;
    p->memos.count++;
}

/* The end of the longest match, or -1. A long run notes its outcome now and then. The next that comes to the same
   state at the same place then stops there, so that a match that keeps failing takes linear time. */
static offset match_end(parser *p, int automaton, offset at) {
    offset found = -1, checkpoint = (at | 127) + 129;
    int state = first_state(p, automaton, at);
    p->passed.count = 0;
    while (state) {
        int cell;
        if (RARELY(at >= checkpoint)) {
            memo fact = {at, -1, state};
            if (p->memos.count > 0 && memo_for(p, at, state)->state) {
                if (memo_for(p, at, state)->end >= 0) found = memo_for(p, at, state)->end;
                break;
            }
            MAKE_ROOM(p, p->passed, memo, UNLIMITED);
            if (at < p->farthest) p->passed.items[p->passed.count++] = fact;
            checkpoint = (at | 127) + 1;
        }
        /* Where every character leads to the same match, none is read: it may not have been typed yet. */
        if (state == MATCHED_STATE) {
            found = at;
            break;
        }
        cell = (int)transitions[state * CLASSES + class_at(p, at)];
        if (cell & 1) found = at;
        state = cell >> 1;
        if (state) at += width_of(*AT(p, at));
    }
    for (size_t i = 0; i < p->passed.count; i++) {
        p->passed.items[i].end = found >= p->passed.items[i].at ? found : -1;
        remember(p, p->passed.items[i]);
    }
    if (at > p->farthest) p->farthest = at;
    return found;
}

/* For `retry`: the end of the match that is next longer, or else next shorter, than the refused one. */
static offset other_end(parser *p, int automaton, offset at, offset refused, int is_longer) {
    offset found = -1;
    for (int state = first_state(p, automaton, at); state && (is_longer || at < refused);) {
        int cell = (int)transitions[state * CLASSES + class_at(p, at)];
        if (cell & 1 && is_longer && at > refused) return at;
        if (cell & 1 && !is_longer) found = at;
        state = cell >> 1;
        if (state) at += width_of(*AT(p, at));
    }
    return found;
}

/* Where a group stands in a match. It backtracks, but tries no step twice at one place. */
static thread find_group(parser *p, int first, offset start, offset end) {
    enum { READ, FORK, ASSERT, OPEN, CLOSE, ACCEPT, ACCEPT_AT_END };
    size_t steps = sizeof group_steps / sizeof *group_steps;
    unsigned char *tried = (unsigned char *)zeroed(p, (size_t)(end - start + 1) * steps / 8 + 1);
    thread now = {first, start, start, start}, found = now;
    p->threads.count = 0;
    for (;;) {
        size_t bit = (size_t)(now.at - start) * steps + (size_t)now.step;
        int kind = group_steps[now.step].kind, with = group_steps[now.step].with;
        int goes_on = !(tried[bit / 8] >> bit % 8 & 1);
        tried[bit / 8] = (unsigned char)(tried[bit / 8] | 1 << bit % 8);
        now.step = group_steps[now.step].next;
        if (goes_on && kind >= ACCEPT && (kind == ACCEPT || now.at == end)) {
            found = now;
            break;
        } else if (kind == READ) {
            goes_on = goes_on && now.at < end && group_classes[with * CLASSES + class_at(p, now.at)];
            if (goes_on) now.at += width_of(*AT(p, now.at));
        } else if (kind == FORK && goes_on) {
            MAKE_ROOM(p, p->threads, thread, UNLIMITED);
            p->threads.items[p->threads.count] = now;
            p->threads.items[p->threads.count++].step = with;
        } else if (kind == ASSERT) {
            int side = (int)class_sides[class_at(p, now.at)];
            goes_on = goes_on && (with >> (5 * side_before(p, now.at) + side) & 1);
        } else if (kind == OPEN || kind == CLOSE) {
            *(kind == OPEN ? &now.from : &now.to) = now.at;
        }
        if (goes_on && kind < ACCEPT) continue;
        if (p->threads.count == 0) break;
        now = p->threads.items[--p->threads.count];
    }
    dispose(p, tried);
    return found;
}

static void take_group(parser *p, value *target, int first) {
    thread group = find_group(p, first, p->in.last.start, p->in.last.end);
    take_source(p, target, group.from, group.to);
}

/* Lengthens the token through its `until` text. */
static void read_until(parser *p, lexeme *token, int part) {
    value closer = {IDENTIFIER, {0}};
    offset from = token->end;
    closer.as.text = NULL;
    for (; until_parts[part] != 0; part++) {
        int number = (int)until_parts[part];
        if (HAS_GROUPS_IN_CLOSERS && number % 2 == 0) {
            thread group = find_group(p, number / 2, token->start, token->end);
            extend_text(p, &closer, view_of(AT(p, group.from), (size_t)(group.to - group.from)));
        }
        if (number % 2 == 1) extend_text(p, &closer, held_text(&p->constants[number / 2]));
    }
    for (;;) {
        view wanted = held_text(&closer), rest = view_of(AT(p, from), (size_t)(p->end - from));
        const char *found = find_in(rest, wanted);
        if (found) {
            token->end = from + (found - rest.bytes) + (offset)wanted.length;
            break;
        }
        if (rest.length >= wanted.length) from = p->end - (offset)wanted.length + 1;
        if (read_more(p)) continue;
        *token = lexeme_of(NO_TERMINAL, NOT_CLOSED, token->start, p->end);
        break;
    }
    release(p, &closer);
}
