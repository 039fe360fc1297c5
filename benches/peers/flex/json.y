%{
#include "output.h"
%}
%token STRING SCALAR
%%
values: %empty | values value { put("\n", 1); };
value: STRING | SCALAR | '[' ']' | '[' elements ']' | '{' '}' | '{' members '}';
elements: value | elements ',' value;
members: STRING ':' value | members ',' STRING ':' value;
