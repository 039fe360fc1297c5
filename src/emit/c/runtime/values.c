static HOT view held_text(const value *own) {
    return own->as.text ? view_of(own->as.text + 1, own->as.text->length) : view_of("", 0);
}

static HOT void release(parser *p, value *own) {
    if (own->type >= STRING && own->as.text && --own->as.text->uses == 0) dispose(p, own->as.text);
    own->type = EMPTY;
}

static HOT void assign(parser *p, value *target, int type, payload as) {
    release(p, target);
    target->type = type;
    target->as = as;
}

static HOT void set_integer(parser *p, value *target, int64_t number) {
    release(p, target);
    target->type = INTEGER;
    target->as.integer = number;
}

static void set_real(parser *p, value *target, double number) {
    if (!(number >= -DBL_MAX && number <= DBL_MAX)) fail(p, 82, "a real overflows");
    release(p, target);
    target->type = REAL;
    target->as.real = number;
}

/* The text may be part of the target's own. */
static void set_text(parser *p, value *target, int type, view text) {
    value made;
    made.type = type;
    made.as.text = NULL;
    extend_text(p, &made, text);
    assign(p, target, type, made.as);
}

static void extend_text(parser *p, value *target, view more) {
    shared *old = target->as.text, *text = old;
    size_t length = old ? old->length : 0;
    if (more.length == 0) return;
    check_length(p, (uint64_t)length + more.length);
    spend(p, (int64_t)(more.length / 16));
    if (!old || old->uses > 1 || old->capacity - length < more.length) {
        size_t capacity = length + length / 2 + more.length;
        text = (shared *)resized(p, NULL, sizeof(shared) + capacity);
        text->uses = 1;
        text->capacity = capacity;
        if (old) memcpy(text + 1, old + 1, length);
    }
    memcpy((char *)(text + 1) + length, more.bytes, more.length);
    text->length = length + more.length;
    if (old && old != text && --old->uses == 0) dispose(p, old);
    target->as.text = text;
}

static void clear_text(parser *p, value *target) { set_text(p, target, IDENTIFIER, view_of("", 0)); }

static void take_source(parser *p, value *target, offset from, offset to) {
    clear_text(p, target);
    if (HAS_KEPT_LINE_ENDS) {
        for (offset at = from; at < to; at++) {
            int note = p->notes[at - p->base] & (WAS_CR | WAS_CR_LF);
            if (!note) continue;
            extend_text(p, target, view_of(AT(p, from), (size_t)(at - from)));
            extend_text(p, target, view_of("\r\n", note == WAS_CR ? 1 : 2));
            from = at + 1;
        }
    }
    extend_text(p, target, view_of(AT(p, from), (size_t)(to - from)));
}

static HOT value *reg(parser *p, int number) { return &p->registers[number]; }

static HOT value *spare(parser *p, int number) { return &p->spares[number]; }

static HOT value *constant(const parser *p, int number) { return &p->constants[number]; }

static HOT value *variable(const parser *p, int number) { return &p->variables.items[p->scope + (size_t)number]; }

static HOT value *top(parser *p, size_t depth) {
    if (RARELY(p->stack.count <= depth)) fail(p, 80, "the stack has too few values");
    return &p->stack.items[p->stack.count - 1 - depth];
}

/* `$`, as the operand with that number. */
static value *token_value(parser *p, int number) {
    take_source(p, &p->spares[number], last_token(p)->start, last_token(p)->end);
    return &p->spares[number];
}

static HOT int64_t integer_of(parser *p, const value *own) {
    if (RARELY(own->type != INTEGER)) fail(p, 81, "an integer is needed");
    return own->as.integer;
}

static double real_of(parser *p, const value *own) {
    if (own->type != REAL) fail(p, 81, "a real is needed");
    return own->as.real;
}

static HOT uint64_t size_of(int64_t number) { return number < 0 ? 0 - (uint64_t)number : (uint64_t)number; }

static HOT view format_integer(int64_t number, char *digits) {
    char *first = digits + 24;
    uint64_t rest = size_of(number);
    do *--first = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0) *--first = '-';
    return view_of(first, (size_t)(digits + 24 - first));
}

