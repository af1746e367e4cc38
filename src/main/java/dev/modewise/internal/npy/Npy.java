package dev.modewise.internal.npy;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Reads and writes one NPY array. */
public final class Npy {
  private static final int STEP = 1 << 16;

  private Npy() {}

  public static Tensor read(Payload payload, long budget) throws IOException {
    NpyHeader header = NpyHeader.read(payload.stream());
    Encoding encoding =
        header
            .encoding()
            .orElseThrow(
                () ->
                    new InvalidInputException(
                        "it holds " + header.content() + "; save an array of real numbers."));
    Storage storage =
        payload.read(header.length(), encoding, Shapes.checkedSize(header.shape()), budget);
    return header.columnMajor()
        ? Permutation.fromColumnMajor(storage, header.shape(), budget)
        : Tensors.of(storage, header.shape());
  }

  public static void write(Tensor tensor, OutputStream out) throws IOException {
    out.write(NpyHeader.of(tensor));
    writeValues(Tensors.storage(tensor), out);
  }

  /** Writes the bare values, in native byte order. */
  public static void writeValues(Storage storage, OutputStream out) throws IOException {
    byte[] bytes = new byte[(int) Math.min(STEP, storage.size()) * storage.type().bytes()];
    ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder());
    for (long at = 0; at < storage.size(); at += STEP) {
      Interrupts.check();
      storage.copyTo(at, (int) Math.min(STEP, storage.size() - at), buffer.clear());
      out.write(bytes, 0, buffer.position());
    }
  }
}
