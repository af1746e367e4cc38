package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.PagedStorage;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** NetCDF's classic formats: CDF-1, CDF-2 with 64-bit offsets, and CDF-5 with 64-bit sizes. */
public final class NetCdf {
  private static final int MOST_ITEMS = 1 << 16;
  private static final int MOST_ATTRIBUTE_BYTES = 1 << 24;
  private static final int TEXT = 2;

  /** In the order of their codes, from 1. Text has the width of a byte. */
  private static final List<ElementType> TYPES =
      List.of(
          ElementType.INT8,
          ElementType.UINT8,
          ElementType.INT16,
          ElementType.INT32,
          ElementType.FLOAT32,
          ElementType.FLOAT64,
          ElementType.UINT8,
          ElementType.UINT16,
          ElementType.UINT32,
          ElementType.INT64,
          ElementType.UINT64);

  /** A length of 0 marks the record dimension, along which all its variables are interleaved. */
  private record Dimension(String name, long length) {}

  private record Entry(
      String name,
      List<Dimension> dimensions,
      Map<String, Object> attributes,
      int typeCode,
      long begin)
      implements Attributes {
    @Override
    public String text(String name) {
      return attributes.get(name) instanceof String text ? Coordinates.unpadded(text) : "";
    }

    @Override
    public double[] numbers(String name) {
      return attributes.get(name) instanceof double[] numbers ? numbers : new double[0];
    }

    boolean hasRecords() {
      return !dimensions.isEmpty() && dimensions.get(0).length() == 0;
    }

    long[] shape(long records) {
      return dimensions.stream()
          .mapToLong(axis -> axis.length() == 0 ? records : axis.length())
          .toArray();
    }

    long recordBytes() {
      return Math.multiplyExact(Shapes.checkedSize(shape(1)), typeOf(typeCode).bytes());
    }
  }

  private final InputFile file;
  private final long budget;
  private final Notes notes;
  private final int version;
  private final List<Entry> entries = new ArrayList<>();
  private long records;

  private NetCdf(InputFile file, ReadSettings settings) {
    this.file = file;
    budget = settings.memory();
    notes = settings.notes();
    version = file.head()[3];
  }

  public static boolean matches(InputFile file) {
    return Stream.of("CDF\1", "CDF\2", "CDF\5").anyMatch(magic -> file.startsWith(0, magic));
  }

  public static Contents open(InputFile file, ReadSettings settings) throws IOException {
    NetCdf reader = new NetCdf(file, settings);
    try (DataInputStream in = new DataInputStream(file.stream())) {
      reader.readHeader(in);
    } catch (EOFException e) {
      throw InputFiles.damaged("it ends within its NetCDF header");
    }
    return new Contents(
        "NetCDF",
        false,
        reader.entries.stream().map(entry -> reader.variable(entry, true)).toList(),
        () -> {});
  }

  private void readHeader(DataInputStream in) throws IOException {
    in.skipNBytes(4);
    records = size(in, Long.MAX_VALUE);
    List<Dimension> dimensions = new ArrayList<>();
    for (long left = listLength(in); left > 0; left--) {
      dimensions.add(new Dimension(name(in), size(in, Long.MAX_VALUE)));
    }
    attributes(in);
    for (long left = listLength(in); left > 0; left--) {
      String name = name(in);
      List<Dimension> axes = new ArrayList<>();
      for (long order = size(in, Shapes.MAX_ORDER); order > 0; order--) {
        axes.add(dimensions.get((int) size(in, dimensions.size() - 1L)));
      }
      Map<String, Object> attributes = attributes(in);
      int typeCode = in.readInt();
      // The stored size overflows for large variables, so it is worked out from the shape.
      in.skipNBytes(version == 5 ? 8 : 4);
      entries.add(
          new Entry(
              name,
              axes,
              attributes,
              typeCode,
              version == 1 ? Integer.toUnsignedLong(in.readInt()) : in.readLong()));
    }
  }

  private long size(DataInputStream in, long most) throws IOException {
    long size = version == 5 ? in.readLong() : Integer.toUnsignedLong(in.readInt());
    if (size < 0 || size > most) {
      throw InputFiles.damaged("its NetCDF header has a size or an index beyond the limits");
    }
    return size;
  }

  private long listLength(DataInputStream in) throws IOException {
    in.skipNBytes(4);
    return size(in, MOST_ITEMS);
  }

  private byte[] padded(DataInputStream in, int width) throws IOException {
    byte[] bytes =
        InputFiles.readExactly(
            in, (int) size(in, Math.min(MOST_ATTRIBUTE_BYTES, file.maxBytes()) / width) * width);
    in.skipNBytes(-bytes.length & 3);
    return bytes;
  }

