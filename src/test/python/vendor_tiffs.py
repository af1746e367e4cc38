"""Writes TIFF files with the tags of microscopes' makers, byte by byte, since no library writes them."""

import itertools
import json
import struct
import zlib

import numpy as np

BYTE, ASCII, SHORT, LONG, RATIONAL = 1, 2, 3, 4, 5


class Writer:
    """A little-endian TIFF file that grows at its end."""

    def __init__(self, big=False, after_header=b""):
        self.word = "Q" if big else "I"
        self.bytes = bytearray(b"II+\0\x08\0\0\0" + bytes(8) if big else b"II*\0" + bytes(4))
        self.link = 8 if big else 4
        self.bytes += after_header

    def append(self, data):
        self.bytes += bytes(len(self.bytes) % 2)
        self.bytes += data
        return len(self.bytes) - len(data)

    def page(self, planes, tags=(), following=b"", zeiss=False, packed=False):
        """Adds a page whose bands lie apart, and returns its offset. A tag is (code, type, count, bytes)."""
        bands, height, width = planes.shape
        strips = [zlib.compress(plane.tobytes()) if packed else plane.tobytes() for plane in planes]
        offsets = [self.append(strip + following) for strip in strips]
        depths = [8 * planes.itemsize] * bands
        numbers = {256: [width], 257: [height], 259: [8 if packed else 1], 262: [2 if bands > 1 else 1], 273: offsets}
        numbers |= {277: [bands], 278: [height], 279: [planes[0].nbytes] * bands, 284: [2 if bands > 1 else 1]}
        entries = [(code, LONG, len(values), struct.pack(f"<{len(values)}I", *values)) for code, values in numbers.items()]
        bits = struct.pack(f"<{bands}H", *depths)
        entries.append((258, SHORT, bands, struct.pack("<I", self.append(bits)) if zeiss and bands == 2 else bits))
        size = struct.calcsize(self.word)
        directory = struct.pack("<Q" if size == 8 else "<H", len(entries) + len(tags))
        for code, kind, count, data in sorted(entries + list(tags)):
            value = data.ljust(size, b"\0") if len(data) <= size else struct.pack("<" + self.word, self.append(data))
            directory += struct.pack("<HH" + self.word, code, kind, count) + value
        offset = self.append(directory + bytes(size))
        struct.pack_into("<" + self.word, self.bytes, self.link, offset)
        self.link = len(self.bytes) - size
        return offset


def text(code, words):
    return code, ASCII, len(words) + 1, words.encode() + b"\0"


def blob(code, data):
    return code, BYTE, len(data), bytes(data)


def stack(x, tags, **options):
    file = Writer(**options)
    for index, plane in enumerate(x.reshape(-1, 1, *x.shape[-2:])):
        file.page(plane, tags if index == 0 or options else ())
    return file.bytes


def metamorph(rng, x):
    planes = x.reshape(-1, 1, *x.shape[-2:])
    times = b"".join(struct.pack("<6I", 1, 1, 2450000, index, 2450000, index) for index in range(len(planes)))
    file = Writer()
    tags = [(33628, LONG, 2, struct.pack("<4I", 0, 1, 1, 0)), (33629, RATIONAL, len(planes), times)]
    file.page(planes[0], tags, following=planes[1:].tobytes())
    return file.bytes


def lsm(rng, x):
    frames, slices, channels, height, width = x.shape
    positions = int(rng.integers(0, 3))
    info = bytearray(600)
    struct.pack_into("<I6i", info, 0, 67127628, 600, width, height, slices, channels, frames)
    struct.pack_into("<H", info, 88, rng.choice([0, 6]))
    struct.pack_into("<i", info, 264, positions)
    file, packed = Writer(), rng.random() < 0.5
    pages = np.concatenate([x + position for position in range(max(1, positions))]).reshape(-1, channels, height, width)
    for index, page in enumerate(pages):
        file.page(page, [blob(34412, info)] if index == 0 else [], zeiss=True, packed=packed)
        file.page(np.zeros((3, 2, 2), "u1"), [(254, LONG, 1, struct.pack("<I", 1))])
    return file.bytes


