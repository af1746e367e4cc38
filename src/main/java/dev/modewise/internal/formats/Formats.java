package dev.modewise.internal.formats;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.excel.Workbook;
import dev.modewise.internal.formats.hdf.Hdf5;
import dev.modewise.internal.formats.hdf.NetCdf;
import dev.modewise.internal.formats.image.Images;
import dev.modewise.internal.formats.image.Netpbm;
import dev.modewise.internal.formats.image.Tiff;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.formats.matlab.Mat4;
import dev.modewise.internal.formats.matlab.MatReader;
import dev.modewise.internal.formats.raw.Envi;
import dev.modewise.internal.formats.raw.Idx;
import dev.modewise.internal.formats.raw.Nifti;
import dev.modewise.internal.formats.sparse.FrosttTns;
import dev.modewise.internal.formats.sparse.MatrixMarket;
import dev.modewise.internal.formats.sparse.ToolboxTns;
import dev.modewise.internal.formats.table.Tables;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Npy;
import dev.modewise.internal.npy.NpyHeader;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.npy.Payload;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Tells a file's format by its content, and opens it. */
public final class Formats {
  private static final String HDF5_MAGIC = "\u0089HDF\r\n\u001a\n";
  private static final String KNOWN =
      "NPY, NPZ, MAT, HDF5, NetCDF, NIfTI, ENVI, TIFF, IDX, .tns, Matrix Market, CSV, xlsx, or a folder of images, tables or NPY shards";

  private Formats() {}

  public static Contents open(Path path, ReadSettings settings) throws IOException {
    if (Files.isDirectory(path)) {
      return Folders.open(path, settings);
    }
    InputFile file = new InputFile(path);
    Checks.require(file.head().length > 0, "it is empty; give a file with data.");
    if (NpyHeader.matches(file.head())) {
      return Contents.of("NPY", npy(file, settings.memory()));
    }
    Contents cube = Envi.open(file, settings);
    if (cube != null) {
      return cube;
    }
    if (Nifti.matches(file)) {
      return Nifti.open(file, settings.memory());
    }
    if (file.hasExtension(".img") && Files.isRegularFile(file.siblingPath(".hdr"))) {
      InputFile header = new InputFile(file.siblingPath(".hdr"));
      if (Nifti.matches(header)) {
        return Nifti.open(header, settings.memory());
      }
    }
    if (NetCdf.matches(file)) {
      return NetCdf.open(file, settings);
    }
    if (Idx.matches(file.head())) {
      return Contents.of("IDX", Idx.variable(file, settings.memory()));
    }
    if (file.startsWith(0, "PK\u0003\u0004") || file.startsWith(0, "PK\u0005\u0006")) {
      return Workbook.matches(seekable(file))
          ? Workbook.open(path, settings)
          : npz(path, settings.memory());
    }
    if (IntStream.of(0, 512, 1024, 2048).anyMatch(offset -> file.startsWith(offset, HDF5_MAGIC))) {
      return Hdf5.open(seekable(file), file.startsWith(0, "MATLAB"), settings);
    }
    if (file.startsWith(124, "\0\1IM") || file.startsWith(124, "\1\0MI")) {
      return MatReader.open(seekable(file), settings.memory());
    }
    if (file.startsWith(0, "MATLAB ")) {
      throw InputFiles.damaged("it starts as a MAT file but is not a whole one");
    }
    if (Images.matches(file)) {
      return Contents.of(Tiff.matches(file) ? "TIFF" : "image", image(file, settings));
    }
    if (Mat4.matches(file)) {
      seekable(file);
      return Mat4.open(file, settings.memory());
    }
    Checks.require(
        file.head()[0] != (byte) 0x80,
        "it is a Python pickle, which could run code and is never read; save the array with numpy.save.");
    Checks.require(
        TextFile.looksLikeText(file.head()),
        "its format is not one that Modewise reads (" + KNOWN + ").");
    return text(new TextFile(file, settings), settings);
  }

  private static Contents text(TextFile text, ReadSettings settings) throws IOException {
    if (MatrixMarket.matches(text)) {
      return Contents.of("Matrix Market", Variable.loaded(MatrixMarket.toTensor(text, settings)));
    }
    if (ToolboxTns.matches(text)) {
      return Contents.of("Tensor Toolbox", Variable.loaded(ToolboxTns.read(text, settings)));
    }
    Rows rows = new Rows(text, settings);
    if (settings.longTable() == null && FrosttTns.matches(text, rows)) {
      FrosttTns.refuseIfAlsoAMatrix(text, rows);
      return Contents.of("FROSTT", FrosttTns.variable(rows, settings));
    }
    return Tables.open(rows, settings);
  }

  static Variable image(InputFile file, ReadSettings settings) throws IOException {
    if (Netpbm.matches(file)) {
      return Variable.loaded(Netpbm.read(file, settings.memory()));
    }
    Path path = seekable(file);
    return Tiff.matches(file) ? Tiff.variable(file, settings) : Variable.loaded(Images.read(path));
  }

  private static Path seekable(InputFile file) {
    Checks.require(!file.isGzipped(), "its format cannot be read through gzip; unpack it first.");
    return file.path();
  }

  static Variable npy(InputFile file, long budget) throws IOException {
    try (InputStream in = file.stream()) {
      NpyHeader header = NpyHeader.read(in);
      Variable variable =
          variable("", header, () -> file.readWhole(payload -> Npy.read(payload, budget)));
      if (variable.loader() != null && Arrays.stream(header.shape()).allMatch(size -> size > 0)) {
        new Payload(in, file.maxBytes(), null, 0)
            .checkRoom(
                header.length(),
                Shapes.checkedSize(header.shape()),
                header.encoding().orElseThrow().width());
      }
      return variable;
    }
  }

  private static Variable variable(String name, NpyHeader header, Variable.Loader loader) {
    return new Variable(
        name, header.shape(), header.content(), header.encoding().isPresent() ? loader : null);
  }

  private static Contents npz(Path path, long budget) throws IOException {
    Npz archive = Npz.open(path);
    try {
      Checks.require(
          !archive.names().isEmpty(),
          "it is a zip archive with no NPY arrays in it. If it is a spreadsheet, save it as xlsx or CSV.");
      return new Contents(
          "NPZ",
          false,
          archive.names().stream()
              .map(name -> variable(name, archive.header(name), () -> archive.read(name, budget)))
              .toList(),
          archive);
    } catch (InvalidInputException e) {
      archive.close();
      throw e;
    }
  }
}
