/* A little command language. With shell.l it is a whole program, whose status tells whether its input is right. */
%{
#include <stdio.h>
int yylex(void);
static int errors;
void yyerror(const char *message) { errors++; }
%}
%union { int number; }
%token IF "if" THEN "then" ELSE "else" PRINT "print"
%token <number> NUMBER 300 "number"
%token NAME CALL TEXT LABEL
%token SAME "=="
%type <number> value
%start script

%precedence THEN
%precedence ELSE
%nonassoc "==" '<'
%left '+' '-'   // the terms
%left '*'
%right '?' ':'
%precedence SIGN
%expect 0
%%
command
    : NAME '=' value ';'               { printf("} %d\n", $3); /* } */ }
    | "if" value "then" command %prec THEN
    | IF value THEN command ELSE command
    | PRINT { putchar('{'); } list.of-values ';'
    | LABEL ':' command
    | '{' script '}'
    | error ';'                        { yyerrok; }
    ;

script: %empty | script command

// One or more.
list.of-values: value | list.of-values ',' value;

value[result]
    : value[left] '+' value[right]     { $result = $left + $right; }
    | value '-' value
    | value '*' value
    | value "==" value
    | value '<' value
    | value '?' value '<' '<' value    { $$ = 0; }
    | '-' value %prec SIGN             { $$ = -$2; }
    | '(' value ')'                    { $$ = $2; }
    | CALL '(' list.of-values ')'      { $$ = 0; }
    | '"' text '"'                     { $$ = 0; }
    | NAME                             { $$ = 0; }
    | NUMBER
    ;

text: /* nothing */ | text TEXT | text '(' value ')' ;
%%
int main(void) { return yyparse() || errors; }