def fluoview(rng, x):
    header = bytearray(1500)
    for axis, (name, size) in enumerate(zip(["X", "Y", "Ch", "Z", "T"] + [""] * 5, x.shape[::-1] + (1,) * 5)):
        struct.pack_into("<16si", header, 284 + 100 * axis, name.encode(), size)
    return stack(x, [blob(34361, header), blob(34362, bytes(64))])


def olympus(rng, x):
    return stack(x, [text(33471, "[Dimension]\r\nTime=%d\r\nZ=%d\r\nBand=%d\r\n[Other]\r\nGain=7\r\n" % x.shape[:3])])


def scanimage(rng, x):
    channels = "[%s]" % ";".join("1234"[: x.shape[2]]) if x.shape[2] > 1 else "2"
    frames = rng.choice([str(x.shape[1]), "Inf"])
    settings = f"SI.hChannels.channelSave = {channels}\nSI.hStackManager.framesPerSlice = {frames}\n\0".encode()
    header = struct.pack("<4I", 0x07030301, 3, len(settings), 0) + settings
    return stack(x, [text(305, "SI.LINE_FORMAT_VERSION = 1")], big=True, after_header=header)


def imagej(rng, x):
    order = "".join(rng.permutation(list("czt")))
    counts = "frames=%d\nslices=%d\nchannels=%d\n" % x.shape[:3]
    planes, file = x.reshape(-1, 1, *x.shape[-2:]), Writer()
    description = text(270, f"ImageJ=1.53\nimages={len(planes)}\n{counts}order={order}\n")
    file.page(planes[0], [description], following=planes[1:].tobytes())
    return file.bytes


def micromanager(rng, x, ome=True):
    """Its pages are in the order of acquisition, which OME's XML and an index of its own describe."""
    places = list(itertools.product(*map(range, x.shape[:3])))
    places = [places[index] for index in rng.permutation(len(places))]
    planes = "".join(f'<TiffData IFD="{i}" FirstT="{t}" FirstZ="{z}" FirstC="{c}" PlaneCount="1"/>' for i, (t, z, c) in enumerate(places))
    xml = (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0">'
        '<Pixels DimensionOrder="XYCZT" Type="uint16" SizeT="%d" SizeZ="%d" SizeC="%d" SizeY="%d" SizeX="%d">' % x.shape
        + planes
        + "</Pixels></Image></OME>"
    )
    summary = json.dumps({"Prefix": "test"}).encode()
    file = Writer(after_header=struct.pack("<8I", 54773648, 0, 0, 0, 0, 0, 2355492, len(summary)) + summary)
    index = struct.pack("<2I", 3453623, len(places))
    for t, z, c in places:
        tags = [text(51123, '{"Camera": "x"}')] + [text(270, xml)] * (ome and (t, z, c) == places[0])
        index += struct.pack("<5I", c, z, t, 0, file.page(x[t, z, c][None], tags))
    struct.pack_into("<I", file.bytes, 12, file.append(index))
    return file.bytes


def vendor_tiff(rng, stem):
    import tifffile

    x = rng.integers(0, 60000, tuple(rng.integers(1, 4, 3)) + tuple(rng.integers(3, 9, 2))).astype("<u2")
    makers = [metamorph, lsm, fluoview, olympus, scanimage, imagej, micromanager, None]
    maker = makers[rng.integers(len(makers))]
    with open(stem + ".tif", "wb") as file:
        file.write(maker(rng, x) if maker else micromanager(rng, x, ome=False))
    # Older releases of tifffile do not read Micro-Manager's index, so that file is held to what was written.
    return tifffile.imread(stem + ".tif") if maker else x.squeeze()
