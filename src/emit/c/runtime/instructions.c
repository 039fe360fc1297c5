static HOT void do_copy(parser *p, value *target, const value *source) {
    if (source->type >= STRING && source->as.text) source->as.text->uses++;
    assign(p, target, source->type, source->as);
}

static HOT void do_move(parser *p, value *target, value *source) {
    int type = source->type;
    source->type = EMPTY;
    assign(p, target, type, source->as);
}

static HOT void do_del(parser *p, value *target) { release(p, target); }

static HOT void push_payload(parser *p, int type, payload as) {
    MAKE_ROOM(p, p->stack, value, PREFIX_MAX_DEPTH);
    p->stack.items[p->stack.count].type = type;
    p->stack.items[p->stack.count++].as = as;
}

static HOT void do_push(parser *p, const value *source) {
    if (source->type >= STRING && source->as.text) source->as.text->uses++;
    push_payload(p, source->type, source->as);
}

static HOT void do_pushm(parser *p, value *source) {
    int type = source->type;
    source->type = EMPTY;
    push_payload(p, type, source->as);
}

static HOT void do_pop(parser *p, value *target) {
    const value *source = top(p, 0);
    p->stack.count--;
    assign(p, target, source->type, source->as);
}

static void do_write(parser *p, const value *source) { write_view(p, text_of(p, source, 0)); }

static void do_put(parser *p, const value *source) {
    view text = text_of(p, source, 0), delimiter = out_delimiters[source->type == CHARACTER];
    if ((source->type != STRING && source->type != CHARACTER) || delimiter.length == 0) {
        write_view(p, text);
        return;
    }
    write_view(p, delimiter);
    append(p, text.bytes, text.length);
    append(p, delimiter.bytes, delimiter.length);
}

static void do_putm(parser *p, value *source) {
    do_put(p, source);
    release(p, source);
}

static HOT void do_writeln(parser *p) { append(p, "\n", 1); }

static void do_spaces(parser *p, const value *count) {
    int64_t left = integer_of(p, count);
    if (left > 0) check_length(p, (uint64_t)left);
    for (; left > 0; left -= 16) write_view(p, view_of("                ", left < 16 ? (size_t)left : 16));
}

static void do_indent(parser *p) { p->level++; }

static void do_dedent(parser *p) { p->level -= p->level > 0; }

static FATAL void overflow(parser *p) { fail(p, 82, "an integer overflows"); }

static HOT void add_to(parser *p, value *target, int64_t right) {
    int64_t left = integer_of(p, target);
    if (RARELY((((uint64_t)left + (uint64_t)right) ^ (uint64_t)left) >> 63 && (left ^ right) >= 0)) overflow(p);
    target->as.integer = left + right;
}

static HOT void do_add(parser *p, value *target, const value *source) { add_to(p, target, integer_of(p, source)); }

static HOT void do_inc(parser *p, value *target) { add_to(p, target, 1); }

static HOT void do_dec(parser *p, value *target) { add_to(p, target, -1); }

static HOT void do_sub(parser *p, value *target, const value *source) {
    int64_t left = integer_of(p, target), right = integer_of(p, source);
    if (RARELY(((((uint64_t)left - (uint64_t)right) ^ (uint64_t)left) & (uint64_t)(left ^ right)) >> 63)) overflow(p);
    target->as.integer = left - right;
}

static HOT void do_mul(parser *p, value *target, const value *source) {
    int64_t left = integer_of(p, target), right = integer_of(p, source);
    if (RARELY((((uint64_t)left + 0x80000000u) | ((uint64_t)right + 0x80000000u)) >> 32) && left != 0) {
        if (size_of(right) > ((uint64_t)INT64_MAX + ((left ^ right) < 0)) / size_of(left)) overflow(p);
    }
    target->as.integer = left * right;
}

static int64_t divisor_of(parser *p, const value *source) {
    if (integer_of(p, source) == 0) fail(p, 82, "a number is divided by zero");
    return source->as.integer;
}

