package dev.modewise.internal.formats.hdf;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Payload;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import io.jhdf.HdfFile;
import io.jhdf.api.Attribute;
import io.jhdf.api.Dataset;
import io.jhdf.api.Group;
import io.jhdf.api.Node;
import io.jhdf.api.dataset.ContiguousDataset;
import io.jhdf.dataset.DatasetBase;
import io.jhdf.dataset.chunked.ChunkedDatasetBase;
import io.jhdf.exceptions.HdfException;
import io.jhdf.object.datatype.DataType;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * HDF5 files, and MAT files of version 7.3, which are HDF5 with the axes reversed. Links are not
 * followed.
 */
public final class Hdf5 {

  /**
   * Chunks that were never written take no room, so a small file may honestly hold a large array.
   */
  static final long MOST_UNWRITTEN_BYTES = 1L << 30;

  private static final int MAX_DEPTH = 32;
  private static final Pattern ABSENT_FILTER =
      Pattern.compile("filter is not available.* id=(\\d+)");
  private static final Map<String, String> FILTER_NAMES =
      Map.of(
          "4",
          "szip",
          "5",
          "N-bit",
          "6",
          "scale-offset",
          "307",
          "bzip2",
          "32001",
          "Blosc",
          "32015",
          "Zstandard");

  private final Path path;
  private final HdfFile file;
  private final boolean matlab;
  private final long budget;
  private final Notes notes;
  private final Map<String, Supplier<Variable>> found = new LinkedHashMap<>();
  private final List<String> unreadable = new ArrayList<>();
  private final Hdf5Records records = new Hdf5Records();
  private final Set<Long> visited = new HashSet<>();

  private final Map<Long, Dataset> byAddress = new LinkedHashMap<>();

  private Hdf5(Path path, HdfFile file, boolean matlab, ReadSettings settings) {
    this.path = path;
    this.file = file;
    this.matlab = matlab;
    budget = settings.memory();
    notes = settings.notes();
  }

  public static Contents open(Path path, boolean matlab, ReadSettings settings) {
    HdfFile file = guarded(() -> Jhdf.open(path));
    try {
      Hdf5 reader = new Hdf5(path, file, matlab, settings);
      List<Variable> variables = guarded(reader::variables);
      settings.notes().skipped("datasets of a kind that cannot be read", reader.unreadable);
      return new Contents(
          matlab ? "MAT 7.3" : guarded(() -> Hdf5NetCdf.wrote(file)) ? "NetCDF 4" : "HDF5",
          matlab,
          variables,
          file.getHdfBackingStorage()::close);
    } catch (InvalidInputException e) {
      file.getHdfBackingStorage().close();
      throw e;
    }
  }

  /** One dataset that does not parse must not block its siblings. */
  private List<Variable> variables() {
    list(file, "", 0);
    List<Variable> variables = new ArrayList<>();
    found.forEach(
        (name, variable) -> {
          try {
            variables.add(variable.get());
          } catch (HdfException e) {
            variables.add(unreadable(name));
          }
        });
    return variables;
  }

  private void list(Group group, String prefix, int depth) {
    for (Map.Entry<String, Optional<Node>> member : Jhdf.children(file, group).entrySet()) {
      String name = prefix + member.getKey();
      Node node = member.getValue().orElse(null);
      if (node == null) {
        found.put(name, () -> unreadable(name));
        continue;
      }
      if (node.isLink() || (matlab && name.startsWith("#"))) {
        continue;
      }
      if (node instanceof Dataset dataset) {
        byAddress.put(dataset.getAddress(), dataset);
        addDataset(name, dataset);
      } else if (node instanceof Group child
          && matlab
          && child.getAttribute("MATLAB_sparse") != null
          && child.getChildren().containsKey("jc")) {
        found.put(
            name, () -> Hdf5Sparse.variable(name, child, part -> variable(name, part), budget));
      } else if (node instanceof Group child
          && depth < MAX_DEPTH
          && visited.add(child.getAddress())) {
        list(child, name + (matlab ? "." : "/"), depth + 1);
      }
    }
  }

