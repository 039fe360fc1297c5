package Interface;

use strict;
use warnings;

# The options are `user`, the object whose methods are the callbacks; `output`, a handle, a reference to a scalar or a
# function; `args`, for the table of that name; and the limits `max_depth`, `max_calls`, `max_steps` and `max_text`.
sub new {
    my ($class, %options) = @_;
    my %limits = (max_depth => 10_000_000, max_calls => 100_000, max_steps => 20_000_000, max_text => 256 << 20);
    my $p = bless { %limits, output => \*STDOUT, %options }, $class;
    $p->{$_} = [] for qw(frames below stack queue scopes saved callers modes captures spans due margins undo open);
    $p->{$_} = 0 for qw(base end unread progress steps idle_steps level level_of_cut farthest);
    @{$p}{qw(text raw notes out held pause_after encoding)} = ("\xff", q{}, q{}, q{}, NEVER, NEVER, q{});
    @{$p}{qw(regs spares)} = map { [map { [EMPTY] } 0 .. 15] } 1, 2;
    $p->{constants} = [map { _constant($_) } 0 .. CONSTANTS - 1];
    $p->{cursor} = { at => 0, line => 1, column => 1, cluster => q{} };
    $p->{now} = { mode => 0, is_line_open => 0, modes => 0, margins => 0, brackets => 0, level => undef };
    $p->{in} = { next => NOT_LOOKED, last => [NO_TERMINAL, 0, 0, 0], ahead => [], trail => [], at => 0, matched => 0 };
    $p->{in}{$_} = 0 for qw(quick_from skip_depth deepest settled span_floor due_floor);
    for my $row (0 .. TABLE_ROWS - 1) {
        my ($table, $key, $text) = @CONSTANT_TEXTS[@TABLE_ROWS[3 * $row .. 3 * $row + 2]];
        $p->{tables}{$table}{$key} = [IDENTIFIER, $text];
    }
    $p->{tables}{args}{ _bytes($_) } = [IDENTIFIER, _bytes($p->{args}{$_})] for keys %{ $p->{args} // {} };
    $p->{hooks} = grep { _method($p, $_) } qw(on_enter on_leave on_token);
    return $p;
}

# Call one of these three, once. With no encoding, a byte-order mark tells it, and with none it is UTF-8.
sub from_reader {
    my ($p, $reader, $encoding) = @_;
    $encoding = lc($encoding // q{});
    die "unknown encoding `$encoding`\n" if $encoding !~ /\A(?:|utf-8|latin1|utf-(?:16|32)[lb]e)\z/;
    @{$p}{qw(reader encoding)} = ($reader, $encoding);
    return $p;
}

sub from_file {
    my ($p, $handle, $encoding) = @_;
    binmode $handle;
    return $p->from_reader(sub { my $bytes; return defined read($handle, $bytes, CHUNK) ? $bytes : undef }, $encoding);
}

sub from_memory {
    my ($p, $bytes, $encoding) = @_;
    my $at = 0;
    utf8::downgrade($bytes, 1) or die "the source must be bytes: encode it first\n";
    return $p->from_reader(sub { my $part = substr $bytes, $at, CHUNK; $at += length $part; return $part }, $encoding);
}

# Translates the source to its end. This and the next give 0, or the code of the error.
sub run {
    my ($p) = @_;
    return _run_until($p, 0, NEVER);
}

# Stops where the start symbol ends. It may be called again, for what follows.
sub run_once {
    my ($p) = @_;
    return _run_until($p, 1, NEVER);
}

# Goes on through one token, and gives its terminal, name, text, line and column. Gives nothing at the end or an error.
sub next_token {
    my ($p) = @_;
    my $before = $p->{in}{matched};
    return if _run_until($p, 0, $before) || $p->{in}{matched} == $before;
    return _described($p, $p->{in}{token_matched});
}

# The text after the last token, as far as the source has been read. It is empty only at the end, or at an error.
sub unread_text {
    my ($p) = @_;
    my $from = $p->{in}{last}[TO];
    return _attempt($p, sub { _has_text($p, $from) }) ? q{} : _characters(_slice($p, $from, $p->{end}));
}

# The line and the column where the last token begins. A callback may ask too.
sub position {
    my ($p) = @_;
    return _position($p, _last_token($p)->[FROM]);
}

# The code, line, column and message of the error, after which the parser does nothing more.
sub error {
    my ($p) = @_;
    return $p->{error};
}

sub _attempt {
    my ($p, $work) = @_;
    local $@ = q{};
    # An error and a pause after a token throw the parser itself.
    die $@ if !$p->{error} && !eval { $work->(); 1 } && !(ref $@ && $@ == $p);
    return $p->{error} ? $p->{error}{code} : 0;
}

sub _run_until {
    my ($p, $is_once, $pause_after) = @_;
    return _attempt($p, sub { }) if $p->{is_finished} && !$p->{is_once};
    if ($p->{is_finished} || !defined $p->{place}) {
        push @{ $p->{frames} }, AFTER_SOURCE;
        @{$p}{qw(place is_finished)} = (START, 0);
    }
    @{$p}{qw(is_once pause_after)} = ($is_once, $pause_after);
    $p->{in}{quick_from} = NEVER;
    _attempt($p, sub { _parse($p, $p->{place}) });
    my $error = delete $p->{error};
    _attempt($p, sub { _flush_output($p) });
    $p->{error} = $error // $p->{error};
    return _attempt($p, sub { });
}

sub _fail_in {
    my ($p, $code, $message, $line, $column) = @_;
    $p->{error} = { code => $code, message => _characters($message), line => $line, column => $column };
    die $p;
}

sub _fail {
    my ($p, $code, $message, $at) = @_;
    return _fail_in($p, $code, $message, _position($p, $at // _last_token($p)->[FROM]));
}

sub _bytes {
    my ($text) = @_;
    utf8::encode($text);
    return $text;
}

sub _characters {
    my ($text) = @_;
    utf8::decode($text);
    return $text;
}

sub _method {
    my ($p, $name) = @_;
    return $p->{user} && $p->{user}->can(_characters($name));
}

sub _report {
    my ($kind, $report) = @_;
    my $message = _bytes($report->{message}) =~ tr/\0-\x1f/ /r;
    print {*STDERR} "$kind: $message\n --> <stdin>:$report->{line}:$report->{column}\n";
    return;
}

sub _main {
    my @words = @_;
    my (%args, $encoding);
    while (my ($flag, $word) = splice @words, 0, 2) {
        my ($key, $text) = map { _characters($_) } split /=/, $word // q{}, 2;
        $args{$key} = $text if $flag eq '-D' && defined $text;
        $encoding = $word if $flag eq '--encoding';
        next if $flag eq '-D' ? defined $text
            : $flag eq '--encoding' && ($word // q{}) =~ /\A(?:utf-(?:8|(?:16|32)[lb]e)|latin1)\z/;
        print {*STDERR}
            "usage: [-D KEY=VALUE]... [--encoding utf-8|latin1|utf-16le|utf-16be|utf-32le|utf-32be] <SOURCE\n";
        return 2;
    }
    binmode $_ for *STDIN, *STDOUT, *STDERR;
    local $| = 1;
    my $p = __PACKAGE__->new(args => \%args);
    my $reader = sub { my $bytes; return defined sysread(STDIN, $bytes, CHUNK) ? $bytes : undef };
    my $status = $p->from_reader($reader, $encoding)->run;
    _report("error[E$status]", $p->error) if $status;
    return $status;
}

exit _main(@ARGV) if !caller;

1;
