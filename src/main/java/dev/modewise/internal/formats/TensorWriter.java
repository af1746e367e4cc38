package dev.modewise.internal.formats;

import dev.modewise.Execution;
import dev.modewise.internal.formats.table.TableWriter;
import dev.modewise.internal.npy.Npy;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.BorrowedOutput;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.zip.Deflater;
import us.hebi.matlab.mat.format.Mat5;
import us.hebi.matlab.mat.types.MatlabType;
import us.hebi.matlab.mat.types.Matrix;
import us.hebi.matlab.mat.types.Sink;
import us.hebi.matlab.mat.types.Sinks;

/** Writes a tensor in the format that a file's extension names. */
public final class TensorWriter {
  private static final long MAX_MAT_VALUES = (Integer.MAX_VALUE - 1024) / Double.BYTES;

  private TensorWriter() {}

  /** Returns the extension, or fails now if writing would fail for a reason known in advance. */
  public static String checkTarget(Path file) {
    AtomicFile.checkWritable(file);
    String extension = Text.extension(file);
    Checks.require(
        Set.of("npy", "mat", "csv", "tsv").contains(extension),
        "The format of "
            + file
            + " cannot be told from its name; end it in .npy, .mat, .csv or .tsv.");
    return extension;
  }

  public static void write(Tensor tensor, Path file) throws IOException {
    String extension = checkTarget(file);
    Tensors.storage(tensor).checkReadableWhole();
    AtomicFile.write(
        file,
        channel -> {
          OutputStream out = new BufferedOutputStream(Channels.newOutputStream(channel), 1 << 16);
          try {
            switch (extension) {
              case "npy" -> Npy.write(tensor, out);
              case "mat" -> writeMat(tensor, out);
              default -> TableWriter.write(tensor, extension.equals("tsv") ? '\t' : ',', out);
            }
          } catch (UncheckedIOException e) {
            // The CSV writer wraps a full disk's error, which AtomicFile explains.
            throw e.getCause();
          }
          out.flush();
        });
  }

  private static void writeMat(Tensor tensor, OutputStream out) throws IOException {
    Checks.require(
        tensor.size() <= MAX_MAT_VALUES,
        "A MAT file holds at most 2 GB in one array, and this is "
            + Text.bytes(8.0 * (double) tensor.size())
            + "; write .npy instead.");
    int[] dimensions =
        IntStream.range(0, Math.max(2, tensor.order()))
            .map(axis -> axis < tensor.order() ? (int) tensor.size(axis) : 1)
            .toArray();
    Matrix matrix =
        Mat5.newMatrix(
            dimensions,
            tensor.elementType() == ElementType.FLOAT32 ? MatlabType.Single : MatlabType.Double);
    double[] values =
        Permutation.apply(
                tensor, Permutation.reversal(tensor.order()), Execution.defaults().memory())
            .toArray();
    for (int i = 0; i < values.length; i++) {
      matrix.setDouble(i, values[i]);
    }
    try (Sink sink = Sinks.wrapNonSeeking(new BorrowedOutput(out))) {
      Mat5.newWriter(sink)
          .setDeflateLevel(Deflater.NO_COMPRESSION)
          .writeMat(Mat5.newMatFile().addArray("data", matrix));
    }
    matrix.close();
  }
}