  private void addDataset(String name, Dataset dataset) {
    try {
      if (!Hdf5NetCdf.isBareDimension(dataset)) {
        records.observe(dataset);
        found.put(
            name,
            () ->
                labelled(
                    Hdf5NetCdf.wrote(file)
                        ? records.completed(variable(name, dataset), dataset, budget)
                        : variable(name, dataset),
                    dataset));
      }
    } catch (HdfException e) {
      found.put(name, () -> unreadable(name));
    }
  }

  private Variable unreadable(String name) {
    unreadable.add(name);
    return new Variable(
        name, new long[0], "a kind of dataset that cannot be read, such as a virtual one", null);
  }

  private Variable labelled(Variable plain, Dataset dataset) {
    return plain.loader() == null
        ? plain
        : new Variable(
            plain.name(),
            plain.shape(),
            plain.content(),
            () ->
                guarded(
                    () -> {
                      List<AxisLabels> labels = new ArrayList<>();
                      for (long address : Hdf5NetCdf.dimensions(dataset)) {
                        Dataset axis = byAddress.get(address);
                        labels.add(
                            axis == null
                                ? new AxisLabels("", List.of())
                                : new AxisLabels(
                                    axis.getName(),
                                    coordinates(dataset, axis, plain.shape()[labels.size()])));
                      }
                      return plain.load().withLabels(labels);
                    }));
  }

  private List<String> coordinates(Dataset dataset, Dataset axis, long size) throws IOException {
    if (!Hdf5NetCdf.isBareDimension(axis)) {
      return isText(axis)
          ? texts(axis, size)
          : Coordinates.ofNumbers(variable("", axis), Hdf5NetCdf.attributes(axis), size, notes);
    }
    List<String> named = Coordinates.auxiliary(Hdf5NetCdf.attributes(dataset));
    for (Dataset other : byAddress.values()) {
      if (named.contains(other.getName())
          && isText(other)
          && Hdf5NetCdf.firstDimension(other) == axis.getAddress()) {
        List<String> texts = texts(other, size);
        if (Coordinates.identify(texts)) {
          return texts;
        }
      }
    }
    return List.of();
  }

  private boolean isText(Dataset dataset) {
    return Hdf5Numbers.encodingOf(Jhdf.typeOf(file, dataset)) == null
        && dataset.getJavaType() == String.class;
  }

  /** NetCDF stores an array of characters as strings of one byte, which may be half a letter. */
  private List<String> texts(Dataset dataset, long size) throws IOException {
    long[] shape = dataset.getDimensionsAsLong();
    if (!Coordinates.fitsCharacters(shape, size) || dataset.getStorageInBytes() == 0) {
      return List.of();
    }
    if (dataset.getDataType().getSize() == 1) {
      return Coordinates.ofCharacters(
          stored(dataset, Encoding.of(ElementType.UINT8, ByteOrder.nativeOrder())),
          size,
          Hdf5NetCdf.attributes(dataset));
    }
    return shape.length > 1 || dataset.getSizeInBytes() > Coordinates.MOST_CHARACTERS
        ? List.of()
        : Coordinates.ofTexts(Hdf5NetCdf.flat(dataset.getData(), String.class).toList());
  }

