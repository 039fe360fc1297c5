package Values;

use strict;
use warnings;

sub _constant {
    my ($number) = @_;
    my ($type, $text) = ($CONSTANT_TYPES[$number], $CONSTANT_TEXTS[$number]);
    return [$type, $type >= STRING ? $text : $type == REAL ? _double($text) : 0 + $text];
}

# Perl would keep a whole number as an integer, with more digits than a real has, and with no sign if it is 0.
sub _double {
    my ($number) = @_;
    return unpack 'd', $number =~ /\A-/ && $number == 0 ? pack('Q', 1 << 63) : pack 'd', $number;
}

sub _check_length {
    my ($p, $length) = @_;
    _fail($p, 90, 'a text is longer than max_text') if $length > $p->{max_text};
    return;
}

sub _top {
    my ($p, $depth) = @_;
    return $p->{stack}[-1 - $depth] // _fail($p, 80, 'the stack has too few values');
}

sub _token_value {
    my ($p) = @_;
    return [IDENTIFIER, _source_text($p, @{ _last_token($p) }[FROM, TO])];
}

sub _integer {
    my ($p, $value) = @_;
    return $value->[0] == INTEGER ? $value->[1] : _fail($p, 81, 'an integer is needed');
}

sub _real {
    my ($p, $value) = @_;
    return $value->[0] == REAL ? $value->[1] : _fail($p, 81, 'a real is needed');
}

# In the fewest digits that read back the same, with no exponent.
sub _format_real {
    my ($number) = @_;
    my $precision = 0;
    $precision++ while $precision < 16 && _double(sprintf '%.*e', $precision, $number) != $number;
    my ($sign, $first, $rest, $exponent) = sprintf('%.*e', $precision, $number) =~ /\A(-?)(\d)\D*?(\d*)e(.*)/;
    my $digits = ($exponent < 0 ? '0' x -$exponent : q{}) . $first . $rest;
    my $point = $exponent < 0 ? 1 : $exponent + 1;
    $digits .= '0' while length $digits <= $point;
    return $sign . substr($digits, 0, $point) . _bytes(chr DECIMAL_MARK) . substr $digits, $point;
}

# Any value but the empty one, as `write` writes it.
sub _text {
    my ($p, $value) = @_;
    my $type = $value->[0];
    return "$value->[1]" if $type >= STRING || $type == INTEGER;
    return _fail($p, 81, 'a value is needed, but this one is empty') if $type == EMPTY;
    return $type == REAL ? _format_real($value->[1]) : _bytes(chr $value->[1]);
}

sub _word {
    my ($p, $value) = @_;
    return $value->[0] < CHARACTER ? _fail($p, 81, 'text is needed') : _text($p, $value);
}

# An accumulator stays a string if it was one.
sub _replace_text {
    my ($p, $target, $text) = @_;
    _check_length($p, length $text);
    _spend($p, length($text) >> 4);
    @{$target} = ($target->[0] == STRING ? STRING : IDENTIFIER, $text);
    return;
}

sub _clear_text {
    my ($p, $target) = @_;
    @{$target} = (IDENTIFIER, q{});
    return;
}

# This and the next give nothing if the text is no such number.
sub _parse_integer {
    my ($text) = @_;
    my ($sign, $digits) = $text =~ /\A([+-]?)0*([0-9]{1,19})\z/ or return;
    return if length $digits == 19 && $digits gt($sign eq q{-} ? '9223372036854775808' : '9223372036854775807');
    return 0 + ($digits ? "$sign$digits" : 0);
}

sub _parse_real {
    my ($text) = @_;
    my $point = _bytes(chr DECIMAL_POINT);
    $text =~ s/\Q$point\E/./g;
    return if $text !~ /\A[+-]?(?:[0-9]+[.]?[0-9]*|[.][0-9]+)(?:[eE][+-]?[0-9]+)?\z/ || abs $text == NEVER;
    return _double($text);
}

sub _is_in_range {
    my ($p, $token) = @_;
    return 1 if $token->[TO] - $token->[FROM] <= 18 || $token->[KIND] != INTEGER && $token->[KIND] != REAL;
    return defined _value_of($p, $token)->[1];
}

sub _value_of {
    my ($p, $token) = @_;
    my ($kind, $text) = ($token->[KIND], _slice($p, @{$token}[FROM, TO]));
    return [INTEGER, length $text <= 18 ? 0 + $text : _parse_integer($text)] if $kind == INTEGER;
    return [REAL, _parse_real($text)] if $kind == REAL;
    return [IDENTIFIER, _source_text($p, @{$token}[FROM, TO])] if $kind == IDENTIFIER;
    my ($delimiter, $inside) = _characters($text) =~ /\A(.)(.*).\z/s;
    $inside =~ s/\\(\\|\Q$delimiter\E)/$1/g;
    return $kind == STRING ? [STRING, _bytes($inside)] : [CHARACTER, ord $inside];
}

# The value of the token that has just been matched waits for `fetch`.
sub _queue_value {
    my ($p) = @_;
    return if !_has_value($p->{in}{token});
    _fail($p, 90, 'more than max_depth values wait')
        if push(@{ $p->{queue} }, _value_of($p, $p->{in}{token})) > $p->{max_depth};
    return;
}

sub _do_fetch {
    my ($p, $target) = @_;
    return @{$target} = @{ shift @{ $p->{queue} } } if @{ $p->{queue} };
    for my $depth (0 .. FETCH_DEPTH - 1) {
        my $token = _peek($p, OUTSIDE, $depth);
        next if !_has_value($token);
        @{$target} = @{ _value_of($p, $token) };
        $token->[KIND] = FETCHED;
        # The parser pauses only where it has to scan.
        _drop_lookahead($p) if $p->{in}{matched} > $p->{pause_after};
        return;
    }
    return _fail($p, 83, 'there is nothing to fetch');
}

sub _queue_and_fetch {
    my ($p, $target) = @_;
    _queue_value($p);
    return _do_fetch($p, $target);
}

# A capture, for which an empty value is empty text.
sub _keep_text {
    my ($p, $target, $source, $appends) = @_;
    _clear_text($p, $target) if !$appends || $target->[0] == EMPTY;
    _do_concat($p, $target, $source) if $source->[0] != EMPTY;
    $target->[0] = IDENTIFIER;
    return;
}

sub _clear_list {
    my ($p, $target) = @_;
    @{$target} = (LIST, '[]');
    return;
}

sub _push_member {
    my ($p, $list, $member) = @_;
    _fail($p, 81, 'a list is needed') if $list->[0] != LIST;
    my $json = $member->[0] == EMPTY ? 'null' : _text($p, $member);
    $json = q{"} . _filter_json($json) . q{"} if $member->[0] >= CHARACTER && $member->[0] != LIST;
    substr $list->[1], -1, 0, length $list->[1] > 2 ? ",$json" : $json;
    return _check_length($p, length $list->[1]);
}

1;
