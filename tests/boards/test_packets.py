import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainswitch.boards.packets import PacketParser
from brainswitch.boards.pump import PacketLayout, StreamDecoder
from brainswitch_tools.simulator.radio import encode
from support.boards import Heard

LAYOUTS = [
    PacketLayout.over_dongle(8),
    PacketLayout.over_dongle(16),
    PacketLayout.over_wifi(16, 1000),
]
AWKWARD = np.array([0xA0, 0xC0, 0xC6, 0xFF, 0x24, 0, 1, 2], np.uint8)


def packet(counter, values=b"", stop=0xC0):
    return bytes([0xA0, counter]) + values.ljust(30, b"\0") + bytes([stop])


def random_packets(random, count, per_count=1):
    counts = random.integers(-(2**23), 2**23, (8, count), dtype=np.int32)
    return [row.tobytes() for row in encode(counts, 0, per_count)]


def damage(random, packets, share):
    """The stream, and the numbers of the packets that were lost, cut or followed by junk."""
    pieces, touched = list(packets), np.flatnonzero(random.random(len(packets)) < share)
    for n in touched:
        junk = random.choice(AWKWARD, random.integers(1, 70)).tobytes()
        pieces[n] = [b"", pieces[n][: random.integers(1, 33)], pieces[n] + junk][random.integers(3)]
    return b"".join(pieces), touched


def chunks(data, sizes):
    at = 0
    for size in itertools.cycle(sizes):
        if at >= len(data):
            return
        yield data[at : at + size]
        at += size


def parse(reads, per_count=1):
    parser = PacketParser(per_count)
    runs = [run for data in reads for run in parser.feed(data)]
    return [pair for run in runs for pair in enumerate(chunks(run.packets, [33]), run.first)]


def decode(layout, reads):
    decoder = StreamDecoder(layout, 0.0)
    return Heard(block for data in reads for block in decoder.feed(data, 0.0))


def losses(heard):
    return [n for block in heard for n in [block.lost] + [0] * (block.microvolts.shape[1] - 1)]


def test_counts_are_big_endian_twos_complement_at_gain_24():
    values = bytes.fromhex("7fffff 800000 ffffff 000001 010000")
    microvolts = decode(PacketLayout.over_dongle(5), [packet(0, values)]).microvolts[:, 0]
    expected = [187_500, -187_500.02, -0.0223517, 0.0223517, 1464.844]
    np.testing.assert_allclose(microvolts, expected, rtol=1e-5)


def test_a_due_packet_does_not_wait_for_the_next():
    parser = PacketParser()
    assert [len(parser.feed(packet(n % 256))) for n in range(300)] == [1] * 300


def test_a_dongles_daisy_pairs_odd_with_even_and_drops_packet_zero():
    stream = [packet(n, bytes([0, 0, n])) for n in (0, 1, 2, 3, 5, 6, 8, 9, 10)]
    heard = decode(PacketLayout.over_dongle(16), stream)
    assert np.rint(heard.microvolts[[0, 8]].T / 0.0223517).tolist() == [[1, 2], [5, 6], [9, 10]]
    assert losses(heard) == [0, 1, 1]


@pytest.mark.parametrize("missing", [6, 7])
def test_a_shields_daisy_is_never_swapped_with_its_cyton(missing):
    stream = [packet(n // 2, bytes([0, 0, n])) for n in range(14) if n != missing]
    heard = decode(PacketLayout.over_wifi(16, 1000), stream)
    pairs = np.rint(heard.microvolts[[0, 8]].T / 0.0223517).tolist()
    assert pairs == [[n, n + 1] for n in (0, 2, 4, 8, 10, 12)]
    assert losses(heard) == [0, 0, 0, 1, 0, 0]


@pytest.mark.parametrize("length", range(1, 33))
def test_a_cut_packet_is_dropped_even_if_a_stop_byte_falls_in_its_place(length):
    whole = [packet(n, b"\xc0" * 30) for n in range(188, 196)]
    stream = [*whole[:3], whole[3][:length], *whole[4:]]
    assert [found for _, found in parse(stream)] == whole[:3] + whole[4:]


@given(st.integers(0, 2**32), st.sampled_from([1, 2]))
def test_fuzz_a_damaged_stream_yields_only_true_packets_and_most_of_them(seed, per_count):
    random = np.random.default_rng(seed)
    packets = random_packets(random, 600, per_count)
    stream, touched = damage(random, packets, 0.03)
    found = parse([stream], per_count)
    for number, data in found:
        # Junk can complete a packet or, with a Daisy, leave a lone half that pairing then drops.
        assert data in packets[number - number % per_count :][:per_count]
    assert len(found) >= len(packets) - (1 + per_count) * (len(touched) + 1)


@given(st.integers(0, 2**32), st.sampled_from([1, 2]))
def test_fuzz_noise_is_not_hoarded_and_the_stream_after_it_is_found(seed, per_count):
    random = np.random.default_rng(seed)
    parser = PacketParser(per_count)
    assert parser.feed(b"\xff" + random.bytes(20_000)) == []
    parser.feed(random.choice(AWKWARD, 5000).tobytes())
    assert len(parser._unread) < 100
    packets = random_packets(random, 50, per_count)
    assert parser.feed(b"".join(packets))[-1].packets.endswith(b"".join(packets[4:]))


@given(
    st.integers(0, 2**32),
    st.sampled_from(LAYOUTS),
    st.lists(st.integers(1, 100), min_size=1, max_size=20),
    st.booleans(),
)
def test_samples_and_losses_do_not_depend_on_chunking(seed, layout, sizes, awkward):
    random = np.random.default_rng(seed)
    packets = random_packets(random, 300, layout.packets_per_count)
    if awkward:
        packets = [packet(each[1], random.choice(AWKWARD, 30).tobytes()) for each in packets]
    stream, _ = damage(random, packets, 0.05)
    whole, pieces = decode(layout, [stream]), decode(layout, chunks(stream, sizes))
    np.testing.assert_array_equal(whole.microvolts, pieces.microvolts)
    assert losses(whole) == losses(pieces)
