%option noyywrap nounput noinput never-interactive 8bit
%{
#include "peer.tab.h"
void put(const char *text, size_t length);
%}
%%
\"([^"\\\x00-\x1f]|\\(["\\/bfnrt]|u[0-9a-fA-F]{4}))*\"          { put(yytext, yyleng); return STRING; }
-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?|true|false|null  { put(yytext, yyleng); return SCALAR; }
[ \t\n]+                                                        ;
.                                                               { put(yytext, 1); return *yytext; }
