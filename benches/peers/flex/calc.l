%option noyywrap nounput noinput never-interactive 8bit
%{
#include "peer.tab.h"
void put(const char *text, size_t length);
%}
%%
[0-9]+    { yylval = 0; for (int at = 0; at < yyleng; at++) yylval = 10 * yylval + yytext[at] - '0'; return NUMBER; }
[ \t\n]+  ;
.         return *yytext;
