"""Writes files whose values or labels depend on attributes, bit layouts and number formats."""

import datetime
import re
import warnings
import zipfile

import numpy as np

INTEGERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]
CLASSIC = ["i1", "i2", "i4", "f4", "f8"]
VERSIONS = ["NETCDF4", "NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def netcdf_attributes(rng, stem):
    """Attributes of every type stand beside values of every type."""
    import netCDF4

    version = pick(rng, *VERSIONS)
    types = CLASSIC if "CLASSIC" in version else INTEGERS + ["f4", "f8"]
    stored = np.dtype(pick(rng, *types))
    x = rng.integers(0 if stored.kind == "u" else -100, 100, (3, 4, 5)).astype(stored)

    def number(*choices):
        return np.array(pick(rng, *choices)).astype(pick(rng, *types))

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        with netCDF4.Dataset(stem + ".nc", "w", format=version) as file:
            axes = [file.createDimension(f"d{axis}", size).name for axis, size in enumerate(x.shape)]
            data = file.createVariable("x", stored, axes)
            data[:] = x
            attributes = {
                "valid_range": number([-50, 50], [10, 90], [87000, 115000], [-20.1, 70.1], [5, 300]),
                "valid_min": number(-30, 20, 20.1, 1e5),
                "valid_max": number(60, 60.1, 200, 40000, 3e9),
                "missing_value": number(abs(int(x.flat[0])), [abs(int(x.flat[1])), 99], 0.5),
                # netCDF4 would overflow in scaling by an integer.
                "scale_factor": np.array(0.25, pick(rng, "f4", "f8")),
                "add_offset": np.array(1024, pick(rng, "f4", "f8")),
            }
            for name, value in attributes.items():
                if rng.random() < 0.4:
                    data.setncattr(name, value)
            if stored.kind == "i" and stored.itemsize < 8 and rng.random() < 0.3:
                as_string = version == "NETCDF4" and rng.random() < 0.5
                (data.setncattr_string if as_string else data.setncattr)("_Unsigned", "true")
                data.setncattr("missing_value", x.flat[2])
        with netCDF4.Dataset(stem + ".nc") as file:
            return np.ma.filled(file["x"][:].astype(float), np.nan)


def iso(time):
    return re.sub("(T00:00)?:00$", "", "%04d-%02d-%02dT%02d:%02d:%02d" % time.timetuple()[:6])


def netcdf_labels(rng, stem):
    """Times in any unit, epoch and calendar, and texts stored in each of NetCDF's ways."""
    import cftime
    import netCDF4

    version = pick(rng, *VERSIONS)
    calendar = pick(rng, "standard", "gregorian", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day")
    epoch = pick(rng, "1-1-1 00:00:0.0", "1800-01-01", "1970-01-01T00:00:00Z", "2020-2-28 06:30", "1992-10-08 15:15:42 -06:00")
    units = pick(rng, "days", "hours", "minutes", "seconds") + " since " + epoch
    start = cftime.datetime(int(rng.integers(1500, 2100)), 2, 27, calendar=calendar)
    step = datetime.timedelta(seconds=pick(rng, 86400, 3600, 600, 7, 45 * 86400))
    times = [start + i * step for i in range(5)]
    names = [str(name) for name in rng.permutation(["Oslo", "Zürich", "São Paulo", "x"])]
    x = rng.standard_normal(pick(rng, (5, 4), (5, 4, 2)))
    with netCDF4.Dataset(stem + ".nc", "w", format=version) as file:
        file.createDimension("time", pick(rng, 5, None))
        file.createDimension("station", pick(rng, 4, None) if version == "NETCDF4" else 4)
        file.createDimension("level", 2)
        time = file.createVariable("time", "f8", ["time"])
        time[:] = cftime.date2num(times, units, calendar)
        as_string = version == "NETCDF4" and rng.random() < 0.5
        for name, value in (("units", units), ("calendar", calendar)):
            (time.setncattr_string if as_string else time.setncattr)(name, value)
        data = file.createVariable("x", "f8", ["time", "station", "level"][: x.ndim])
        data[:] = x
        holder = pick(rng, "station", "station_name")
        data.coordinates = "lat station_name"
        if version == "NETCDF4" and rng.random() < 0.6:
            file.createVariable(holder, str, ["station"])[:] = np.array(names, object)
        else:
            file.createDimension("length", 12)
            padded = b"".join(name.encode().ljust(12, pick(rng, b"\0", b" ")) for name in names)
            characters = file.createVariable(holder, "S1", ["station", "length"], zlib=pick(rng, False, True))
            characters[:] = np.frombuffer(padded, "S1").reshape(4, 12)
    return x, [[iso(time) for time in times], names]


def hdf5_bits(rng, stem):
    """Integers that use only some of their bits."""
    import h5py

    dtype = np.dtype(pick(rng, "<", ">") + pick(rng, *INTEGERS))
    precision = int(rng.integers(2, min(8 * dtype.itemsize, 50)))
    kind = h5py.h5t.py_create(dtype).copy()
    kind.set_precision(precision)
    kind.set_offset(int(rng.integers(0, 8 * dtype.itemsize - precision + 1)))
    kind.set_pad(*(pick(rng, h5py.h5t.PAD_ZERO, h5py.h5t.PAD_ONE) for _ in range(2)))
    least = -(2 ** (precision - 1)) if dtype.kind == "i" else 0
    x = rng.integers(least, least + 2**precision, (3, 4, 5))
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    if rng.random() < 0.5:
        layout.set_chunk((2, 3, 2))
    with h5py.File(stem + ".h5", "w") as file:
        data = h5py.Dataset(h5py.h5d.create(file.id, b"x", kind, h5py.h5s.create_simple(x.shape), layout))
        data[...] = x
        return data[...]


def tiff_bits(rng, stem):
    """Single bits are 0 and 1, whichever of them is shown as black."""
    import tifffile
    from PIL import Image

    page = tuple(int(size) for size in rng.integers(5, 40, 2))
    if rng.random() < 0.4:
        x = rng.random(page) < 0.3
        method, black = pick(rng, "raw", "packbits", "tiff_lzw", "group4"), pick(rng, 0, 1)
        Image.fromarray(x).save(stem + ".tif", compression=method, tiffinfo={262: black})
        return x if black else ~x  # Pillow keeps the picture, so it stores the opposite bits if 0 is white.
    x = rng.random(pick(rng, (), (5,), (2, 5)) + page) < 0.3
    options = dict(photometric=pick(rng, "minisblack", "miniswhite"), rowsperstrip=pick(rng, 3, 99))
    tifffile.imwrite(stem + ".tif", x, bigtiff=pick(rng, False, True), tile=pick(rng, None, (16, 16)), **options)
    return tifffile.imread(stem + ".tif")


NUMBER_FORMATS = [
    "General", "0.00E+00", "0%", "# ?/?", '0.0 "days"', r"0.0\ \m\m", "[Red]0.0;[Blue]-0.0", "[$DKK] #,##0.00",
    r"_-* #,##0.00\ _D_M_-;\-* #,##0.00\ _D_M_-", "0.0_d", 'General" y"', "@",
]  # fmt: skip
DATE_FORMATS = ["yyyy-mm-dd", "mm-dd-yy", "d-mmm-yy", "mmm", "[$-409]mmmm d, yyyy;@", "m/d/yy h:mm", "DD.MM.YYYY hh:mm:ss"]
TIME_FORMATS = ["h:mm", "h:mm:ss AM/PM", "hh:mm:ss.000", "[h]:mm:ss", "mm:ss"]


def xlsx_formats(rng, stem):
    """A long table with number formats, dates of either epoch, merged cells, and formulas with stored results."""
    import openpyxl
    from openpyxl.utils.datetime import CALENDAR_MAC_1904

    book = openpyxl.Workbook(iso_dates=rng.random() < 0.3)
    if rng.random() < 0.3:
        book.epoch = CALENDAR_MAC_1904
    start = datetime.datetime(int(rng.integers(1950, 2050)), 2, 27, pick(rng, 0, 9))
    of_day = rng.random() < 0.3
    stamps = [start + i * datetime.timedelta(minutes=50 if of_day else pick(rng, 1440, 1450)) for i in range(3)]
    x = np.round(100 * rng.standard_normal((2, 3)), 6)
    sheet, merged = book.active, rng.random() < 0.5
    sheet.append(["site", "when", "value"])
    for i, site in enumerate(["% north", "a;b"]):
        for j in rng.permutation(3):
            sheet.append([site, stamps[j].time() if of_day else stamps[j], x[i, j]])
            sheet.cell(sheet.max_row, 2).number_format = pick(rng, *(TIME_FORMATS if of_day else DATE_FORMATS))
            sheet.cell(sheet.max_row, 3).number_format = pick(rng, *NUMBER_FORMATS)
        if merged:
            sheet.merge_cells(f"A{2 + 3 * i}:A{4 + 3 * i}")
    book.save(stem + ".xlsx")
    with zipfile.ZipFile(stem + ".xlsx") as file:
        parts = {name: file.read(name) for name in file.namelist()}
    # openpyxl stores no results of formulas, so they are put in as a spreadsheet would.
    xml = parts["xl/worksheets/sheet1.xml"].decode()
    xml = re.sub('t="n"><v>', lambda cell: pick(rng, cell[0], 't="n"><f>Z1</f><v>'), xml)
    if rng.random() < 0.5:
        xml = re.sub('<c r="C7".*?</c>', '<c r="C7" t="str"><f>""</f><v></v></c>', xml)
        x[i, j] = np.nan
    with zipfile.ZipFile(stem + ".xlsx", "w") as file:
        for name, content in (parts | {"xl/worksheets/sheet1.xml": xml}).items():
            file.writestr(name, content)
    return x, [["% north", "a;b"], [stamp.strftime("%H:%M") if of_day else iso(stamp) for stamp in stamps]]
