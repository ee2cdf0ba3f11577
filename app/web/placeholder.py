"""A picture for an album that has none."""

import colorsys
import hashlib
import struct
import zlib


def placeholder_svg(album: str) -> str:
    """A sun over two hills, placed and coloured by the name, in middle tones that suit a light or a dark page."""
    digest = hashlib.sha256(album.encode(errors="surrogatepass")).digest()
    hue, turn, across, height, size, left, right = (byte / 255 for byte in digest[:7])

    def colour(step: float, lightness: float, saturation: float = 0.3) -> str:
        channels = colorsys.hls_to_rgb((hue + step * (turn - 0.5) * 0.3) % 1, lightness, saturation)
        return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)

    def hill(start: float, end: float, fill: str) -> str:
        return f'<path d="M0 {start:.0f}C35 {start - 14:.0f} 60 {end + 10:.0f} 100 {end:.0f}V100H0z" fill="{fill}"/>'

    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100" width="400" height="400">'
        f'<rect width="100" height="100" fill="{colour(0, 0.64)}"/>'
        f'<circle cx="{25 + 50 * across:.0f}" cy="{28 + 20 * height:.0f}" r="{11 + 11 * size:.0f}" '
        f'fill="{colour(-1, 0.84, 0.5)}"/>'
        f"{hill(52 + 22 * left, 48 + 22 * right, colour(0.5, 0.5, 0.24))}"
        f"{hill(72 + 18 * right, 68 + 18 * left, colour(1, 0.37, 0.24))}</svg>"
    )


def placeholder_png(album: str, side_px: int) -> bytes:
    """For players, few of which draw SVG: the same sky, darkening downwards."""
    hue = hashlib.sha256(album.encode(errors="surrogatepass")).digest()[0] / 255
    shades = (colorsys.hls_to_rgb(hue, 0.64 - 0.27 * row / side_px, 0.3) for row in range(side_px))
    rows = b"".join(b"\0" + bytes(round(255 * channel) for channel in shade) * side_px for shade in shades)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", side_px, side_px, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(rows, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(one) - 4).to_bytes(4) + one + zlib.crc32(one).to_bytes(4) for one in chunks
    )
