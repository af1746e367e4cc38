package dev.modewise.internal.formats;

import dev.modewise.InvalidInputException;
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
import dev.modewise.tensor.ElementType;
import io.jhdf.HdfFile;
import io.jhdf.api.Attribute;
import io.jhdf.api.Dataset;
import io.jhdf.api.Group;
import io.jhdf.api.Node;
import io.jhdf.api.dataset.ChunkedDataset;
import io.jhdf.api.dataset.ContiguousDataset;
import io.jhdf.dataset.DatasetBase;
import io.jhdf.object.datatype.DataType;
import io.jhdf.object.datatype.EnumDataType;
import io.jhdf.object.datatype.FixedPoint;
import io.jhdf.object.datatype.FloatingPoint;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * HDF5 files, and MAT files of version 7.3, which are HDF5 with the axes reversed. Links are not
 * followed.
 */
final class Hdf5 {
  private static final long SLAB_BYTES = 1 << 26;
  private static final int MAX_DEPTH = 32;

  private final Path path;
  private final HdfFile file;
  private final boolean matlab;
  private final long budget;
  private final List<Variable> variables = new ArrayList<>();
  private final Set<Long> visited = new HashSet<>();

  private Hdf5(Path path, HdfFile file, boolean matlab, long budget) {
    this.path = path;
    this.file = file;
    this.matlab = matlab;
    this.budget = budget;
  }

  static Contents open(Path path, boolean matlab, long budget) {
    HdfFile file = guarded(() -> new HdfFile(path));
    try {
      Hdf5 reader = new Hdf5(path, file, matlab, budget);
      return new Contents(
          matlab ? "MAT 7.3" : "HDF5",
          matlab,
          guarded(() -> reader.list(file, "", 0)),
          file::close);
    } catch (InvalidInputException e) {
      file.close();
      throw e;
    }
  }

  private List<Variable> list(Group group, String prefix, int depth) {
    for (Node node : new TreeMap<>(group.getChildren()).values()) {
      String name = prefix + node.getName();
      if (node.isLink() || (matlab && name.startsWith("#"))) {
        continue;
      }
      if (node instanceof Dataset dataset) {
        variables.add(variable(name, dataset));
      } else if (node instanceof Group child
          && matlab
          && child.getAttribute("MATLAB_sparse") != null) {
        variables.add(sparse(name, child));
      } else if (node instanceof Group child
          && depth < MAX_DEPTH
          && visited.add(child.getAddress())) {
        list(child, name + (matlab ? "." : "/"), depth + 1);
      }
    }
    return variables;
  }

