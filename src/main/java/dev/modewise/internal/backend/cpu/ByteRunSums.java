package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.ValueReader;
import java.util.Arrays;

/** Exact sums of uint8 values, taken four to an int so that the JIT compiler vectorises them. */
public final class ByteRunSums implements RunSums {
  private static final int WORDS = ValueReader.RUN / Integer.BYTES;
  private static final int EVEN_BYTES = 0x00ff00ff;

  private final ByteWords reader;
  private final int[] even = new int[WORDS];
  private final int[] odd = new int[WORDS];
  private final int[] squares = new int[WORDS];

  public ByteRunSums(Storage storage) {
    reader = new ByteWords(storage);
  }

  @Override
  public void add(long offset, int count) {
    int[] words = reader.read(offset, count, 0);
    int length = (count + 3) / 4;
    addHalves(words, 0, even, length);
    addHalves(words, 8, odd, length);
    addSquares(words, 0, squares, length);
    addSquares(words, 16, squares, length);
  }

  private static void addHalves(int[] words, int shift, int[] sums, int length) {
    for (int i = 0; i < length; i++) {
      sums[i] += (words[i] >>> shift) & EVEN_BYTES;
    }
  }

  private static void addSquares(int[] words, int shift, int[] sums, int length) {
    int next = shift + 8;
    for (int i = 0; i < length; i++) {
      int low = (words[i] >>> shift) & 0xff;
      int high = (words[i] >>> next) & 0xff;
      sums[i] += low * low + high * high;
    }
  }

  @Override
  public double drain(double[] totals, int from, int count) {
    for (int i = 0; i < count; i++) {
      totals[from + i] += (((i & 1) == 0 ? even : odd)[i >> 2] >>> ((i & 2) << 3)) & 0xffff;
    }
    long total = 0;
    for (int square : squares) {
      total += square;
    }
    Arrays.fill(even, 0);
    Arrays.fill(odd, 0);
    Arrays.fill(squares, 0);
    return (double) total;
  }
}