  private Variable variable(String name, Dataset dataset) {
    long[] stored = dataset.getDimensionsAsLong();
    long[] shape = matlab ? Shapes.select(stored, Permutation.reversal(stored.length)) : stored;
    Attribute matlabClass = matlab ? dataset.getAttribute("MATLAB_class") : null;
    DataType type = Jhdf.typeOf(file, dataset);
    Encoding encoding = Hdf5Numbers.encodingOf(type);
    if (matlab && dataset.getAttribute("MATLAB_empty") != null) {
      return new Variable(name, new long[2], "no values", null);
    }
    if (matlab && dataset.getAttribute("MATLAB_object_decode") != null) {
      return new Variable(name, shape, "MATLAB objects", null);
    }
    if (isText(dataset) || (matlabClass != null && "char".equals(matlabClass.getData()))) {
      return new Variable(name, shape, "text", null);
    }
    if (encoding == null) {
      return new Variable(name, shape, Hdf5Numbers.describe(dataset, type), null);
    }
    if (Hdf5NetCdf.wrote(file, dataset) && encoding.width() == encoding.type().bytes()) {
      NetCdfValues packed = Hdf5NetCdf.values(dataset, encoding.type());
      return new Variable(
          name,
          shape,
          packed.describe(),
          () ->
              guarded(
                  () ->
                      Tensors.of(
                          packed.unpack(
                              values(dataset, Encoding.of(packed.type(), encoding.order())),
                              budget,
                              name.isEmpty() ? Notes.UNHEARD : notes),
                          shape)));
    }
    return new Variable(
        name,
        shape,
        Text.lower(encoding.type()),
        () -> {
          Storage values = guarded(() -> values(dataset, encoding));
          return matlab
              ? Permutation.fromColumnMajor(values, shape, budget)
              : Tensors.of(values, shape);
        });
  }

  private Storage values(Dataset dataset, Encoding encoding) throws IOException {
    return Hdf5Numbers.significant(stored(dataset, encoding), Jhdf.typeOf(file, dataset), budget);
  }

  private Storage stored(Dataset dataset, Encoding encoding) throws IOException {
    long[] shape = dataset.getDimensionsAsLong();
    long size = Shapes.checkedSize(shape);
    if (dataset instanceof ContiguousDataset contiguous && !dataset.isEmpty()) {
      long position = contiguous.getDataAddress() + file.getUserBlockSize();
      try (FileChannel channel = FileChannel.open(path)) {
        return new Payload(
                Channels.newInputStream(channel.position(position)),
                channel.size() - position,
                path,
                position)
            .read(0, encoding, size, budget);
      }
    }
    Checks.require(
        dataset instanceof ChunkedDatasetBase || !dataset.isEmpty(),
        "its variable " + Text.quote(dataset.getName()) + " was created but never written.");
    new Payload(
            InputStream.nullInputStream(),
            Math.max(MOST_UNWRITTEN_BYTES, Files.size(path) * InputFiles.MAX_EXPANSION),
            null,
            0)
        .checkRoom(0, size, encoding.width());
    WritableStorage storage = Storages.forInput(encoding.type(), size, budget);
    if (dataset instanceof ChunkedDatasetBase chunked) {
      new Hdf5Chunks(file.getHdfBackingStorage(), chunked, encoding).copyTo(storage);
    } else {
      storage.write(
          0,
          encoding.decode(
              ((DatasetBase) dataset)
                  .getDataBuffer()
                  .slice()
                  .limit((int) (size * encoding.width()))));
    }
    return storage;
  }

  static <T> T guarded(InputFile.Reading<T> reading) {
    try {
      return reading.read();
    } catch (InvalidInputException | UncheckedIOException e) {
      throw e;
    } catch (IOException | RuntimeException | StackOverflowError e) {
      Matcher filter = ABSENT_FILTER.matcher(String.valueOf(e.getMessage()));
      if (filter.find()) {
        throw new InvalidInputException(
            "it is packed with the HDF5 filter "
                + FILTER_NAMES.getOrDefault(filter.group(1), filter.group(1))
                + ", which cannot be read; save it with gzip or no compression, as h5repack -f GZIP=1 does.",
            e);
      }
      throw new InvalidInputException(
          "its HDF5 structure does not parse ("
              + Text.printable(String.valueOf(e.getMessage()))
              + "). The file is damaged, or uses a feature that cannot be read; save the array as NPY.",
          e);
    }
  }
}