/* In the fewest digits that read back the same, with no exponent. */
static view format_real(double number, uint32_t mark, char *text) {
    char form[40], digits[24];
    int count = 0, point;
    size_t length = 0;
    for (int precision = 0; precision < 17; precision++) {
        snprintf(form, sizeof form, "%.*e", precision, number);
        if (strtod(form, NULL) == number) break;
    }
    for (const char *at = form; *at != 'e'; at++)
        if (*at >= '0' && *at <= '9') digits[count++] = *at;
    point = atoi(strchr(form, 'e') + 1) + 1;
    if (form[0] == '-') text[length++] = '-';
    for (int i = point > 0 ? 0 : point - 1; i < count || i <= point; i++) {
        if (i == point) length += encode(mark, text + length);
        text[length++] = i >= 0 && i < count ? digits[i] : '0';
    }
    return view_of(text, length);
}

/* Any value but the empty one, as `write` writes it. A number stands in the buffer of that operand. */
static view text_of(parser *p, const value *own, int operand) {
    char *digits = p->digits[operand];
    if (own->type >= STRING) return held_text(own);
    if (own->type == INTEGER) return format_integer(own->as.integer, digits);
    if (own->type == REAL) return format_real(own->as.real, DECIMAL_MARK, digits);
    if (own->type == EMPTY) fail(p, 81, "a value is needed, but this one is empty");
    return view_of(digits, encode((uint32_t)own->as.integer, digits));
}

static view word_of(parser *p, const value *own, int operand) {
    if (own->type < CHARACTER) fail(p, 81, "text is needed");
    return text_of(p, own, operand);
}

/* This and the next give 0 if the text is no such number. */
static int parse_integer(view text, int64_t *number) {
    int is_negative = text.length > 0 && text.bytes[0] == '-';
    size_t at = is_negative || (text.length > 0 && text.bytes[0] == '+');
    uint64_t size = 0, most = (uint64_t)INT64_MAX + (unsigned)is_negative;
    if (at == text.length) return 0;
    for (; at < text.length; at++) {
        unsigned digit = (unsigned)(text.bytes[at] - '0');
        if (digit > 9 || size > (most - digit) / 10) return 0;
        size = size * 10 + digit;
    }
    *number = is_negative && size > 0 ? -(int64_t)(size - 1) - 1 : (int64_t)size;
    return 1;
}

/* It gives `strtod` no decimal point, which would depend on the program's locale. */
static int parse_real(parser *p, view text, double *number) {
    char *form = (char *)resized(p, NULL, text.length + 32);
    size_t at = 0, length = 0, digits = 0;
    int64_t exponent = 0, decimals = 0;
    int has_point = 0, is_number = 1;
    if (text.length > 0 && (text.bytes[0] == '-' || text.bytes[0] == '+')) form[length++] = text.bytes[at++];
    for (; at < text.length && is_number; at += (size_t)width_of((unsigned char)text.bytes[at])) {
        uint32_t code = code_at(text.bytes + at);
        if (code >= '0' && code <= '9') form[length++] = (char)code, digits++, decimals += has_point;
        else if ((code == '.' || code == DECIMAL_POINT) && !has_point) has_point = 1;
        else if (code != 'e' && code != 'E') is_number = 0;
        else break;
    }
    if (is_number && at < text.length)
        is_number = parse_integer(view_of(text.bytes + at + 1, text.length - at - 1), &exponent);
    exponent = exponent > INT32_MAX ? INT32_MAX : exponent < INT32_MIN ? INT32_MIN : exponent;
    snprintf(form + length, 32, "e%lld", (long long)(exponent - decimals));
    *number = strtod(form, NULL);
    dispose(p, form);
    return is_number && digits > 0 && *number >= -DBL_MAX && *number <= DBL_MAX;
}

static int is_in_range(parser *p, lexeme token) {
    view text = view_of(AT(p, token.start), (size_t)(token.end - token.start));
    int64_t integer;
    double real;
    if (text.length <= 18) return 1;
    return token.kind == INTEGER ? parse_integer(text, &integer) : token.kind != REAL || parse_real(p, text, &real);
}

