package dev.modewise.internal.formats.matlab;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.DenseBuilder;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.TemporaryFile;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import us.hebi.matlab.mat.format.BufferAllocator;
import us.hebi.matlab.mat.format.Mat5;
import us.hebi.matlab.mat.format.Mat5File;
import us.hebi.matlab.mat.format.Mat5Reader;
import us.hebi.matlab.mat.types.Array;
import us.hebi.matlab.mat.types.Cell;
import us.hebi.matlab.mat.types.MatlabType;
import us.hebi.matlab.mat.types.Matrix;
import us.hebi.matlab.mat.types.Source;
import us.hebi.matlab.mat.types.Sources;
import us.hebi.matlab.mat.types.Sparse;
import us.hebi.matlab.mat.types.Struct;

/**
 * MAT files of versions 5 and 7. Arrays inside cells and structures are named as MATLAB names them.
 */
public final class MatReader {
  private static final int MAX_DEPTH = 8;
  private static final int MAX_VARIABLES = 10_000;

  private final Path path;
  private final long budget;
  private final long maxBytes;
  private final List<Variable> variables = new ArrayList<>();

  private MatReader(Path path, long budget) throws IOException {
    this.path = path;
    this.budget = budget;
    maxBytes = Files.size(path) * InputFiles.MAX_EXPANSION;
  }

  public static Contents open(Path path, long budget) throws IOException {
    try {
      return open(path, budget, () -> {});
    } catch (InvalidInputException failure) {
      byte[] mended = OctaveSparse.mend(path);
      if (mended == null) {
        throw failure;
      }
      TemporaryFile copy = TemporaryFile.create(".mat");
      try {
        return open(copy.write(mended), budget, copy);
      } catch (InvalidInputException | IOException e) {
        copy.close();
        throw e;
      }
    }
  }

  private static Contents open(Path path, long budget, Closeable resource) throws IOException {
    MatReader reader = new MatReader(path, budget);
    reader
        .read(reader::listOrEnter)
        .getEntries()
        .forEach(entry -> reader.addNested(entry.getName(), entry.getValue(), 0));
    return new Contents("MAT", true, reader.variables, resource);
  }

  /** Lists a plain variable from its header alone, and asks for the content of a container. */
  private boolean listOrEnter(Mat5Reader.EntryHeader header) {
    MatlabType type = header.getType();
    long[] shape = widened(header.getDimensions());
    if (type != MatlabType.Sparse
        && Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b) > (double) maxBytes) {
      throw InputFiles.damaged(
          "its variable "
              + Text.quote(header.getName())
              + " claims the shape "
              + Shapes.format(shape)
              + ", more than the file can hold");
    }
    if (type == MatlabType.Cell || type == MatlabType.Structure || type == MatlabType.Object) {
      return true;
    }
    String name = header.getName();
    if (type == MatlabType.Sparse && header.isLogical()) {
      // MATLAB tags these one-byte values as doubles, which the library refuses.
      variables.add(
          new Variable(
              name,
              shape,
              "a sparse logical matrix, which must be saved as double(x) or with -v7.3",
              null));
      return false;
    }
    add(
        name,
        shape,
        type,
        header.isComplex(),
        () -> toTensor(read(other -> other.getName().equals(name)).getMatrix(name)));
    return false;
  }

  private void addNested(String name, Array array, int depth) {
    boolean enter =
        depth < MAX_DEPTH && variables.size() + (long) array.getNumElements() < MAX_VARIABLES;
    if (enter && array instanceof Cell cell) {
      for (int i = 0; i < cell.getNumElements(); i++) {
        addNested(name + "{" + (i + 1) + "}", cell.get(i), depth + 1);
      }
    } else if (enter && array instanceof Struct struct && struct.getNumElements() == 1) {
      struct
          .getFieldNames()
          .forEach(field -> addNested(name + "." + field, struct.get(field), depth + 1));
    } else {
      add(
          name,
          widened(array.getDimensions()),
          array.getType(),
          array instanceof Matrix matrix && matrix.isComplex(),
          () -> toTensor((Matrix) array));
    }
  }

  private void add(
      String name, long[] shape, MatlabType type, boolean complex, Variable.Loader loader) {
    String unusable =
        switch (type) {
          case Character -> "text";
          case Cell -> "cells";
          case Structure -> "structures";
          case Object, Function, Opaque -> "MATLAB objects";
          default -> complex ? "complex numbers" : null;
        };
    if (!name.isEmpty()) {
      variables.add(
          unusable == null
              ? new Variable(name, shape, Text.lower(type), loader)
              : new Variable(name, shape, unusable, null));
    }
  }

  private Tensor toTensor(Matrix matrix) {
    long[] shape = widened(matrix.getDimensions());
    if (matrix instanceof Sparse sparse) {
      DenseBuilder dense = new DenseBuilder(shape, 0, budget);
      guarded(
          () -> {
            sparse.forEach(
                (row, column, real, imaginary) -> dense.set(new long[] {row, column}, real));
            return dense;
          });
      return dense.build();
    }
    ElementType type =
        matrix.getType() == MatlabType.UInt8
            ? ElementType.UINT8
            : matrix.getType() == MatlabType.Single ? ElementType.FLOAT32 : ElementType.FLOAT64;
    WritableStorage storage = Storages.forOutput(type, Shapes.checkedSize(shape), budget);
    ValueWriter writer = new ValueWriter(storage);
    boolean unsigned = matrix.getType() == MatlabType.UInt64;
    guarded(
        () -> {
          for (int i = 0; i < storage.size(); i++) {
            writer.add(unsigned ? ValueReader.unsigned(matrix.getLong(i)) : matrix.getDouble(i));
          }
          return writer;
        });
    writer.flush();
    return Permutation.fromColumnMajor(storage, shape, budget);
  }

  private Mat5File read(Mat5Reader.EntryFilter filter) {
    BufferAllocator bounded =
        new BufferAllocator() {
          @Override
          public ByteBuffer allocate(int bytes) {
            if (bytes < 0 || bytes > maxBytes) {
              throw InputFiles.damaged("it claims more values than it can hold");
            }
            return ByteBuffer.allocate(bytes);
          }

          @Override
          public void release(ByteBuffer buffer) {}
        };
    return guarded(
        () -> {
          try (Source source = Sources.openStreamingFile(path.toFile())) {
            return Mat5.newReader(source)
                .disableSubsystemProcessing()
                .setBufferAllocator(bounded)
                .setEntryFilter(filter)
                .readMat();
          }
        });
  }

  /** The library trusts the sizes in a file, so damage shows as any kind of failure. */
  private static <T> T guarded(InputFile.Reading<T> reading) {
    try {
      return reading.read();
    } catch (InvalidInputException | UncheckedIOException e) {
      throw e;
    } catch (IOException | RuntimeException | AssertionError | StackOverflowError e) {
      throw InputFiles.damaged("its MAT structure does not parse");
    }
  }

  private static long[] widened(int[] sizes) {
    return Arrays.stream(sizes).asLongStream().toArray();
  }
}
