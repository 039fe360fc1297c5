package Input;

use strict;
use warnings;

sub _read_raw {
    my ($p) = @_;
    return if $p->{is_exhausted};
    my $bytes = $p->{reader} ? $p->{reader}->() : q{};
    _fail($p, 5, 'the source cannot be read', $p->{end}) if !defined $bytes;
    $p->{raw} .= $bytes;
    $p->{is_exhausted} = $bytes eq q{};
    return;
}

sub _pass_byte_order_mark {
    my ($p) = @_;
    my @marks = ('utf-32le', "\xff\xfe\0\0", 'utf-32be', "\0\0\xfe\xff", 'utf-8', "\xef\xbb\xbf");
    push @marks, 'utf-16le', "\xff\xfe", 'utf-16be', "\xfe\xff";
    _read_raw($p) while length $p->{raw} < 4 && !$p->{is_exhausted} && $p->{raw} =~ /\A[\0\xef-\xff]/;
    while (my ($encoding, $mark) = splice @marks, 0, 2) {
        next if $p->{encoding} && $p->{encoding} ne $encoding || $p->{raw} !~ s/\A\Q$mark\E//;
        $p->{encoding} = $encoding;
        last;
    }
    return;
}

# How many of the raw bytes are whole characters of UTF-8.
sub _valid_length {
    my ($p) = @_;
    my $three = qr/(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])/;
    my $four = qr/(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]/;
    pos $p->{raw} = 0;
    1 while $p->{raw} =~ /\G(?:[\0-\x7f]++|(?:[\xc2-\xdf]|$three|$four)[\x80-\xbf]){1,1000}/gc;
    return pos $p->{raw};
}