static void do_div(parser *p, value *target, const value *source) {
    int64_t left = integer_of(p, target), right = divisor_of(p, source);
    if (left == INT64_MIN && right == -1) overflow(p);
    target->as.integer = left / right;
}

static void do_mod(parser *p, value *target, const value *source) {
    int64_t left = integer_of(p, target), right = divisor_of(p, source);
    target->as.integer = right == -1 ? 0 : left % right;
}

static void do_and(parser *p, value *a, const value *b) { set_integer(p, a, integer_of(p, a) & integer_of(p, b)); }

static void do_or(parser *p, value *a, const value *b) { set_integer(p, a, integer_of(p, a) | integer_of(p, b)); }

static void do_xor(parser *p, value *a, const value *b) { set_integer(p, a, integer_of(p, a) ^ integer_of(p, b)); }

static void do_not(parser *p, value *target) { set_integer(p, target, ~integer_of(p, target)); }

static int shift_of(parser *p, const value *source) {
    if ((uint64_t)integer_of(p, source) > 63) fail(p, 82, "a shift is by 0 to 63 bits");
    return (int)source->as.integer;
}

static void do_shl(parser *p, value *target, const value *source) {
    uint64_t bits = (uint64_t)integer_of(p, target);
    target->as.integer = (int64_t)(bits << shift_of(p, source));
}

static void do_shr(parser *p, value *target, const value *source) {
    int64_t bits = integer_of(p, target);
    target->as.integer = bits < 0 ? ~(~bits >> shift_of(p, source)) : bits >> shift_of(p, source);
}

static void do_radd(parser *p, value *a, const value *b) { set_real(p, a, real_of(p, a) + real_of(p, b)); }

static void do_rsub(parser *p, value *a, const value *b) { set_real(p, a, real_of(p, a) - real_of(p, b)); }

static void do_rmul(parser *p, value *a, const value *b) { set_real(p, a, real_of(p, a) * real_of(p, b)); }

static void do_rdiv(parser *p, value *target, const value *source) {
    double left = real_of(p, target), right = real_of(p, source);
    if (right == 0) fail(p, 82, "a number is divided by zero");
    set_real(p, target, left / right);
}

static void do_convrtoi(parser *p, value *target, const value *source) {
    double real = real_of(p, source);
    if (real < -9223372036854775808.0 || real >= 9223372036854775808.0) overflow(p);
    set_integer(p, target, (int64_t)real);
}

static void do_convitor(parser *p, value *a, const value *b) { set_real(p, a, (double)integer_of(p, b)); }

static void convert_text(parser *p, value *target, const value *source, int from, int to) {
    if (source->type != from) fail(p, 81, from == STRING ? "a string is needed" : "an identifier is needed");
    do_copy(p, target, source);
    target->type = to;
}

static void do_convidtostr(parser *p, value *a, const value *b) { convert_text(p, a, b, IDENTIFIER, STRING); }

static void do_convstrtoid(parser *p, value *a, const value *b) { convert_text(p, a, b, STRING, IDENTIFIER); }

/* Whether the order of the two is among the wanted ones: 1 for less, 2 for equal, 4 for greater. */
static HOT int compare(parser *p, const value *left, const value *right, int wanted) {
    int order;
    if (left->type == INTEGER) {
        order = (left->as.integer > integer_of(p, right)) - (left->as.integer < integer_of(p, right));
    } else if (left->type == REAL) {
        order = (left->as.real > real_of(p, right)) - (left->as.real < real_of(p, right));
    } else {
        view one = word_of(p, left, 0), other = word_of(p, right, 1);
        order = memcmp(one.bytes, other.bytes, one.length < other.length ? one.length : other.length);
        if (order == 0) order = (one.length > other.length) - (one.length < other.length);
    }
    return wanted & (order < 0 ? 1 : order == 0 ? 2 : 4);
}

