/* exelib: the registers and the stack of extra, for a program that the instruction `exe` runs. C99.
 *
 * Call exelib_init first and exelib_close last. A function that returns int gives 0 if all went well;
 * otherwise it has changed nothing, and exelib_get_error_text says why. It is not thread-safe. */
#ifndef EXELIB_H
#define EXELIB_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EXELIB_REGISTERS 16

typedef enum { EXELIB_EMPTY, EXELIB_INT, EXELIB_REAL, EXELIB_CHAR, EXELIB_STR, EXELIB_ID } ExeLibDataType;

/* Only the members that belong to `type` count. */
typedef struct {
    ExeLibDataType type;
    long long integer;
    double real;
    /* A Unicode scalar value. */
    unsigned long character;
    /* A string or identifier, in UTF-8. The library copies a text that it is given.
     * A text that it hands out ends in NUL, and lasts until exelib_close. */
    const char *text;
    /* The bytes of `text`, which may hold NUL. In a value for the library, 0 means up to the first NUL. */
    size_t length;
} ExeLibValType;

/* Loads the values from the file that EXTRA_EXCHANGE names. The stack may hold up to StackSize of them. */
int exelib_init(int StackSize);
/* Writes the values back and frees all memory, the latter even if it fails. */
int exelib_close(void);

int exelib_get_reg(int num, ExeLibValType *value);
int exelib_set_reg(int num, ExeLibValType value);
int exelib_check_reg_type(int num, ExeLibDataType *type);

int exelib_pop(ExeLibValType *value);
int exelib_push(ExeLibValType value);
/* Sets *result to 0 if the stack holds a value, and to 1 if not. */
int exelib_isempty(int *result);
/* The type of the value on top. */
int exelib_check_stack_type(ExeLibDataType *type);

/* The cause of the last failure. */
char *exelib_get_error_text(void);

#ifdef __cplusplus
}
#endif

#endif
