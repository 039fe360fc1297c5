package Instructions;

use strict;
use warnings;

sub _perform {
    my ($p, $label) = @_;
    _push_caller($p, OUTSIDE);
    $label = $PROGRAMS[$label]->($p, $label) while $label != OUTSIDE;
    return;
}

sub _do_copy {
    my ($p, $target, $source) = @_;
    @{$target} = @{$source} if $target != $source;
    return;
}

sub _do_move {
    my ($p, $target, $source) = @_;
    my @value = splice @{$source}, 0, 2, EMPTY;
    @{$target} = @value;
    return;
}

sub _do_del {
    my ($p, $target) = @_;
    @{$target} = EMPTY;
    return;
}

sub _do_push {
    my ($p, $source) = @_;
    _fail($p, 90, 'the stack has more than max_depth values') if push(@{ $p->{stack} }, [@{$source}]) > $p->{max_depth};
    return;
}

sub _do_pushm {
    my ($p, $source) = @_;
    _do_push($p, $source);
    @{$source} = EMPTY;
    return;
}

sub _do_pop {
    my ($p, $target) = @_;
    @{$target} = @{ pop @{ $p->{stack} } // _top($p, 0) };
    return;
}

sub _do_write {
    my ($p, $source) = @_;
    return _write_value($p, _text($p, $source));
}

sub _do_put {
    my ($p, $source) = @_;
    my $delimiter = $source->[0] == STRING ? $OUT_DELIMITERS[0] : $source->[0] == CHARACTER ? $OUT_DELIMITERS[1] : q{};
    return _write_value($p, $delimiter . _text($p, $source) . $delimiter);
}

sub _do_putm {
    my ($p, $source) = @_;
    _do_put($p, $source);
    @{$source} = EMPTY;
    return;
}

sub _do_writeln { return _write_value(shift, "\n") }

sub _do_spaces {
    my ($p, $source) = @_;
    my $count = _integer($p, $source);
    _check_length($p, $count);
    return _write_value($p, $count > 0 ? q{ } x $count : q{});
}

sub _do_indent { return shift->{level}++ }

sub _do_dedent {
    my ($p) = @_;
    return $p->{level} && $p->{level}--;
}

# Gives the target what the function makes of two integers. It gives nothing if that overflows.
sub _compute {
    my ($p, $target, $source, $operation) = @_;
    $target->[1] = $operation->(_integer($p, $target), _integer($p, $source))
        // _fail($p, 82, 'there is no such integer');
    return;
}

sub _sum {
    my ($left, $right) = @_;
    use integer;
    return (($left ^ $right) < 0 || ($left + $right ^ $left) >= 0 ? $left + $right : undef);
}

sub _difference {
    my ($left, $right) = @_;
    use integer;
    return (($left ^ $right) >= 0 || ($left - $right ^ $left) >= 0 ? $left - $right : undef);
}

sub _product {
    my ($left, $right) = @_;
    use integer;
    return $left == -1 ? _difference(0, $right) : !$left || $left * $right / $left == $right ? $left * $right : undef;
}

sub _do_add { return _compute(@_, \&_sum) }

sub _do_sub { return _compute(@_, \&_difference) }

sub _do_mul { return _compute(@_, \&_product) }

sub _do_inc { return _compute(@_, [INTEGER, 1], \&_sum) }

sub _do_dec { return _compute(@_, [INTEGER, -1], \&_sum) }

sub _do_div {
    use integer;
    return _compute(@_, sub { $_[1] == -1 ? _difference(0, $_[0]) : $_[1] ? $_[0] / $_[1] : undef });
}

sub _do_mod { use integer; return _compute(@_, sub { $_[1] == -1 ? 0 : $_[1] ? $_[0] % $_[1] : undef }) }

sub _do_and { use integer; return _compute(@_, sub { $_[0] & $_[1] }) }

sub _do_or { use integer; return _compute(@_, sub { $_[0] | $_[1] }) }

sub _do_xor { use integer; return _compute(@_, sub { $_[0] ^ $_[1] }) }

sub _do_not { use integer; return _compute(@_, [INTEGER, 0], sub { ~$_[0] }) }

sub _do_shl { use integer; return _compute(@_, sub { $_[1] & ~63 ? undef : $_[0] << $_[1] }) }

sub _do_shr { use integer; return _compute(@_, sub { $_[1] & ~63 ? undef : $_[0] >> $_[1] }) }

sub _is_negative { return (unpack 'Q', pack 'd', shift) >> 63 }

# `$is_negative` gives the sign of a zero, which Perl loses.
sub _compute_real {
    my ($p, $target, $source, $operation, $is_negative) = @_;
    my @operands = (_real($p, $target), _real($p, $source));
    my $number = _double($operation->(@operands) // _fail($p, 82, 'a number is divided by zero'));
    _fail($p, 82, 'a real overflows') if abs $number == NEVER;
    $target->[1] = $number || unpack 'd', pack 'Q', $is_negative->(map { _is_negative($_) } @operands) << 63;
    return;
}

sub _do_radd { return _compute_real(@_, sub { $_[0] + $_[1] }, sub { $_[0] & $_[1] }) }

sub _do_rsub { return _compute_real(@_, sub { $_[0] - $_[1] }, sub { $_[0] & ~$_[1] }) }

sub _do_rmul { return _compute_real(@_, sub { $_[0] * $_[1] }, sub { $_[0] ^ $_[1] }) }

sub _do_rdiv { return _compute_real(@_, sub { $_[1] == 0 ? undef : $_[0] / $_[1] }, sub { $_[0] ^ $_[1] }) }

sub _do_convrtoi {
    my ($p, $target, $source) = @_;
    my $number = _parse_integer(sprintf '%.0f', int _real($p, $source));
    @{$target} = (INTEGER, $number // _fail($p, 82, 'there is no such integer'));
    return;
}

sub _do_convitor {
    my ($p, $target, $source) = @_;
    @{$target} = (REAL, _double(_integer($p, $source)));
    return;
}

sub _convert_text {
    my ($p, $target, $source, $from, $to) = @_;
    _fail($p, 81, $from == STRING ? 'a string is needed' : 'an identifier is needed') if $source->[0] != $from;
    @{$target} = ($to, $source->[1]);
    return;
}

sub _do_convidtostr { return _convert_text(@_, IDENTIFIER, STRING) }

sub _do_convstrtoid { return _convert_text(@_, STRING, IDENTIFIER) }

# Whether the order of the two is among the wanted ones: 1 for less, 2 for equal, 4 for greater.
sub _compare {
    my ($p, $left, $right, $wanted) = @_;
    my $order = $left->[0] == INTEGER ? $left->[1] <=> _integer($p, $right)
        : $left->[0] == REAL ? $left->[1] <=> _real($p, $right)
        : _word($p, $left) cmp _word($p, $right);
    return $wanted & 1 << $order + 1;
}

sub _do_concat {
    my ($p, $target, $source) = @_;
    my $more = _text($p, $source);
    _replace_text($p, $target, _text($p, $target)) if $target->[0] != STRING && $target->[0] != IDENTIFIER;
    return _check_length($p, length($target->[1] .= $more));
}

sub _do_split {
    my ($p, $target, $rest, $separator) = @_;
    my ($text, $between) = (_text($p, $target), _text($p, $separator));
    my $found = index $text, $between;
    _replace_text($p, $target, $found < 0 ? $text : substr $text, 0, $found);
    @{$rest} = (IDENTIFIER, $found < 0 ? q{} : substr $text, $found + length $between);
    return;
}

sub _do_len {
    my ($p, $target, $source) = @_;
    @{$target} = (INTEGER, length _characters(_text($p, $source)));
    return _spend($p, $target->[1] >> 4);
}

sub _do_substr {
    my ($p, $target, @range) = @_;
    my $text = _characters(_text($p, $target));
    my ($from, $count) = map { $_ < 0 ? 0 : _least($_, length $text) } map { _integer($p, $_) } @range;
    return _replace_text($p, $target, _bytes(substr $text, $from, $count));
}

sub _do_toint {
    my ($p, $target, $source) = @_;
    @{$target} = (INTEGER, _parse_integer(_filter_trim(_text($p, $source)))
        // _fail($p, 81, 'an integer of 64 bits is needed'));
    return;
}

sub _do_toreal {
    my ($p, $target, $source) = @_;
    my $number = $source->[0] == REAL ? $source->[1] : _parse_real(_filter_trim(_text($p, $source)));
    @{$target} = (REAL, $number // _fail($p, 81, 'a number is needed'));
    return;
}

sub _do_chr {
    my ($p, $target, $source) = @_;
    _fail($p, 81, 'the code of a character is needed') if !_is_scalar(_integer($p, $source));
    @{$target} = (CHARACTER, $source->[1]);
    return;
}

sub _do_ord {
    my ($p, $target, $source) = @_;
    my $text = _characters(_text($p, $source));
    @{$target} = (INTEGER, $text eq q{} ? _fail($p, 81, 'a character is needed') : ord $text);
    return;
}

sub _do_line {
    my ($p, $target) = @_;
    @{$target} = (INTEGER, ($p->position)[0]);
    return;
}

sub _do_column {
    my ($p, $target) = @_;
    @{$target} = (INTEGER, ($p->position)[1]);
    return;
}

sub _do_warn {
    my ($p, $source) = @_;
    my %warning = (code => 0, message => _characters(_text($p, $source)));
    @warning{qw(line column)} = $p->position;
    _spend($p, 5000);
    return _method($p, 'on_warning') ? $p->{user}->on_warning(\%warning) : _report('warning', \%warning);
}

sub _do_fail {
    my ($p, $source) = @_;
    return _fail($p, 87, _text($p, $source));
}

sub _do_store {
    my ($p, $table, $key, $source) = @_;
    $p->{tables}{ _text($p, $table) }{ _text($p, $key) } = [@{$source}];
    return _spend($p, 4);
}

sub _row {
    my ($p, $table, $key) = @_;
    return ($p->{tables}{ _text($p, $table) } // {})->{ _text($p, $key) };
}

sub _do_load {
    my ($p, $target, @row) = @_;
    @{$target} = @{ _row($p, @row) // [IDENTIFIER, q{}] };
    return;
}

sub _do_has {
    my ($p, $target, @row) = @_;
    @{$target} = (INTEGER, _row($p, @row) ? 1 : 0);
    return;
}

sub _do_forget {
    my ($p, $table, $key) = @_;
    return delete $p->{tables}{ _text($p, $table) }{ _text($p, $key) };
}

sub _do_clear {
    my ($p, $table) = @_;
    return delete $p->{tables}{ _text($p, $table) };
}

# The place of the operand's text among the names, or -1.
sub _number_among {
    my ($p, $name, $names) = @_;
    my $text = _word($p, $name);
    return (grep({ $names->[$_] eq $text } 0 .. $#{$names}), -1)[0];
}

sub _steer {
    my ($p, $change, $name) = @_;
    my $mode = $name ? _number_among($p, $name, \@MODE_NAMES) : 0;
    _fail($p, 76, 'no pattern names this mode') if $mode < 0;
    _drop_lookahead($p);
    return _change_mode($p, $change, $mode);
}

sub _do_pushmode { return _steer(shift, 1, shift) }

sub _do_popmode { return _steer(shift, 2) }

sub _do_setmode { return _steer(shift, 3, shift) }

sub _do_unread {
    my ($p, $source) = @_;
    my ($text, $last) = (_text($p, $source), $p->{in}{last});
    _drop_lookahead($p);
    return if $text eq q{};
    _compact($p) if $last->[FROM] - $p->{base} > CHUNK + $p->{end} - $last->[FROM];
    my ($host, $at) = map { $_ - $p->{base} } @{$last}[FROM, TO];
    _spend($p, 16 + (length($text) >> 1) + ($p->{end} - $last->[TO] >> 6));
    substr $p->{text}, $at, 0, $text;
    substr $p->{notes}, $at, 0, chr(IS_UNREAD) x length $text;
    my $is_in_source = $host == $at ? !$at || !(vec($p->{notes}, $at - 1, 8) & IS_UNREAD)
        : !(vec($p->{notes}, $host, 8) & IS_UNREAD);
    vec($p->{notes}, $host, 8) |= HAS_UNREAD if $is_in_source;
    $p->{$_} += length $text for qw(end unread);
    delete $p->{memos};
    return;
}

sub _push_caller {
    my ($p, $label) = @_;
    _fail($p, 90, 'it nests deeper than max_calls') if push(@{ $p->{callers} }, $label) > $p->{max_calls} + 2;
    return _spend($p, 4);
}

sub _pop_caller { return pop @{ shift->{callers} } }

# Where a jump goes from the instruction `$own` of a program whose labels begin at `$first`.
sub _jump_target {
    my ($p, $distance, $first, $own, $count) = @_;
    my $by = _integer($p, $distance);
    _fail($p, 84, 'a jump leaves the program') if $by < -$own || $by > $count - $own;
    _spend($p, $by > 0 ? 0 : 1 - $by);
    return $first + $own + $by;
}

sub _action_named {
    my ($p, $name, $code) = @_;
    my $number = _number_among($p, $name, \@ACTION_NAMES);
    return $number < 0 ? _fail($p, $code, 'there is no action or filter of this name') : $ACTION_LABELS[$number];
}

sub _forbid_in_guard {
    my ($p) = @_;
    return $p->{guarded} && _fail($p, 76, q{a pattern's guard may change only registers});
}

sub _save_registers {
    my ($p) = @_;
    return push @{ $p->{saved} }, [map { [@{$_}] } @{ $p->{regs} }[0 .. REGISTERS - 1]];
}

sub _restore_registers {
    my ($p) = @_;
    my $saved = pop @{ $p->{saved} };
    @{ $p->{regs}[$_] } = @{ $saved->[$_] } for 0 .. REGISTERS - 1;
    return;
}

# An action that is a filter gets the text in r0, and leaves its result there.
sub _begin_filter {
    my ($p, $source) = @_;
    my $text = _text($p, $source);
    _save_registers($p);
    @{ $p->{regs}[0] } = (IDENTIFIER, $text);
    return;
}

sub _end_filter {
    my ($p, $target) = @_;
    my $text = _text($p, $p->{regs}[0]);
    _restore_registers($p);
    return _replace_text($p, $target, $text);
}

1;
