%{
#include "output.h"

/* printf would take a good part of the time. */
static void put_line(long number) {
    char digits[24], *first = digits + sizeof digits;
    unsigned long rest = number < 0 ? -(unsigned long)number : (unsigned long)number;
    *--first = '\n';
    do *--first = '0' + rest % 10; while (rest /= 10);
    if (number < 0) *--first = '-';
    put(first, digits + sizeof digits - first);
}
%}
%define api.value.type {long}
%token NUMBER
%%
lines: %empty | lines sum ';' { put_line($2); };
sum: product | sum '+' product { $$ = $1 + $3; } | sum '-' product { $$ = $1 - $3; };
product: atom | product '*' atom { $$ = $1 * $3; };
atom: NUMBER | '(' sum ')' { $$ = $2; };
