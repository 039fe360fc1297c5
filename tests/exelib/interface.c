/* Calls every function of exelib, on the values that interface.lng sets up. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "exelib.h"

static int failures;

static void check(int holds, int line) {
    if (!holds) fprintf(stderr, "line %d: %s\n", line, exelib_get_error_text());
    failures += !holds;
}

static int failed_with(int status, const char *cause) { return status && strstr(exelib_get_error_text(), cause); }

#define CHECK(condition) check(condition, __LINE__)

int main(void) {
    ExeLibValType value = {.type = EXELIB_EMPTY};
    ExeLibDataType type = EXELIB_EMPTY;
    int is_empty = -1;

    CHECK(failed_with(exelib_pop(&value), "exelib_init"));
    CHECK(failed_with(exelib_init(1), "full"));
    CHECK(!exelib_init(2));
    CHECK(failed_with(exelib_init(2), "already"));

    CHECK(!exelib_get_reg(0, &value) && value.type == EXELIB_INT && value.integer == -9223372036854775807LL - 1);
    CHECK(!exelib_get_reg(1, &value) && value.type == EXELIB_REAL && value.real == 0.1);
    CHECK(!exelib_get_reg(2, &value) && value.type == EXELIB_CHAR && value.character == 0x1F600);
    CHECK(!exelib_check_reg_type(15, &type) && type == EXELIB_EMPTY);
    CHECK(failed_with(exelib_get_reg(16, &value), "register"));

    CHECK(failed_with(exelib_push(value), "full"));
    CHECK(!exelib_isempty(&is_empty) && !is_empty);
    CHECK(!exelib_check_stack_type(&type) && type == EXELIB_STR);
    CHECK(!exelib_pop(&value) && value.length == 6 && !memcmp(value.text, "\"\\\0\n\xC5\xBE", 7));
    CHECK(!exelib_set_reg(15, value));
    CHECK(!exelib_pop(&value) && value.type == EXELIB_ID && !strcmp(value.text, "bottom"));
    CHECK(!exelib_isempty(&is_empty) && is_empty);
    CHECK(failed_with(exelib_pop(&value), "empty"));

    CHECK(failed_with(exelib_push((ExeLibValType){.type = EXELIB_STR, .text = "\xC0\x80"}), "UTF-8"));
    CHECK(failed_with(exelib_push((ExeLibValType){.type = EXELIB_CHAR, .character = 0xD800}), "Unicode"));
    CHECK(failed_with(exelib_push((ExeLibValType){.type = EXELIB_REAL, .real = INFINITY}), "finite"));
    CHECK(!exelib_push((ExeLibValType){.type = EXELIB_ID, .text = "new"}));
    CHECK(!exelib_close());
    return failures;
}