  private String name(DataInputStream in) throws IOException {
    return new String(padded(in, 1), StandardCharsets.UTF_8);
  }

  private Map<String, Object> attributes(DataInputStream in) throws IOException {
    Map<String, Object> attributes = new HashMap<>();
    for (long left = listLength(in); left > 0; left--) {
      String name = name(in);
      int code = in.readInt();
      ElementType type = typeOf(code);
      byte[] bytes = padded(in, type.bytes());
      int count = bytes.length / type.bytes();
      if (code == TEXT) {
        attributes.put(name, new String(bytes, StandardCharsets.UTF_8));
      } else if (count > 0 && count <= ValueReader.RUN) {
        attributes.put(
            name,
            ValueReader.read(
                PagedStorage.wrap(
                    type, Encoding.of(type, ByteOrder.BIG_ENDIAN).decode(ByteBuffer.wrap(bytes))),
                0,
                count));
      }
    }
    return attributes;
  }

  private static ElementType typeOf(int code) {
    if (code < 1 || code > TYPES.size()) {
      throw InputFiles.damaged("its NetCDF header names an unknown type");
    }
    return TYPES.get(code - 1);
  }

  private Variable variable(Entry entry, boolean labelled) {
    long[] shape = entry.shape(records);
    if (entry.typeCode() == TEXT) {
      return new Variable(entry.name(), shape, "text", null);
    }
    NetCdfValues values = new NetCdfValues(typeOf(entry.typeCode()), true, entry);
    return new Variable(
        entry.name(),
        shape,
        values.describe(),
        () -> {
          Storage stored = stored(entry, Encoding.of(values.type(), ByteOrder.BIG_ENDIAN));
          Tensor tensor =
              Tensors.of(values.unpack(stored, budget, labelled ? notes : Notes.UNHEARD), shape);
          return labelled ? tensor.withLabels(labels(entry)) : tensor;
        });
  }

  private List<AxisLabels> labels(Entry entry) throws IOException {
    List<AxisLabels> labels = new ArrayList<>();
    for (Dimension axis : entry.dimensions()) {
      long size = entry.shape(records)[labels.size()];
      labels.add(new AxisLabels(axis.name(), coordinates(entry, axis, size)));
    }
    return labels;
  }

  private List<String> coordinates(Entry entry, Dimension axis, long size) throws IOException {
    List<Entry> along =
        entries.stream().filter(other -> other.dimensions().indexOf(axis) == 0).toList();
    for (Entry own : along) {
      if (own.name().equals(axis.name())) {
        return own.typeCode() == TEXT
            ? texts(own, size)
            : Coordinates.ofNumbers(variable(own, false), own, size, notes);
      }
    }
    for (Entry other : along) {
      if (other.typeCode() == TEXT && Coordinates.auxiliary(entry).contains(other.name())) {
        List<String> texts = texts(other, size);
        if (Coordinates.identify(texts)) {
          return texts;
        }
      }
    }
    return List.of();
  }

  private List<String> texts(Entry entry, long size) throws IOException {
    return Coordinates.fitsCharacters(entry.shape(records), size)
        ? Coordinates.ofCharacters(
            stored(entry, Encoding.of(ElementType.UINT8, ByteOrder.BIG_ENDIAN)), size, entry)
        : List.of();
  }

  private Storage stored(Entry entry, Encoding encoding) throws IOException {
    long[] shape = entry.shape(records);
    List<Entry> interleaved = entries.stream().filter(Entry::hasRecords).toList();
    if (!entry.hasRecords() || interleaved.size() == 1) {
      return RawArray.read(file, entry.begin(), shape, encoding, budget);
    }
    interleaved.forEach(
        other ->
            Checks.require(
                Shapes.checkedSize(other.shape(1)) < 1L << 40,
                "its records exceed the limit of 2^40 values."));
    RawArray.checkRoom(file, entry.begin(), shape, encoding);
    long stride = interleaved.stream().mapToLong(other -> (other.recordBytes() + 3) & ~3L).sum();
    long length = Shapes.size(shape) / records;
    WritableStorage storage = Storages.forInput(encoding.type(), Shapes.size(shape), budget);
    try (InputStream in = file.stream()) {
      for (long record = 0; record < records; record++) {
        in.skipNBytes(record == 0 ? entry.begin() : stride - entry.recordBytes());
        for (long at = 0; at < length; at += ValueReader.RUN) {
          int count = (int) Math.min(ValueReader.RUN, length - at);
          storage.write(
              record * length + at,
              encoding.decode(
                  ByteBuffer.wrap(InputFiles.readExactly(in, count * encoding.width()))));
        }
      }
    }
    return storage;
  }
}