  private Variable variable(String name, Dataset dataset) {
    long[] stored = dataset.getDimensionsAsLong();
    long[] shape = matlab ? Shapes.select(stored, Permutation.reversal(stored.length)) : stored;
    Attribute matlabClass = matlab ? dataset.getAttribute("MATLAB_class") : null;
    Encoding encoding = encodingOf(dataset.getDataType());
    if (matlab && dataset.getAttribute("MATLAB_empty") != null) {
      return new Variable(name, new long[2], "no values", null);
    }
    if (matlab && dataset.getAttribute("MATLAB_object_decode") != null) {
      return new Variable(name, shape, "MATLAB objects", null);
    }
    if (dataset.getJavaType() == String.class
        || (matlabClass != null && "char".equals(matlabClass.getData()))) {
      return new Variable(name, shape, "text", null);
    }
    if (encoding == null) {
      return new Variable(
          name,
          shape,
          dataset.isCompound()
              ? "complex numbers or records"
              : "cells, references or other values that are not numbers",
          null);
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

  private static @Nullable Encoding encodingOf(DataType type) {
    int width = type.getSize();
    if (type instanceof EnumDataType named) {
      return encodingOf(named.getBaseType());
    }
    if (type instanceof FloatingPoint real && (width == 2 || width == 4 || width == 8)) {
      return new Encoding(
          width == 8 ? ElementType.FLOAT64 : ElementType.FLOAT32, width, real.getByteOrder());
    }
    if (type instanceof FixedPoint integer
        && Integer.bitCount(width) == 1
        && width <= 8
        && integer.getBitOffset() == 0) {
      return Encoding.of(
          ElementType.valueOf((integer.isSigned() ? "INT" : "UINT") + 8 * width),
          integer.getByteOrder());
    }
    return null;
  }

  private Storage values(Dataset dataset, Encoding encoding) throws IOException {
    long[] shape = dataset.getDimensionsAsLong();
    long size = Shapes.checkedSize(shape);
    Checks.require(
        !dataset.isEmpty(),
        "its variable " + Text.quote(dataset.getName()) + " was created but never written.");
    if (dataset instanceof ContiguousDataset contiguous) {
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
    long rowBytes = shape.length == 0 ? 1 : size / shape[0] * encoding.width();
    // Chunks that were never written take no room, so a small file may honestly hold a large array.
    new Payload(
            InputStream.nullInputStream(),
            Math.max(1L << 30, Files.size(path) * InputFiles.MAX_EXPANSION),
            null,
            0)
        .checkRoom(0, size, encoding.width());
    WritableStorage storage = Storages.forInput(encoding.type(), size, budget);
    if (!(dataset instanceof ChunkedDataset chunked) || size * encoding.width() <= SLAB_BYTES) {
      storage.write(
          0,
          encoding.decode(
              ((DatasetBase) dataset)
                  .getDataBuffer()
                  .slice()
                  .limit((int) (size * encoding.width()))));
      return storage;
    }
    long chunkRows = chunked.getChunkDimensions()[0];
    long rows =
        Math.max(
            1,
            Math.min(
                (1L << 30) / rowBytes,
                Math.max(chunkRows, SLAB_BYTES / rowBytes / chunkRows * chunkRows)));
    int[] extent = dataset.getDimensions().clone();
    for (long[] corner = new long[shape.length]; corner[0] < shape[0]; corner[0] += rows) {
      extent[0] = (int) Math.min(rows, shape[0] - corner[0]);
      storage.write(
          corner[0] * (size / shape[0]),
          encoding.decode(
              ((DatasetBase) dataset).getSliceDataBuffer(corner.clone(), extent.clone()).rewind()));
    }
    return storage;
  }

  /** MATLAB stores a sparse matrix by columns: values, their rows, and where each column starts. */
  private Variable sparse(String name, Group group) {
    Dataset starts = group.getDatasetByPath("jc");
    long[] shape = {
      ((Number) group.getAttribute("MATLAB_sparse").getData()).longValue(), starts.getSize() - 1
    };
    Dataset data = (Dataset) group.getChildren().get("data");
    if (data != null && data.isCompound()) {
      return new Variable(name, shape, "complex numbers", null);
    }
    return new Variable(
        name,
        shape,
        "sparse",
        () ->
            guarded(
                () -> {
                  DenseBuilder dense = new DenseBuilder(shape, 0, budget);
                  if (data != null) {
                    double[] columnStarts = variable(name, starts).load().toArray();
                    double[] rows = variable(name, group.getDatasetByPath("ir")).load().toArray();
                    double[] values = variable(name, data).load().toArray();
                    for (int column = 0; column < shape[1]; column++) {
                      for (int i = (int) columnStarts[column]; i < columnStarts[column + 1]; i++) {
                        dense.set(new long[] {(long) rows[i], column}, values[i]);
                      }
                    }
                  }
                  return dense.build();
                }));
  }

  private static <T> T guarded(InputFile.Reading<T> reading) {
    try {
      return reading.read();
    } catch (InvalidInputException | UncheckedIOException e) {
      throw e;
    } catch (IOException | RuntimeException | StackOverflowError e) {
      throw new InvalidInputException(
          "its HDF5 structure does not parse ("
              + Text.printable(String.valueOf(e.getMessage()))
              + "). The file is damaged, or uses a feature that cannot be read; save the array as NPY.",
          e);
    }
  }
}
