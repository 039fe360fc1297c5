/* The output buffer and `main` of every flex and bison peer. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int yylex(void);
int yyparse(void);

static char buffer[1 << 16];
static size_t used;

static void flush(void) {
    fwrite(buffer, 1, used, stdout);
    used = 0;
}

void put(const char *text, size_t length) {
    if (used + length > sizeof buffer) flush();
    if (length > sizeof buffer) {
        fwrite(text, 1, length, stdout);
    } else {
        memcpy(buffer + used, text, length);
        used += length;
    }
}

void yyerror(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(1);
}

int main(void) {
    int status = yyparse();
    flush();
    return status;
}