# The text of the raw bytes, as far as they are whole and valid, and how many bytes that is.
sub _decode_wide {
    my ($p, $bits, $order) = @_;
    my @units = unpack { '16le' => 'v*', '16be' => 'n*', '32le' => 'V*', '32be' => 'N*' }->{ $bits . $order },
        $p->{raw};
    my ($text, $used) = (q{}, 0);
    while ($used < @units) {
        my ($code, $width) = ($units[$used], 1);
        if ($bits == 16 && ($code & 0xfc00) == 0xd800 && (($units[$used + 1] // 0) & 0xfc00) == 0xdc00) {
            ($code, $width) = (0x10000 + (($code & 0x3ff) << 10 | $units[$used + 1] & 0x3ff), 2);
        }
        last if !_is_scalar($code);
        $text .= chr $code;
        $used += $width;
    }
    return _bytes($text), $used * $bits / 8;
}

sub _is_scalar {
    my ($code) = @_;
    return $code >= 0 && $code <= 0x10ffff && ($code < 0xd800 || $code > 0xdfff);
}

sub _decode_raw {
    my ($p) = @_;
    return _bytes($p->{raw}), length $p->{raw} if $p->{encoding} eq 'latin1';
    return _decode_wide($p, $1, $2) if $p->{encoding} =~ /(16|32)(..)/;
    my $length = _valid_length($p);
    if (HAS_CODE_PAGE && $p->{encoding} ne 'utf-8') {
        my $rest = length($p->{raw}) - $length;
        $p->{encoding} = 'page' if $rest > 3 || $rest && $p->{is_exhausted};
        $p->{encoding} ||= 'utf-8' if substr($p->{raw}, 0, $length) =~ /[\x80-\xff]/;
        my $text = $p->{raw} =~ s/([\x80-\xff])/chr($CODE_PAGE[ord($1) - 0x80] || 0xffff)/ger =~ s/\x{ffff}.*//sr;
        return _bytes($text), length $text if $p->{encoding} eq 'page';
    }
    return substr($p->{raw}, 0, $length), $length;
}

# Makes UTF-8 of the raw bytes, with LF for every line end.
sub _decode {
    my ($p) = @_;
    my ($text, $used) = _decode_raw($p);
    substr $p->{raw}, 0, $used, q{};
    $p->{is_malformed} = length $p->{raw} > ($p->{is_exhausted} ? 0 : 3);
    $text = "\r$text" if $p->{has_return};
    $p->{has_return} = !$p->{is_exhausted} && !$p->{is_malformed} && $text =~ s/\r\z//;
    if (HAS_NOTES) {
        $p->{notes} .= $text =~ tr/\r\n/\0/cr =~ s/\r\n/\x01/gr =~ tr/\r\n/\x02\0/r;
    }
    $text =~ s/\r\n?/\n/g;
    substr $p->{text}, -1, 0, $text;
    $p->{end} += length $text;
    return;
}

# Gives up the text that nothing can ask for any more.
sub _compact {
    my ($p) = @_;
    my $kept = _least($p->{in}{last}[FROM], $p->{held});
    _move_cursor($p, $p->{cursor}, $kept);
    $kept = _least($kept, $p->{spans}[0]{from}) if @{ $p->{spans} };
    if (HAS_LAYOUT) {
        my $line = $p->{base} + rindex $p->{text}, "\n", $kept - $p->{base} - 1;
        $kept = $line > $kept - CHUNK ? _least($line, $kept) : $kept - CHUNK;
    }
    # An assertion sees the character before it.
    my $count = $kept - 4 - $p->{base};
    return if $count <= 0;
    $p->{$_} = length $p->{$_} ? substr $p->{$_}, $count : q{} for qw(text notes);
    $p->{base} += $count;
    delete $p->{memos} if $kept > $p->{farthest};
    return;
}

sub _least {
    my ($one, $other) = @_;
    return $one < $other ? $one : $other;
}

sub _read_more {
    my ($p) = @_;
    my $before = $p->{end};
    _fail($p, 90, 'a token is longer than max_text', $p->{in}{at}) if $before - $p->{in}{last}[TO] > $p->{max_text};
    return 0 if $p->{is_exhausted} && !$p->{is_malformed};
    # The read may wait for a person, or for a program that waits for this output.
    _flush_output($p);
    _compact($p);
    while ($p->{end} == $before) {
        _fail($p, 7, q{these bytes are not valid in the source's encoding}, $before) if $p->{is_malformed};
        return 0 if $p->{is_decoded};
        _read_raw($p);
        _pass_byte_order_mark($p) if !$p->{has_begun}++;
        _decode($p);
        $p->{is_decoded} = $p->{is_exhausted};
    }
    return 1;
}

sub _has_text {
    my ($p, $at) = @_;
    return $at < $p->{end} || _read_more($p);
}

sub _slice {
    my ($p, $from, $to) = @_;
    return substr $p->{text}, $from - $p->{base}, $to - $from;
}

sub _width {
    my ($lead) = @_;
    return $lead < 0x80 ? 1 : $lead < 0xe0 ? 2 : $lead < 0xf0 ? 3 : 4;
}

sub _character_at {
    my ($p, $at) = @_;
    return _slice($p, $at, $at + _width(vec $p->{text}, $at - $p->{base}, 8));
}

# A column is a grapheme cluster.
sub _pass_text {
    my ($cursor, $text) = @_;
    if (my $lines = $text =~ tr/\n//) {
        @{$cursor}{qw(line column cluster)} = ($cursor->{line} + $lines, 1, q{});
        $text = substr $text, 1 + rindex $text, "\n";
    }
    if ($cursor->{cluster} =~ /[^\0-\x7f]/ || $text =~ /[\x80-\xff]/) {
        my @clusters = ($cursor->{cluster} . _characters($text)) =~ /\X/g;
        @{$cursor}{qw(column cluster)} = ($cursor->{column} + @clusters - ($cursor->{cluster} ne q{}), $clusters[-1]);
    }
    elsif ($text ne q{}) {
        @{$cursor}{qw(column cluster)} = ($cursor->{column} + length $text, substr $text, -1);
    }
    return;
}

sub _move_cursor {
    my ($p, $cursor, $to) = @_;
    my $from = $cursor->{at};
    return if $to <= $from;
    $cursor->{at} = $to;
    if (HAS_UNREAD_TEXT) {
        for my $run (substr($p->{notes}, $from - $p->{base}, $to - $from)
            =~ /[\0-\x03\x08-\x0b][\0-\x03]*|[\x04\x0c]\x04*/g) {
            $cursor->{host} = [@{$cursor}{qw(line column)}] if ord($run) & HAS_UNREAD;
            _pass_text($cursor, _slice($p, $from, $from + length $run)) if !(ord($run) & IS_UNREAD);
            $from += length $run;
        }
    }
    return _pass_text($cursor, _slice($p, $from, $to));
}

# Lines and columns are counted only when they are asked for, and only once.
sub _position {
    my ($p, $at) = @_;
    _move_cursor($p, $p->{cursor}, _least($at, _least($p->{in}{last}[FROM], $p->{held})));
    my %cursor = %{ $p->{cursor} };
    _move_cursor($p, \%cursor, $at);
    # Unread text stands where the token before it does.
    return @{ $cursor{host} } if vec($p->{notes}, $at - $p->{base}, 8) == IS_UNREAD && $cursor{host};
    return @cursor{qw(line column)};
}

sub _source_text {
    my ($p, $from, $to) = @_;
    my $text = _slice($p, $from, $to);
    if (HAS_KEPT_LINE_ENDS) {
        $text =~ s/\n/("\n", "\r\n", "\r")[vec($p->{notes}, $from - $p->{base} + $-[0], 8) & 3]/ge;
    }
    return $text;
}

1;
