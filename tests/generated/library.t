# Uses a generated parser as a library.
package Listener;

use strict;
use warnings;
use utf8;
use Test::More;
use Words;

sub note { my ($self, $text) = @_; return $self->{heard} .= $text }
sub allows { my ($self, $text) = @_; die "thrown\n" if $text eq 'die'; return $text ne 'no' }
sub on_warning { my ($self, $warning) = @_; return $self->{heard} .= $warning->{message} }

my ($output, $user);

sub reading {
    my ($bytes, $encoding, @options) = @_;
    ($output, $user) = (q{}, bless {}, __PACKAGE__);
    return Words->new(user => $user, output => \$output, @options)->from_memory($bytes, $encoding);
}

sub outcome { return reading(@_)->run . ":$output" }

is outcome('(a ! b)'), "0:A B \n";
is $user->{heard}, 'aloudb';
is outcome('(a no)'), '30:A ';
is eval { outcome('(die)') } // $@, "thrown\n";

my @bytes = split //, "\xef\xbb\xbf(\xc5\xbe\r\n\xf0\x90\x90\xa8)";
is reading(q{})->from_reader(sub { return shift @bytes // q{} })->run . $output, "0Ž \x{10400} \n";
is outcome("(\xe9)", 'latin1'), "0:É \n";
is outcome("\xff\xfe(\0\1\xd8\x28\xdc)\0"), "0:\x{10400} \n";
is outcome("\0(\1\x7e\0)", 'utf-16be'), "0:Ž \n";
is outcome("\xff\xfe\0\0(\0\0\0a\0\0\0)\0\0\0"), "0:A \n";
is outcome("(a \xe9)"), '7:A ';
is outcome("(\xed\xa0\x80)"), '7:';
is outcome("(\0\1\xd8)\0", 'utf-16le'), '7:';
is outcome("(\0)", 'utf-16le'), '7:';

my $parser = reading("(a\n  \xc5\xbeb)");
is $parser->next_token->{terminal}, Words::TOKEN_LPAREN;
is $parser->next_token->{text} . $output, 'aA ';
is_deeply [@{ $parser->next_token }{qw(text line column)}], ['žb', 2, 3];
is $parser->next_token->{column}, 5;
ok !$parser->next_token && !$parser->error;

$parser = reading('(a) (b)?');
is $parser->run_once . $parser->unread_text, '0 (b)?';
is $parser->run_once . $output, "0A \nB \n";
is_deeply [$parser->position], [1, 7];
is $parser->run_once, 30;
is_deeply $parser->error, { code => 30, line => 1, column => 8, message => 'expected "(", but found `?`' };

is reading('(' x 50_000 . ')' x 50_000)->run, 0;
is outcome('(' x 2000, undef, max_depth => 1000), '90:';
is outcome('(' . 'a' x 200_000, undef, max_text => 1000), '90:';

my $heard = q{};
sub Hooks::on_enter { my ($self, $rule) = @_; return $heard .= substr($rule, 0, 1) . '<' }
sub Hooks::on_leave { return $heard .= '>' }
sub Hooks::on_token { my ($self, $token) = @_; return $heard .= $token->{text} }
is outcome('(a ())', undef, user => bless {}, 'Hooks'), "0:A \n\n";
is $heard, 'G<(I<a>I<G<()>>)>';

done_testing;
