/* The scanner of shell.y. */
%option noyywrap stack caseless
%{
#include "shell.tab.h"
void yyerror(const char *message);
#define KEYWORD(token) return token
%}
%x COMMENT QUOTED
%s HOLE

name    {letter}({letter}|[[:digit:]])*
letter  [a-z_]
number  [0-9]{1,3}("_"[0-9]{3})*

%%
    /* Keywords come before names. */
if                  KEYWORD(IF);
then                |
"->"                return THEN;
(?-i:else)          return ELSE;
print               { return (PRINT); }
^{name}/":"         return LABEL;
{name}/[ ]*\(       return CALL;
{name}              return NAME;
{number}            { yylval.number = atoi(yytext);
                      return NUMBER; }
"=="                return SAME;
"<%"                return '{';
"#".*$              ;
[ \t\n]*            /* nothing */

"/*"                BEGIN(COMMENT);
<COMMENT>{
    "*/"            BEGIN INITIAL;
    .|\n
}

\"                  { yy_push_state(QUOTED); return '"'; }
<QUOTED>\"          { yy_pop_state(); return '"'; }
<QUOTED>\\\(        { yy_push_state(HOLE); return '('; }
<QUOTED>([a-z ]{-}[q]|\\[n"\\]|\x21)+  return TEXT;
<QUOTED>.|\n        yyerror("bad text");
<HOLE>")"           { yy_pop_state(); return ')'; }
[-+*<=?:;,(){}]     return yytext[0];
[@$]                { yyerror("reserved"); }
