/* Replaces the string on top of the stack with the number of its characters. */
#include <limits.h>
#include <stdio.h>

#include "exelib.h"

static int report(const char *cause) {
    fprintf(stderr, "strlen: %s\n", cause);
    return 1;
}

int main(void) {
    ExeLibValType string, length = {.type = EXELIB_INT};

    if (exelib_init(INT_MAX) || exelib_pop(&string)) return report(exelib_get_error_text());
    if (string.type != EXELIB_STR) return report("the top of the stack is not a string");
    /* In UTF-8, each character has one byte that is not of the form 10xxxxxx. */
    for (size_t at = 0; at < string.length; at++) length.integer += (string.text[at] & 0xC0) != 0x80;
    if (exelib_push(length) || exelib_close()) return report(exelib_get_error_text());
    return 0;
}
