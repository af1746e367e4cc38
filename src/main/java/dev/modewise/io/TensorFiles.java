package dev.modewise.io;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.Formats;
import dev.modewise.internal.formats.TensorWriter;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads NPY, NPZ, MAT, HDF5, NetCDF, NIfTI, ENVI, IDX, .tns, Matrix Market, CSV and xlsx files,
 * images, and folders of images, tables or NPY shards; and writes NPY, MAT and CSV. Formats are
 * told by content, and no pickle is ever read.
 *
 * <p>A file that is missing, damaged or ambiguous gives an {@link InvalidInputException} naming the
 * cause. An {@link IOException} means that the system failed.
 */
public final class TensorFiles {
  private TensorFiles() {}

  /** As {@link #read(Path, ReadOptions)} with the default options. */
  public static Tensor read(Path file) throws IOException {
    return read(file, ReadOptions.defaults());
  }

  /**
   * Returns a file's array. One that outgrows the memory budget reads from the file, which must
   * then stay unchanged.
   */
  public static Tensor read(Path file, ReadOptions options) throws IOException {
    return InputFile.naming(
        file,
        () -> {
          try (Contents contents = Formats.open(file, options.settings)) {
            Tensor tensor = contents.choose(options.variable).load();
            long memory = options.settings.memory();
            if (options.sampleAxis != 0) {
              tensor =
                  Permutation.apply(
                      tensor,
                      Shapes.movedAxes(
                          tensor.order(), Shapes.checkAxis(options.sampleAxis, tensor.order()), 0),
                      memory);
            }
            return options.sampleShape == null
                ? tensor
                : unflattened(tensor, options.sampleShape, contents.columnMajor(), memory);
          }
        });
  }

  private static Tensor unflattened(
      Tensor flat, long[] sampleShape, boolean columnMajor, long memory) {
    Checks.require(
        flat.order() == 2 && flat.size(1) == Shapes.size(sampleShape),
        "samples of shape "
            + Shapes.format(sampleShape)
            + " need rows of "
            + Shapes.size(sampleShape)
            + " values, but the array is "
            + Shapes.format(flat.shape())
            + "; check --reshape and --sample-axis.");
    int order = sampleShape.length;
    int[] inner = columnMajor ? Permutation.reversal(order) : IntStream.range(0, order).toArray();
    Tensor stored = flat.reshape(Shapes.prepend(flat.size(0), Shapes.select(sampleShape, inner)));
    Tensor samples =
        Permutation.apply(
            stored,
            IntStream.concat(IntStream.of(0), Arrays.stream(inner).map(axis -> axis + 1)).toArray(),
            memory);
    return flat.labels().isEmpty()
        ? samples
        : samples.withLabels(
            Stream.concat(
                    flat.labels().stream().limit(1),
                    Collections.nCopies(order, new AxisLabels("", List.of())).stream())
                .toList());
  }

  /** Returns a file's format and its arrays, reading no more of it than that takes. */
  public static FileInfo describe(Path file, ReadOptions options) throws IOException {
    return InputFile.naming(
        file,
        () -> {
          Consumer<String> listener = options.settings.notes().onSkip();
          try (Contents contents =
              Formats.open(file, options.settings.withNotes(new Notes(listener, listener)))) {
            return new FileInfo(
                contents.format(),
                contents.variables().stream()
                    .map(
                        variable ->
                            new FileInfo.Array(
                                variable.name(),
                                Arrays.stream(variable.shape()).boxed().toList(),
                                variable.content()))
                    .toList());
          }
        });
  }

  /**
   * Writes a tensor as its file's extension says: .npy, .mat (one variable, {@code data}), .csv or
   * .tsv (a matrix row by row, a higher order as a long table). An existing file is replaced only
   * by a whole one.
   */
  public static void write(Tensor tensor, Path file) throws IOException {
    TensorWriter.write(tensor, file);
  }
}
