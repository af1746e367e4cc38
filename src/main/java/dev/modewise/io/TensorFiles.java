package dev.modewise.io;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.Formats;
import dev.modewise.internal.formats.TensorWriter;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.labels.FlatSamples;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.Consumer;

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
            Tensor loaded = contents.choose(options.variable).load();
            long memory = options.settings.memory();
            int axis =
                options.sampleAxis == null || options.sampleAxis == 0
                    ? 0
                    : Shapes.checkAxis(options.sampleAxis, loaded.order());
            Tensor tensor =
                Tensors.withOrigin(
                    axis == 0
                        ? loaded
                        : Permutation.apply(
                            loaded, Shapes.movedAxes(loaded.order(), axis, 0), memory),
                    Tensors.origin(loaded)
                        .withSampleAxis(options.sampleAxis == null ? null : axis)
                        .withColumnMajor(contents.columnMajor()));
            // A mask with named columns is matched by those, so it need not have them all.
            boolean matchedLater =
                options.settings.masked() != null
                    && !options.settings.masked().columns().isEmpty()
                    && tensor.order() == 2
                    && !tensor.labels().isEmpty()
                    && tensor.size(1) != options.settings.masked().columns().size();
            return options.sampleShape == null || matchedLater
                ? tensor
                : unflattened(tensor, options.sampleShape, memory);
          }
        });
  }

  private static Tensor unflattened(Tensor flat, long[] sampleShape, long memory) {
    Checks.require(
        flat.order() == 2 && flat.size(1) == Shapes.size(sampleShape),
        "samples of shape "
            + Shapes.format(sampleShape)
            + " need rows of "
            + Shapes.size(sampleShape)
            + " values, but the array is "
            + Shapes.format(flat.shape())
            + "; check --reshape and --sample-axis.");
    return FlatSamples.shaped(flat, sampleShape, memory);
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
