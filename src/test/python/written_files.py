"""Writes seeded files with each format's usual library, each beside an NPY file of its right values."""

import numpy as np
from vendor_tiffs import vendor_tiff
from written_conventions import INTEGERS, hdf5_bits, netcdf_attributes, netcdf_labels, pick, tiff_bits, xlsx_formats

REALS = ["f4", "f8"]


def array(rng, dtype, shape):
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return (100 * rng.standard_normal(shape)).astype(dtype)
    limits = np.iinfo(dtype)
    most = pick(rng, 3, min(limits.max, 2**40))  # A few values compress well.
    return rng.integers(max(limits.min, -most), most, shape).astype(dtype)


def sizes(rng, least, most):
    return tuple(int(size) for size in rng.integers(2, 12, rng.integers(least, most + 1)))


def hdf5(rng, stem):
    import h5py

    shape = sizes(rng, 2, 4) if rng.random() < 0.97 else (3000, 5)  # Many chunks need a deeper index.
    x = array(rng, pick(rng, "<", ">") + pick(rng, *INTEGERS, *REALS, "f2"), shape)
    options = {}
    if rng.random() < 0.9:
        options = dict(
            chunks=tuple(int(rng.integers(1, min(size, 5) + 1)) for size in shape),
            maxshape=tuple(pick(rng, size, size, size + 7, None) for size in shape),
            compression=pick(rng, None, "gzip", "lzf"),
            shuffle=pick(rng, False, True),
            fletcher32=pick(rng, False, False, True),
            fillvalue=pick(rng, None, 7),
        )
    with h5py.File(stem + ".h5", "w", libver=pick(rng, "earliest", "latest")) as file:
        data = file.create_dataset("x", shape, x.dtype, **options)
        part = tuple(slice(pick(rng, 0, 0, size // 2), None) for size in shape)
        data[part] = x[part]
        return data[...]


def netcdf(rng, stem):
    import netCDF4

    version = pick(rng, "NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA")
    wide = version in ("NETCDF4", "NETCDF3_64BIT_DATA")
    shape = sizes(rng, 2, 4)
    x = array(rng, pick(rng, *(INTEGERS if wide else ["i1", "i2", "i4"]), *REALS), shape)
    with netCDF4.Dataset(stem + ".nc", "w", format=version) as file:
        for axis, size in enumerate(shape):
            file.createDimension(f"d{axis}", pick(rng, size, None) if axis == 0 else size)
            if rng.random() < 0.5:
                file.createVariable(f"d{axis}", pick(rng, "f4", "i2"), (f"d{axis}",))[:] = np.arange(size)
        data = file.createVariable(
            "x", x.dtype, tuple(file.dimensions), zlib=pick(rng, False, True), fill_value=pick(rng, None, x.flat[1])
        )
        written = pick(rng, None, None, 2)  # Records after those were never written.
        data[:written] = x[:written]
        least = pick(rng, x.flat[3], 0.5)
        for name, value in (("scale_factor", 0.25), ("add_offset", -3.0), ("missing_value", x.flat[2]), ("valid_min", least)):
            if rng.random() < 0.3:
                data.setncattr(name, value)
    with netCDF4.Dataset(stem + ".nc") as file:
        return np.ma.filled(file["x"][:].astype(float), np.nan)


def tiff(rng, stem):
    import tifffile
    from PIL import Image

    height, width = (int(size) for size in rng.integers(5, 70, 2))
    path, kind = stem + ".tif", rng.random()
    if kind < 0.25:
        dtype, bands = pick(rng, ("u1", ()), ("u1", (3,)), ("u1", (4,)), ("u2", ()), ("i4", ()), ("f4", ()))
        x = array(rng, dtype, (height, width) + bands)
        method = pick(rng, "tiff_lzw", "packbits", "tiff_adobe_deflate")
        predictor = {317: pick(rng, 1, 3 if dtype == "f4" else 2)} if method != "packbits" else {}
        Image.fromarray(x).save(path, compression=method, tiffinfo=predictor)
        return x
    if kind < 0.45:
        x = array(rng, pick(rng, "u1", "u2", "f4"), tuple(rng.integers(1, 4, 3)) + (height, width))
        tifffile.imwrite(path, x, imagej=True, truncate=pick(rng, False, True), byteorder=pick(rng, "<", ">"))
        return tifffile.imread(path)
    if kind < 0.55:
        x = array(rng, pick(rng, "u1", "u2", "f4"), tuple(rng.integers(1, 4, 3)) + (height, width))
        axes = pick(rng, "TZCYX", "TCZYX", "ZTCYX")
        tifffile.imwrite(path, x, ome=True, photometric="minisblack", metadata={"axes": axes})
        return tifffile.imread(path)
    bands, apart = pick(rng, (), (2,), (3,), (7,)), pick(rng, False, True)
    page = bands + (height, width) if apart else (height, width) + bands
    x = array(rng, pick(rng, *INTEGERS, *REALS, "f2"), pick(rng, (), (5,), (2, 5)) + page)
    method = pick(rng, None, "zlib")
    tifffile.imwrite(
        path,
        x,
        photometric=pick(rng, "minisblack", "miniswhite"),
        planarconfig=None if not bands else "separate" if apart else "contig",
        bigtiff=pick(rng, False, True),
        byteorder=pick(rng, "<", ">"),
        compression=method,
        predictor=bool(method and x.dtype.kind != "f" and x.itemsize < 8 and rng.random() < 0.5),
        tile=pick(rng, None, (16, 32)),
        rowsperstrip=int(rng.integers(1, 80)),
    )
    return x


def nifti(rng, stem):
    import nibabel

    x = array(rng, pick(rng, *INTEGERS, *REALS), sizes(rng, 2, 5))
    kind = pick(rng, nibabel.Nifti1Image, nibabel.Nifti2Image)
    image = kind(x, np.eye(4), kind.header_class(endianness=pick(rng, "<", ">")), dtype=x.dtype)
    if x.dtype.kind == "f" and rng.random() < 0.5:
        image.set_data_dtype("i2")
    path = stem + pick(rng, ".nii", ".nii.gz")
    image.to_filename(path)
    return nibabel.load(path).get_fdata()


def envi(rng, stem):
    import spectral

    x = array(rng, pick(rng, *INTEGERS[1:], *REALS), sizes(rng, 3, 3))
    spectral.envi.save_image(stem + ".hdr", x, interleave=pick(rng, "bsq", "bil", "bip"), byteorder=pick(rng, 0, 1))
    return x


def mat4(rng, stem):
    import scipy.io
    import scipy.sparse

    x = array(rng, pick(rng, "u1", "i2", "u2", "i4", *REALS), sizes(rng, 2, 2))
    stored = scipy.sparse.csc_matrix(x.astype(float)) if rng.random() < 0.2 else x
    scipy.io.savemat(stem + ".mat", {"note": "text", "x": stored}, format="4")
    return x


def xlsx(rng, stem):
    import openpyxl

    x = np.round(array(rng, "f8", sizes(rng, 2, 2)), 6)
    x[0, -1] = pick(rng, 1.5, np.nan)
    book = openpyxl.Workbook()
    top, left = (int(place) for place in rng.integers(1, 4, 2))
    rows = [["id"] + [f"v{j}" for j in range(x.shape[1])]] + [[f"s;{i}"] + list(row) for i, row in enumerate(x)]
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            book.active.cell(top + i, left + j, value if value == value else None)
    book.save(stem + ".xlsx")
    return x


KINDS = [hdf5, hdf5_bits, netcdf, netcdf_attributes, netcdf_labels, tiff, tiff_bits, vendor_tiff, nifti, envi, mat4, xlsx, xlsx_formats]


def write(kind, count, seed=0):
    """A kind returns the right values, or those and the labels of the first axes."""
    writer = {writer.__name__: writer for writer in KINDS}[kind]
    for index in range(count):
        right = writer(np.random.default_rng([seed, index]), f"file-{index}")
        values, labels = right if isinstance(right, tuple) else (right, [])
        np.save(f"right-{index}.npy", np.asarray(values, float))
        with open(f"right-{index}.txt", "w", encoding="utf-8") as file:
            file.writelines("\t".join(axis) + "\n" for axis in labels)
