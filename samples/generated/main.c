/* Build it with: extra --emit c shop.lng shop && cc main.c shop.c */
#include <stdlib.h>
#include <string.h>

#include "shop.h"

static int count(void *total, const char *text, size_t length) {
    (void)length;
    *(long *)total += atol(text);
    return 1;
}

static int is_unit(void *total, const char *text, size_t length) {
    (void)total, (void)length;
    return strcmp(text, "kg") == 0 || strcmp(text, "l") == 0;
}

int main(void) {
    shop_host host = {0};
    shop_parser *parser;
    long total = 0;
    int status;

    host.on_count = count;
    host.on_is_unit = is_unit;
    parser = shop_new(&host, &total);
    if (!parser) return 90;
    shop_from_file(parser, stdin, SHOP_DETECT);
    status = shop_run(parser);
    if (status == 0) printf("%ld in all\n", total);
    else fprintf(stderr, "line %ld: %s\n", (long)shop_error(parser)->line, shop_error(parser)->message);
    shop_free(parser);
    return status;
}
