/* Each byte with a number in `changes` is written as that escape. The empty one is for U+FFFE and U+FFFF. */
static HOT void escape(parser *p, view text, const uint8_t *changes, const view *escapes) {
    const unsigned char *at = (const unsigned char *)text.bytes, *end = at + text.length;
    for (;;) {
        const unsigned char *from = at;
        while (end - at >= 4 && !(changes[at[0]] | changes[at[1]] | changes[at[2]] | changes[at[3]])) at += 4;
        while (at < end && !changes[*at]) at++;
        append(p, (const char *)from, (size_t)(at - from));
        if (at == end) return;
        if (escapes[changes[*at]].length > 0) {
            append(p, escapes[changes[*at]].bytes, escapes[changes[*at]].length);
            at++;
        } else {
            append(p, code_at(at) >= 0xfffe ? "\357\277\275" : (const char *)at, 3);
            at += 3;
        }
    }
}

static void filter_tex(parser *p, view text) { escape(p, text, tex_changes, tex_escapes); }

static void filter_xml(parser *p, view text) { escape(p, text, xml_changes, xml_escapes); }

static void filter_html(parser *p, view text) { escape(p, text, html_changes, html_escapes); }

static void filter_attr(parser *p, view text) { escape(p, text, attr_changes, attr_escapes); }

static void filter_json(parser *p, view text) { escape(p, text, json_changes, json_escapes); }

static void filter_url(parser *p, view text) { escape(p, text, url_changes, url_escapes); }

static void filter_literal(parser *p, view text) {
    append(p, "\"", 1);
    escape(p, text, literal_changes, literal_escapes);
    append(p, "\"", 1);
}

static void filter_shell(parser *p, view text) {
    append(p, "'", 1);
    escape(p, text, shell_changes, shell_escapes);
    append(p, "'", 1);
}

static void filter_trim(parser *p, view text) {
    text = trimmed(text);
    append(p, text.bytes, text.length);
}

static void write_field(parser *p, view text, int is_guarded) {
    size_t is_quoted = trimmed(text).length < text.length;
    for (size_t i = 0; i < text.length; i++) is_quoted |= text.bytes[i] && strchr("\t\n\r\",;", text.bytes[i]);
    append(p, "\"", is_quoted);
    append(p, "'", (size_t)is_guarded);
    for (size_t i = 0; i < text.length; i++) {
        append(p, text.bytes + i, 1);
        append(p, "\"", text.bytes[i] == '"');
    }
    append(p, "\"", is_quoted);
}

static void filter_field(parser *p, view text) { write_field(p, text, 0); }

/* Passes over digits, and gives their number. */
static int pass_digits(view text, size_t *at) {
    int count = 0;
    for (; *at < text.length && look_up(digit_ranges, sizeof digit_ranges, code_at(text.bytes + *at)); count++)
        *at += (size_t)width_of((unsigned char)text.bytes[*at]);
    return count;
}

static int pass_mark(view text, size_t *at, uint32_t mark) {
    if (*at >= text.length || code_at(text.bytes + *at) != mark) return 0;
    *at += (size_t)width_of((unsigned char)text.bytes[*at]);
    return 1;
}

/* Whether what follows the sign is a number as some locale writes them, such as 1 234,5 or 12,34,567 or 1e3. */
static int is_written_number(view text) {
    static const uint32_t marks[] = {'.', ',', 0x66b, ' ', '\'', 0xa0, 0x66c, 0x2009, 0x2019, 0x202f};
    for (int i = 0; i < 3 * 10; i++) {
        size_t at = 1;
        int digits = pass_digits(text, &at), group = digits, is_sound = 1, groups = 0;
        int64_t exponent;
        for (; i / 3 != 2 && i / 3 != i % 3 && pass_mark(text, &at, marks[i / 3]); groups++) {
            is_sound &= group >= (groups ? 2 : 1) && group <= 3;
            group = pass_digits(text, &at);
        }
        if (pass_mark(text, &at, marks[i % 3])) digits += pass_digits(text, &at);
        if (!is_sound || (groups > 0 && group != 3) || digits == 0) continue;
        if (at == text.length) return 1;
        if ((text.bytes[at] | 32) == 'e'
            && parse_integer(view_of(text.bytes + at + 1, text.length - at - 1), &exponent))
            return 1;
    }
    return 0;
}

/* A spreadsheet runs a field that begins with one of = + - @ as a formula, unless an apostrophe comes first. */
static void filter_csv(parser *p, view text) {
    view core = trimmed(text);
    char first = text.length > 0 ? text.bytes[0] : ' ';
    int has_sign = core.length > 0 && core.bytes[0] && strchr("=+-@", core.bytes[0]);
    int is_number = (first == '+' || first == '-') && is_written_number(text);
    write_field(p, text, first == '\t' || first == '\r' || (has_sign && !is_number));
}

/* Each row of the table is a character, and the three that stand for it. */
static void write_in_case(parser *p, uint32_t code, const uint32_t *rows, size_t size) {
    size_t low = 0, high = size / sizeof *rows / 4;
    char bytes[4] = {0};
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (rows[4 * middle] <= code) low = middle;
        else high = middle;
    }
    if (rows[4 * low] != code) append(p, bytes, encode(code, bytes));
    for (size_t i = 1; rows[4 * low] == code && i < 4 && rows[4 * low + i]; i++)
        append(p, bytes, encode(rows[4 * low + i], bytes));
}

static void filter_upper(parser *p, view text) {
    for (size_t at = 0; at < text.length; at += (size_t)width_of((unsigned char)text.bytes[at]))
        write_in_case(p, code_at(text.bytes + at), upper_cases, sizeof upper_cases);
}

/* Whether the nearest letter on that side has a case. The table has 1 for such a letter, and 2 for what is ignored. */
static int is_beside_letter(view text, size_t at, int is_before) {
    int kind = 2;
    while (kind == 2) {
        if (is_before && at == 0) return 0;
        at = is_before ? start_before(text.bytes, at) : at + (size_t)width_of((unsigned char)text.bytes[at]);
        if (at == text.length) return 0;
        kind = look_up(cased_ranges, sizeof cased_ranges, code_at(text.bytes + at));
    }
    return kind;
}

static void filter_lower(parser *p, view text) {
    for (size_t at = 0; at < text.length; at += (size_t)width_of((unsigned char)text.bytes[at])) {
        uint32_t code = code_at(text.bytes + at);
        /* Sigma has another form at the end of a word. */
        if (code == 0x3a3 && is_beside_letter(text, at, 1) && !is_beside_letter(text, at, 0)) code = 0x3c2;
        write_in_case(p, code, lower_cases, sizeof lower_cases);
    }
}

static void apply_filter(parser *p, value *target, filter apply) {
    view text = text_of(p, target, 0);
    int type = target->type == STRING ? STRING : IDENTIFIER;
    open_output(p);
    apply(p, text);
    close_output(p, target);
    target->type = type;
}

/* For a filter whose name is known only now. Gives 0 if it is no built-in one. */
static int apply_named_filter(parser *p, value *target, const value *name) {
    static const filter all[] = {filter_tex, filter_xml, filter_html, filter_json, filter_url, filter_csv, filter_shell,
                                 filter_upper, filter_lower, filter_trim, filter_attr, filter_field, filter_literal};
    int number = number_among(p, name, filter_names, (int)(sizeof all / sizeof *all));
    if (number < 0 || number_among(p, name, action_names, ACTIONS) >= 0) return 0;
    apply_filter(p, target, all[number]);
    return 1;
}