static APART void take_other_value(parser *p, value *target, lexeme token) {
    offset width = width_of(*AT(p, token.start)), from = token.start + width, end = token.end - width;
    double real = 0;
    if (token.kind == IDENTIFIER) {
        take_source(p, target, token.start, token.end);
    } else if (token.kind == REAL) {
        parse_real(p, view_of(AT(p, token.start), (size_t)(token.end - token.start)), &real);
        set_real(p, target, real);
    } else if (token.kind == CHARACTER) {
        set_integer(p, target, code_at(AT(p, from + (from + width_of(*AT(p, from)) < end))));
        target->type = CHARACTER;
    } else {
        set_text(p, target, STRING, view_of("", 0));
        for (offset at = from; at + 1 < end; at++) {
            if (*AT(p, at) != '\\') continue;
            if (AT(p, at)[1] != '\\' && code_at(AT(p, at + 1)) != code_at(AT(p, token.start))) continue;
            extend_text(p, target, view_of(AT(p, from), (size_t)(at - from)));
            from = ++at;
        }
        extend_text(p, target, view_of(AT(p, from), (size_t)(end - from)));
    }
}

static HOT void take_value(parser *p, value *target, const lexeme *token) {
    if (token->kind == INTEGER) {
        const unsigned char *digit = AT(p, token->start), *end = AT(p, token->end);
        int64_t number = 0;
        while (digit < end) number = number * 10 + (*digit++ - '0');
        set_integer(p, target, number);
    } else {
        take_other_value(p, target, *token);
    }
}

/* The value of the token that has just been matched waits for `fetch`. */
static APART void queue_value(parser *p) {
    if (!has_value(p->in.token)) return;
    if (p->queue_head > p->queue.count / 2) {
        p->queue.count -= p->queue_head;
        memmove(p->queue.items, p->queue.items + p->queue_head, p->queue.count * sizeof(value));
        p->queue_head = 0;
    }
    MAKE_ROOM(p, p->queue, value, PREFIX_MAX_DEPTH);
    p->queue.items[p->queue.count].type = EMPTY;
    take_value(p, &p->queue.items[p->queue.count], &p->in.token);
    p->queue.count++;
}

static APART void do_fetch(parser *p, value *target) {
    if (p->queue_head < p->queue.count) {
        do_move(p, target, &p->queue.items[p->queue_head++]);
        return;
    }
    for (int depth = 0; depth < FETCH_DEPTH; depth++) {
        lexeme *token = peek(p, OUTSIDE, depth);
        if (!has_value(*token)) continue;
        take_value(p, target, token);
        token->kind = FETCHED;
        /* The parser pauses only where it has to scan. */
        if (p->in.matched > p->pause_after) drop_lookahead(p);
        return;
    }
    fail(p, 83, "there is nothing to fetch");
}

/* For a `fetch` straight after its token. */
static HOT void queue_and_fetch(parser *p, value *target) {
    if (RARELY(p->queue_head < p->queue.count || !has_value(p->in.token))) queue_value(p), do_fetch(p, target);
    else take_value(p, target, &p->in.token);
}

/* A capture, for which an empty value is empty text. */
static void keep_text(parser *p, value *target, const value *source, int appends) {
    if (!appends && source->type == IDENTIFIER) {
        do_copy(p, target, source);
        return;
    }
    if (!appends || target->type == EMPTY) clear_text(p, target);
    if (source->type != EMPTY) do_concat(p, target, source);
    target->type = IDENTIFIER;
}

static void clear_list(parser *p, value *target) { set_text(p, target, LIST, view_of("[]", 2)); }

static void push_member(parser *p, value *list, const value *member) {
    int is_text = member->type >= CHARACTER && member->type != LIST;
    if (list->type != LIST) fail(p, 81, "a list is needed");
    open_output(p);
    append(p, ",", held_text(list).length > 2);
    append(p, "\"", (size_t)is_text);
    if (is_text) filter_json(p, text_of(p, member, 0));
    else if (member->type == EMPTY) append(p, "null", 4);
    else write_view(p, text_of(p, member, 0));
    append(p, &"\"]"[!is_text], 1 + (size_t)is_text);
    close_output(p, &p->spares[2]);
    if (list->as.text->uses > 1) set_text(p, list, LIST, held_text(list));
    list->as.text->length--;
    extend_text(p, list, held_text(&p->spares[2]));
}
