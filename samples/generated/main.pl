# Run it with: extra --emit perl shop.lng Shop && perl -I. main.pl
package Basket;

use strict;
use warnings;
use Shop;

sub count { my ($basket, $text) = @_; return $basket->{total} += $text }

sub is_unit { my ($basket, $text) = @_; return $text eq 'kg' || $text eq 'l' }

my $basket = bless { total => 0 }, __PACKAGE__;
my $parser = Shop->new(user => $basket)->from_file(\*STDIN);
die "line @{[ $parser->error->{line} ]}: @{[ $parser->error->{message} ]}\n" if $parser->run;
print "$basket->{total} in all\n";