/* An accumulator stays a string if it was one. */
static void replace_text(parser *p, value *target, view text) {
    set_text(p, target, target->type == STRING ? STRING : IDENTIFIER, text);
}

static void do_concat(parser *p, value *target, const value *source) {
    view more = text_of(p, source, 1);
    if (target->type != STRING && target->type != IDENTIFIER) replace_text(p, target, text_of(p, target, 0));
    extend_text(p, target, more);
}

static void do_split(parser *p, value *target, value *rest, const value *separator) {
    view text = text_of(p, target, 0), between = text_of(p, separator, 2);
    const char *found = find_in(text, between);
    size_t head = found ? (size_t)(found - text.bytes) : text.length, tail = found ? head + between.length : head;
    set_text(p, &p->spares[FOR_HOST], IDENTIFIER, view_of(text.bytes + tail, text.length - tail));
    replace_text(p, target, view_of(text.bytes, head));
    do_move(p, rest, &p->spares[FOR_HOST]);
}

static void do_len(parser *p, value *target, const value *source) {
    view text = text_of(p, source, 1);
    int64_t count = 0;
    for (size_t i = 0; i < text.length; i++) count += (text.bytes[i] & 0xc0) != 0x80;
    spend(p, count / 16);
    set_integer(p, target, count);
}

static size_t after_characters(view text, size_t at, int64_t count) {
    for (; count > 0 && at < text.length; count--) at += (size_t)width_of((unsigned char)text.bytes[at]);
    return at;
}

static void do_substr(parser *p, value *target, const value *start, const value *count) {
    view text = text_of(p, target, 0);
    size_t from = after_characters(text, 0, integer_of(p, start));
    replace_text(p, target, view_of(text.bytes + from, after_characters(text, from, integer_of(p, count)) - from));
}

static void do_toint(parser *p, value *target, const value *source) {
    int64_t number = 0;
    if (!parse_integer(trimmed(text_of(p, source, 1)), &number)) fail(p, 81, "an integer of 64 bits is needed");
    set_integer(p, target, number);
}

static void do_toreal(parser *p, value *target, const value *source) {
    double number = source->type == REAL ? source->as.real : 0;
    if (source->type != REAL && !parse_real(p, trimmed(text_of(p, source, 1)), &number))
        fail(p, 81, "a number is needed");
    set_real(p, target, number);
}

static void do_chr(parser *p, value *target, const value *source) {
    if (!is_scalar(integer_of(p, source))) fail(p, 81, "the code of a character is needed");
    set_integer(p, target, source->as.integer);
    target->type = CHARACTER;
}

static void do_ord(parser *p, value *target, const value *source) {
    view text = text_of(p, source, 1);
    if (text.length == 0) fail(p, 81, "a character is needed");
    set_integer(p, target, code_at(text.bytes));
}

static void do_line(parser *p, value *target) { set_integer(p, target, position_of(p, last_token(p)->start).line); }

static void do_column(parser *p, value *target) { set_integer(p, target, position_of(p, last_token(p)->start).column); }

static void do_warn(parser *p, const value *source) {
    cursor place = position_of(p, last_token(p)->start);
    prefix_report warning = {0, place.line, place.column, p->message};
    view text = text_of(p, source, 0);
    spend(p, 5000);
    p->message[0] = 0;
    add_to_message(p, text.bytes, text.length);
    if (p->host.warn) p->host.warn(p->user, &warning);
    else fprintf(stderr, "warning: %lld:%lld: %s\n", (long long)place.line, (long long)place.column, p->message);
    p->message[0] = 0;
}

static void do_fail(parser *p, const value *source) {
    view text = text_of(p, source, 0);
    p->message[0] = 0;
    add_to_message(p, text.bytes, text.length);
    fail_in(p, 87, position_of(p, last_token(p)->start));
}

/* The place of the operand's text among the names, or -1. */
static int number_among(parser *p, const value *name, const view *names, int count) {
    view text = word_of(p, name, 1);
    while (count-- > 0 && !is_same(text, names[count])) continue;
    return count;
}

