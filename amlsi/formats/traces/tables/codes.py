"""Small whole numbers, one for each row of a table, in little memory."""

from array import array
from typing import TypeAlias

Codes: TypeAlias = "bytearray | array[int]"

_DIGITS = bytes.maketrans(bytes(range(4)), b"0123")
_QUARTERS = [bytes(byte >> shift & 3 for byte in range(256)) for shift in (6, 4, 2, 0)]
"""For each of the four codes in a byte, the table that translates the byte into it."""


class TwoBitCodes:
    """Four to a byte, which is enough for true, false and empty."""

    MOST = 4

    def __init__(self, codes: Codes) -> None:
        self._size = len(codes)
        digits = bytes(codes).translate(_DIGITS) + b"0" * (-self._size % 4)
        self._bytes = int(digits, 4).to_bytes(len(digits) // 4)

    def __getitem__(self, row: int) -> int:
        return _QUARTERS[row % 4][self._bytes[row // 4]]

    def between(self, start: int, stop: int) -> bytearray:
        stop = min(stop, self._size)
        packed = self._bytes[start // 4 : (stop + 3) // 4]
        codes = bytearray(4 * len(packed))
        for place, quarter in enumerate(_QUARTERS):
            codes[place::4] = packed.translate(quarter)
        return codes[start % 4 :][: stop - start]
