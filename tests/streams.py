"""Helpers for the parsers' tests."""

from itertools import cycle

from hypothesis import strategies as st

splits = st.just([1]) | st.lists(st.integers(1, 100), min_size=1, max_size=10)


def decode_in_pieces(decoder, data, sizes):
    decoded, at = [], 0
    for size in cycle(sizes):
        if at >= len(data):
            break
        decoded += decoder.feed(data[at : at + size])
        at += size
    return decoded