static void steer(parser *p, int change, const value *name) {
    int mode = name ? number_among(p, name, mode_names, MODES) : 0;
    if (mode < 0) fail(p, 76, "no pattern names this mode");
    drop_lookahead(p);
    change_mode(p, change, mode);
}

static void do_pushmode(parser *p, const value *name) { steer(p, 1, name); }

static void do_popmode(parser *p) { steer(p, 2, NULL); }

static void do_setmode(parser *p, const value *name) { steer(p, 3, name); }

static void do_unread(parser *p, const value *source) {
    view text = text_of(p, source, 0);
    size_t at, rest, host;
    drop_lookahead(p);
    if (text.length == 0) return;
    if (p->in.last.start - p->base > CHUNK + p->end - p->in.last.start) compact(p);
    at = (size_t)(p->in.at - p->base), rest = (size_t)(p->end - p->in.at), host = (size_t)(p->in.last.start - p->base);
    spend(p, (int64_t)(16 + text.length / 2 + rest / 64));
    reserve_input(p, text.length);
    memmove(p->buffer + at + text.length, p->buffer + at, rest + 1);
    memmove(p->notes + at + text.length, p->notes + at, rest);
    memcpy(p->buffer + at, text.bytes, text.length);
    memset(p->notes + at, IS_UNREAD, text.length);
    if (host == at ? at == 0 || !(p->notes[at - 1] & IS_UNREAD) : !(p->notes[host] & IS_UNREAD))
        p->notes[host] |= HAS_UNREAD;
    p->end += (offset)text.length;
    p->unread += (offset)text.length;
    dispose(p, p->memos.items);
    p->memos.items = NULL;
    p->memos.count = p->memos.capacity = 0;
}

static void push_caller(parser *p, int label) {
    spend(p, 4);
    MAKE_ROOM(p, p->callers, int, PREFIX_MAX_CALLS + 2);
    p->callers.items[p->callers.count++] = label;
}

static int pop_caller(parser *p) { return p->callers.items[--p->callers.count]; }

/* Where a jump goes from the instruction `own` of a program whose labels begin at `first`. */
static int jump_target(parser *p, const value *distance, int first, int own, int count) {
    int64_t by = integer_of(p, distance);
    if (by < -own || by > count - own) fail(p, 84, "a jump leaves the program");
    spend(p, by > 0 ? 0 : 1 - by);
    return first + own + (int)by;
}

static int action_named(parser *p, const value *name, int code) {
    int number = number_among(p, name, action_names, ACTIONS);
    if (number < 0) fail(p, code, "there is no action or filter of this name");
    return (int)action_labels[number];
}

static void forbid_in_guard(parser *p) {
    if (p->guarded) fail(p, 76, "a pattern's guard may change only registers");
}

static void save_registers(parser *p) {
    for (int i = 0; i < REGISTERS; i++) {
        MAKE_ROOM(p, p->saved, value, UNLIMITED);
        p->saved.items[p->saved.count].type = EMPTY;
        do_copy(p, &p->saved.items[p->saved.count++], &p->registers[i]);
    }
}

static void restore_registers(parser *p) {
    for (int i = REGISTERS; i-- > 0;) do_move(p, &p->registers[i], &p->saved.items[--p->saved.count]);
}

/* An action that is a filter gets the text in r0, and leaves its result there. */
static void begin_filter(parser *p, const value *source) {
    set_text(p, &p->spares[FOR_HOST], IDENTIFIER, text_of(p, source, 0));
    save_registers(p);
    do_move(p, &p->registers[0], &p->spares[FOR_HOST]);
}

static void end_filter(parser *p, value *target) {
    set_text(p, &p->spares[FOR_HOST], IDENTIFIER, text_of(p, &p->registers[0], 0));
    restore_registers(p);
    replace_text(p, target, held_text(&p->spares[FOR_HOST]));
}
